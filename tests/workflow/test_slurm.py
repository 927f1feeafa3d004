"""Matrices through a real Slurm. Optional: it needs root, and takes minutes."""

import os
import sys

import pandas as pd
import pytest

from support import ROOT, run

SCRIPT = ROOT / "tests/workflow/with_slurm.sh"
SHARED_CELL = """
defaults: {k: [1, 2], n_sources: 4, n_receivers: 8}
experiments:
  single: {methods: [sisdnp, misdnp], n_samples: 3}
  multiple: {methods: [mimdnp, simdnp], n_samples: [2, 3]}
"""


@pytest.mark.skipif(
    not os.environ.get("SCATTERBENCH_SLURM"),
    reason="set SCATTERBENCH_SLURM=1 as root, with slurm-wlm, munge and iproute2",
)
@pytest.mark.parametrize("matrix", ["shared_cell.yaml", "quick"])
def test_slurm_gives_the_tables_of_a_local_run(tmp_path, matrix):
    command = [sys.executable, "-m", "scatterbench", "run", "--matrix", matrix]
    cluster = ["unshare", "--uts", "--net", "--mount", "--pid", "--fork", "--mount-proc", SCRIPT]
    no_accounting = ["--slurm-status-command", "squeue", "--slurm-no-account"]
    prompt = ["--slurm-init-seconds-before-status-checks", "3", "--seconds-between-status-checks", "3"]
    for name in ("local", "slurm"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "shared_cell.yaml").write_text(SHARED_CELL)
    run([*command, "errors", "expected"], cwd=tmp_path / "local", timeout=3600)
    log = run([*cluster, *command, "--slurm", *no_accounting, *prompt], cwd=tmp_path / "slurm", timeout=3600)
    assert "submitted with SLURM jobid" in log
    results = f"results/{matrix.removesuffix('.yaml')}"
    assert (tmp_path / "slurm" / results / "report.html").exists()
    for table in ("errors.parquet", "expected.parquet"):
        local, remote = (pd.read_parquet(tmp_path / name / results / table) for name in ("local", "slurm"))
        pd.testing.assert_frame_equal(local, remote, check_exact=True)
