"""Refreshing the reference from a finished run."""

import json
import subprocess

import pytest

from scatterbench.errors import InputError
from scatterbench.report import publish

RUN = {
    "errors.parquet": "new errors",
    "claims.parquet": "new claims",
    "figures/teaser.png": "picture",
    "samples/cell/0-10.parquet": "too large to publish",
    "benchmarks/invert_block/cell/0-10.tsv": "s\tmax_rss\n2.5\t300\n",
    "benchmarks/invert_block/cell/10-20.tsv": "s\tmax_rss\n4\t-\n",
}
REFERENCE = {"errors.parquet": "old errors", "figures/renamed.png": "old", "extensions/errors.parquet": "other matrix"}


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder, files in (("paper", RUN), ("reference", REFERENCE)):
        for name, text in files.items():
            path = tmp_path / "results" / folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], [*identity, "commit", "--allow-empty", "--message", "Start"]):
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setattr(publish, "WORKFLOW", tmp_path)
    monkeypatch.setattr(publish, "_FOLDERS", {"paper": tmp_path / "results/reference"})
    return tmp_path


@pytest.mark.parametrize("edited", [False, True])
def test_the_summary_replaces_the_old_one_and_says_where_it_came_from(checkout, edited):
    if edited:
        (checkout / "Snakefile").touch()
    publish.publish(str(checkout / "results/paper"), "paper")

    reference = checkout / "results/reference"
    files = {path.relative_to(reference).as_posix(): path.read_text() for path in reference.rglob("*.*")}
    about = json.loads(files.pop("run.json"))
    assert files == {
        "errors.parquet": "new errors",
        "claims.parquet": "new claims",
        "figures/teaser.png": "picture",
        "extensions/errors.parquet": "other matrix",
    }
    assert about["rules"] == {"invert_block": {"jobs": 2, "seconds": 6.5, "peak_memory_mb": 300}}
    assert about["uncommitted_changes"] == edited


def test_a_reduced_matrix_cannot_become_the_reference(checkout):
    with pytest.raises(InputError, match="not of quick"):
        publish.publish(str(checkout / "results/paper"), "quick")
    assert (checkout / "results/reference/errors.parquet").read_text() == "old errors"
