"""A job as Slurm's plugin starts it on a node, with a stand-in for srun."""

import os
import sys
from pathlib import Path

from support import run, snakemake

SRUN = '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\nexec "$@"\n'


def test_a_python_with_a_space_in_its_path_runs_the_job(tmp_path):
    (tmp_path / "my env").symlink_to(sys.prefix)
    (tmp_path / "srun").write_text(SRUN)
    (tmp_path / "srun").chmod(0o755)
    (tmp_path / "one.yaml").write_text("{experiments: {one: {k: [1], n_sources: 2, n_receivers: 4}}, fields: {k: 1}}")
    step = [
        "--mode",
        "remote",
        "--executor",
        "slurm-jobstep",
        "--jobs",
        "1",
        "--target-jobs",
        "solve_fields:",
        "--force",
    ]
    python = tmp_path / "my env" / Path(sys.executable).relative_to(sys.prefix)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "SLURM_JOB_ID": "1"}
    run([python, *snakemake(tmp_path, tmp_path / "one.yaml", *step)[1:]], env=environment)
    assert (tmp_path / "results/one/checks/fields.parquet").exists()
