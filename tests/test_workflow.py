"""The workflow through Snakemake itself, on matrices of a few seconds."""

import json
import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import scatterbench as sb
from scatterbench.jobs.score import relative_errors
from scatterbench.matrix.cell import Cell
from scatterbench.media.scatterers import bumps
from scatterbench.media.sines import project
from scatterbench.seeds import SCORED
from support import ROOT, run, snakemake

MATRIX = """
description: "<script>alert(1)</script> & {{ 7 * 7 }}"
defaults: {k: [1, 2, 3], n_sources: 6, n_receivers: 16}
experiments:
  first: {methods: [mimdnp, simdnp], delta: 40, n_samples: [2, 4], layout: pooling}
  second: {methods: rla}
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run from a copy of the checkout, so that tests can edit its code."""
    folder = tmp_path_factory.mktemp("run") / "with space"
    folder.mkdir()
    shutil.copytree(ROOT / "solver", folder / "solver")
    (folder / "tiny.yaml").write_text(MATRIX)
    for name in ("scripts", "notebooks", "config", "environment.yml"):
        (folder / name).symlink_to(ROOT / name)
    in_copy(folder)
    return folder


def in_copy(folder, *arguments):
    return run(snakemake(folder, "tiny.yaml", *arguments), env=os.environ | {"PYTHONPATH": str(folder / "solver")})


def planned(log):
    return dict(re.findall(r"^(\w+) +(\d+)$", log, re.MULTILINE))


def test_tables_equal_the_library_called_directly(finished):
    path = finished / "results/tiny/tables/first.parquet"
    header = json.loads(pq.read_schema(path).metadata[b"scatterbench"])
    assert header["versions"]["numpy"] == np.__version__
    cell, table = (
        Cell.from_json(header["parameters"][0]["cell"]),
        pd.read_parquet(finished / "results/tiny/errors.parquet"),
    )
    data = [cell.data(SCORED, index) for index in range(4)]
    groups = table[table.experiment == "first"].groupby(["method", "n_samples"])
    assert len(groups) == 4
    for (method, n), rows in groups:
        expected = relative_errors(sb.estimate(method, data[:n]).coefficients, *project(bumps, 30))
        assert rows.error.to_numpy() == pytest.approx(expected, rel=1e-5)
        assert rows["sample"].isna().all()
        assert (rows.band_low < rows.band_high).all() == (method == "mimdnp")


def test_the_report_keeps_text_as_text_and_needs_no_other_file(finished):
    page = (finished / "results/tiny/report.html").read_text()
    assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; {{ 7 * 7 }}" in page
    assert "<script" not in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#].*?)"', page)} == {"data:"}


def test_a_killed_run_resumes_to_the_same_table_at_any_batch_size(finished, tmp_path):
    (tmp_path / "tiny.yaml").write_text(MATRIX.replace("defaults: {", "defaults: {batch: 1, "))
    command = snakemake(tmp_path, "tiny.yaml", "first_table")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while process.poll() is None and not list(tmp_path.glob("results/tiny/samples/*/[0-9]*.parquet")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (tmp_path / "results/tiny/tables").exists()
    run(command)
    assert not (tmp_path / "results/tiny/tables/second.parquet").exists()
    resumed, whole = (pd.read_parquet(folder / "results/tiny/tables/first.parquet") for folder in (tmp_path, finished))
    pd.testing.assert_frame_equal(resumed, whole, rtol=1e-6)


def test_a_change_reruns_what_used_it(finished):
    def after_editing(name):
        with (finished / "solver/scatterbench" / name).open("a") as file:
            file.write("# edited\n")
        return planned(in_copy(finished, "--dry-run"))

    assert not after_editing("forward/hps/merge.py")
    assert after_editing("plots/curves.py").keys() == {"first_notebook", "second_notebook", "report", "all", "total"}
    assert after_editing("forward/spectral/green.py")["invert_block"] == "3"


def test_a_bad_matrix_stops_before_any_job(tmp_path):
    (tmp_path / "bad.yaml").write_text(MATRIX.replace("rla", "best"))
    result = subprocess.run(snakemake(tmp_path, "bad.yaml"), capture_output=True, text=True)
    assert result.returncode != 0
    assert "bad.yaml: experiments.second.methods[0]: unknown method 'best'" in result.stderr
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "results").exists()
