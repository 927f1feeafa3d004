"""Refreshing the reference from a finished run."""

import json
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from scatterbench.errors import InputError
from scatterbench.report import publish
from scatterbench.storage.tables import write_table

RUN = {
    "run.json": '{"commit": "abc", "versions": {"numpy": "later", "snakemake": "9"}}',
    "figures/left_over.png": "of an experiment that is gone",
    "inversions/cell/0-10.parquet": "too large to publish",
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
    (tmp_path / ".git").mkdir()
    monkeypatch.setattr(publish, "WORKFLOW", tmp_path)
    monkeypatch.setattr(publish, "REFERENCE_RUNS", {"paper": tmp_path / "results/reference"})
    return tmp_path


def test_the_summary_replaces_the_old_one_and_says_where_it_came_from(checkout):
    run, reference, ramp = checkout / "results/paper", checkout / "results/reference", np.arange(16.0)
    write_table([{"error": 0.25}], run / "errors.parquet", {})
    write_table([{"real": ramp, "imag": None}], run / "images/one.parquet", {})
    Image.new("RGBA", (3, 2), "teal").save(run / "figures/teaser.png")
    inputs = {"tables": "errors.parquet", "images": "images/one.parquet", "pictures": "figures/teaser.png"}
    publish.publish(defaultdict(list, {name: [run / path] for name, path in inputs.items()}), "paper", str(run))

    files = {path.relative_to(reference).as_posix() for path in reference.rglob("*.*")}
    assert files == {*inputs.values(), "run.json", "extensions/errors.parquet"}
    assert pd.read_parquet(reference / "errors.parquet").error.tolist() == [0.25]
    assert pd.read_parquet(reference / "images/one.parquet").real[0].tolist() == [2.5, 4.5, 10.5, 12.5]
    assert Image.open(reference / "figures/teaser.png").convert("RGB").getpixel((2, 1)) == (0, 128, 128)
    about = json.loads((reference / "run.json").read_text())
    assert about["rules"] == {"invert_block": {"jobs": 2, "seconds": 6.5, "peak_memory_mb": 300}}
    assert (about["commit"], about["versions"]["numpy"], about["versions"]["snakemake"]) == ("abc", np.__version__, "9")


def test_a_reduced_matrix_cannot_become_the_reference(checkout):
    with pytest.raises(InputError, match="not of quick"):
        publish.publish({}, "quick", str(checkout / "results/paper"))
    assert (checkout / "results/reference/errors.parquet").read_text() == "old errors"
