"""The smoke matrix through a real Slurm. Optional: it needs root, and takes minutes."""

import os
import sys

import pandas as pd
import pytest

from support import ROOT, run


@pytest.mark.skipif(
    not os.environ.get("SCATTERBENCH_SLURM"),
    reason="set SCATTERBENCH_SLURM=1 as root, with slurm-wlm, munge and iproute2",
)
def test_slurm_gives_the_tables_of_a_local_run(tmp_path):
    command = [sys.executable, "-m", "scatterbench", "run", "--matrix", "smoke"]
    cluster = ["unshare", "--uts", "--net", "--mount", "--pid", "--fork", "--mount-proc", ROOT / "tests/with_slurm.sh"]
    no_accounting = ["--slurm-status-command", "squeue", "--slurm-no-account"]
    prompt = ["--slurm-init-seconds-before-status-checks", "3", "--seconds-between-status-checks", "3"]
    for name in ("local", "slurm"):
        (tmp_path / name).mkdir()
    run([*command, "errors"], cwd=tmp_path / "local")
    log = run([*cluster, *command, "--slurm", *no_accounting, *prompt], cwd=tmp_path / "slurm")
    assert "submitted with SLURM jobid" in log
    assert (tmp_path / "slurm/results/smoke/report.html").exists()
    local, remote = (pd.read_parquet(tmp_path / name / "results/smoke/errors.parquet") for name in ("local", "slurm"))
    pd.testing.assert_frame_equal(local, remote, check_exact=True)
