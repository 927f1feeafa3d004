"""The package outside the checkout: from a wheel and from a git URL.

The new environment borrows the dependencies of this one, so that no download is needed.
"""

import hashlib
import json
import shlex
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support import ROOT, blocks, planned, run

LIBRARY = """
import sys, scatterbench as sb
from scatterbench.cli import main
for name in sb.__all__:
    getattr(sb, name)
assert sb.__file__.startswith(sys.prefix), sb.__file__
assert main(["simulate", "--k", "1", "2"]) == main(["invert", "scan.parquet"]) == 0
assert not {"snakemake", "papermill", "IPython", "jupyter_client", "seaborn", "pydantic"} & set(sys.modules)
"""


def install(folder, source):
    wheels, environment = folder / "wheels", folder / "env"
    run([sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", wheels, source])
    venv.create(environment)
    python = environment / "bin" / "python"
    run([sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", *wheels.iterdir()])
    Path(sysconfig.get_path("purelib", vars={"base": environment}), "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    run([python, "-c", LIBRARY], cwd=folder)
    assert (folder / "inversion/contrast.png").exists()
    return environment / "bin" / "scatterbench"


@pytest.fixture(autouse=True)
def no_path_to_the_checkout(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        return install(tmp_path_factory.mktemp("wheel"), ROOT)


def follow(page, command, folder):
    """Runs the commands of a page of the manual, and returns what they print."""
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return "".join(run([command, *shlex.split(line)[1:]], cwd=folder) for line in lines)


def test_a_reviewer_follows_the_manual(command, tmp_path):
    (tmp_path / "default").mkdir()  # Snakemake would take it for its profile
    said = follow("guide/reviewing.md", command, tmp_path)
    assert blocks("guide/reviewing.md", "text")[0] in said and (tmp_path / "picture/contrast.png").exists()
    assert "results/paper/inversions/submarine/anisotropic/delta-4/0a1d2dec/sisdp/samples-0-10.parquet" in said
    record = json.loads((tmp_path / "results/paper/run.json").read_text())
    assert record["seed"] == 2018 and list(record["files"]) == ["paper.yaml"]
    if (ROOT / ".git").exists():
        assert record["commit"] == run(["git", "rev-parse", "HEAD"], cwd=ROOT).strip()
    again = run([command, "locate", "multiple_no_prior", "delta=0", "--rerun"], cwd=tmp_path)
    assert planned(again) == {"invert_block": 1, "score": 1}


def test_a_researcher_follows_the_manual(command, tmp_path):
    (make_files, plugin), results = blocks("guide/study.md", "python"), tmp_path / "results/study"
    run([sys.executable, "-c", make_files], cwd=tmp_path)
    (tmp_path / "shrunk.py").write_text(plugin)
    text = blocks("guide/study.md", "yaml")[0].replace("draws: 10", "draws: 4\n  background_draws: 30")  # to save time
    (matrix := tmp_path / "study.yaml").write_text(text)
    follow("guide/study.md", command, tmp_path)

    errors = pd.read_parquet(results / "errors.parquet").query("k == 4")
    assert errors.query("experiment == 'my_lesion'").groupby("n_samples").p_value.count().to_dict() == {1: 4, 4: 4}
    assert errors.groupby("share").size().to_dict() == dict.fromkeys([0.1, 0.25, 0.5, 1.0], 4)
    table = pd.read_csv(results / "comparisons/my_method.csv").set_index("label")
    assert table.error["separate"] < table.error["shrunk with the best share"] < table.error["shrunk (share = 1.0)"]
    assert "shrunk (share = 0.5)" in (results / "comparisons/my_method.tex").read_text()
    assert b"/Type3" not in (results / "figures/my_method_sweep.pdf").read_bytes()
    page = (results / "report.html").read_text()
    for name in ("shrunk.py", "lesion.png", "tissue.npy"):
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() in page
    assert "scans up to k = " in page or "scan up to k = " in page

    run([command, "run", "--matrix", matrix, "--report", "snakemake.html"], cwd=tmp_path)
    assert "my_lesion_rates.png" in (tmp_path / "snakemake.html").read_text()
    dry_run = [command, "run", "--matrix", matrix, "--dry-run"]
    matrix.write_text(text.replace("0.5, 1.0", "0.5, 0.75, 1.0"))
    assert {rule: n for rule, n in planned(run(dry_run, cwd=tmp_path)).items() if "invert" in rule} == {
        "invert_block": 1
    }
    np.save(tmp_path / "tissue.npy", 2 * np.load(tmp_path / "tissue.npy"))
    assert planned(run(dry_run, cwd=tmp_path))["simulate"] >= 2


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_a_git_url_brings_the_workflow(tmp_path):
    command = install(tmp_path, f"git+{ROOT.as_uri()}")
    assert "invert_block" in run([command, "run", "--matrix", "smoke", "--dry-run"], cwd=tmp_path)
