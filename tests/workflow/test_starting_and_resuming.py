"""Starting, killing and resuming the workflow."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from support import ROOT, planned, run, snakemake

TWO_BATCHES = """
defaults: {k: [1], n_sources: 4, n_receivers: 8, groups: 1}
experiments:
  a: {methods: [mimdnp, simdnp], n_samples: 2, min_batch: 2}
  b: {methods: [mimdnp, simdnp], n_samples: 2, batch: 1}
"""


@pytest.mark.parametrize(
    ("methods", "flags", "message"),
    [
        ("best", [], "bad.yaml: experiments.a.methods[0]: unknown method 'best'"),
        ("rla", ["--use-conda"], "--use-conda"),
    ],
)
def test_a_refusal_is_one_line_before_any_job(tmp_path, methods, flags, message):
    (tmp_path / "bad.yaml").write_text(f"experiments: {{a: {{methods: {methods}}}}}")
    result = subprocess.run(snakemake(tmp_path, "bad.yaml", *flags), capture_output=True, text=True)
    assert result.returncode != 0
    assert message in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "results").exists()


def test_a_killed_run_resumes_and_batches_change_no_result_and_rerun_nothing(tmp_path):
    (tmp_path / "two.yaml").write_text(TWO_BATCHES)
    command = snakemake(tmp_path, "two.yaml", "errors")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while process.poll() is None and not list(tmp_path.glob("results/two/inversions/**/samples*.parquet")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (tmp_path / "results/two/tables").exists()
    run(command)
    first, second = (pd.read_parquet(tmp_path / f"results/two/tables/{name}.parquet") for name in "ab")
    pd.testing.assert_frame_equal(first.assign(experiment="b"), second, check_exact=True)
    assert "Nothing to be done" in run(command)


def test_a_sweep_puts_nothing_on_a_command_line(tmp_path):
    (tmp_path / "sweep.yaml").write_text(
        f"experiments: {{sweep: {{delta: {list(range(1, 101))}, methods: [rla, sisdp, mimdnp], n_samples: 1}}}}"
    )
    log = run(snakemake(tmp_path, "sweep.yaml", "--dry-run", "--printshellcmds"))
    assert (planned(log)["score"], planned(log)["invert_block"]) == (100, 300)
    assert not any("shell:" in path.read_text() for path in (ROOT / "rules").iterdir())


def test_make_says_what_to_do_on_another_python(tmp_path):
    (tmp_path / "python").write_text(
        f"#!/bin/sh\nexec '{sys.executable}' -c \"import sys; sys.version_info = (3, 14); $2\""
    )
    (tmp_path / "python").chmod(0o755)
    for name in ("requirements.lock", "pyproject.toml"):
        (tmp_path / name).touch()
    command = ["make", "-f", ROOT / "Makefile", "quick", "PYTHON=./python"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "add PYTHON=python3.13" in result.stderr
    assert not (tmp_path / ".venv").exists()
