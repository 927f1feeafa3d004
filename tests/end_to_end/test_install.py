"""The package outside the checkout: from a wheel and from a git URL.

The new environment borrows the dependencies of this one, so that no download is needed.
"""

import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest

from support import ROOT, run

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


def test_a_wheel_runs_the_example_of_the_docs(tmp_path):
    command = install(tmp_path, ROOT)
    matrix = shutil.copytree(ROOT / "docs/example", tmp_path / "example") / "mine.yaml"
    matrix.write_text(matrix.read_text() + "defaults: {min_batch: 9, groups: 1}\n")  # the same errors in fewer jobs
    run([command, "run", "--matrix", matrix, "--cores", "2"], cwd=tmp_path)
    errors = pd.read_parquet(tmp_path / "results/mine/errors.parquet").query("k == 6 and n_samples == 9")
    assert set(errors.method) == {"mimdnp", "simdnp", "median"}
    assert errors.error.max() < 0.5
    assert (tmp_path / "results/mine/figures/robust_average_panels.pdf").exists()
    assert "<th>median</th>" in (tmp_path / "results/mine/report.html").read_text()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_a_git_url_brings_the_workflow(tmp_path):
    command = install(tmp_path, f"git+{ROOT.as_uri()}")
    assert "invert_block" in run([command, "run", "--matrix", "smoke", "--dry-run"], cwd=tmp_path)
