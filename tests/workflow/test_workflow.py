"""The workflow through Snakemake itself, on one small run from a copy of the checkout."""

import json
import os
import re
import shutil
import sys
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import scatterbench as sb
from scatterbench.media.scatterers import bumps
from scatterbench.media.sines import project
from scatterbench.report import publish
from scatterbench.seeds import SCORED
from scatterbench.suite.matrix.cell import Cell
from support import ROOT, code_of, planned, run

MATRIX = """
description: "<script>alert(1)</script> & {{ 7 * 7 }}"
plugins: [mine/outer.py, theirs/inner.py]
defaults: {k: [1, 2, 3], n_sources: 6, n_receivers: 16, delta: 40, min_batch: 4, groups: 2}
experiments:
  first:
    layout: pooling
    n_samples: [2, 4]
    cases: [{methods: [mimdnp, simdnp]}, {methods: [halved, blocky], draws: 4}]
error_bars:
  {k: 2, noise: 0.02, draws: 1, n_samples: 2, priors: {old: {scatterer: &p {std: 0.03, max_order: 4}, background: *p}}}
"""
PLUGINS = {
    "mine/score.py": "FACTOR = 0.5\n",  # also the name of one of the workflow's scripts
    "mine/outer.py": """
import dataclasses, scatterbench as sb
@sb.estimator("halved")
def halved(data, knowledge):
    from score import FACTOR
    image = sb.estimate("blocky", data)
    return dataclasses.replace(image, coefficients=FACTOR * image.coefficients)
""",
    "theirs/inner.py": """
import numpy as np, scatterbench as sb
@sb.estimator("blocky")
def blocky(data, knowledge):
    return sb.Reconstruction.from_pixels(data.wavenumbers, [[-0.02, 0], [0, 0]])
""",
}
OLDER_NUMPY = "import numpy; numpy.__version__ = '2.0.1234'"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """It ran with another NumPy, a long TMPDIR and a space in Python's path, and was then copied elsewhere."""
    base = tmp_path_factory.mktemp("run")
    folder, scratch = base / "with space", base / ("long" * 30)
    for name in ("solver", "scripts", "notebooks", "config", "rules", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    for name, text in {"tiny.yaml": MATRIX, "older/sitecustomize.py": OLDER_NUMPY, **PLUGINS}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)
    scratch.mkdir()
    (base / "an environment").symlink_to(sys.prefix)
    path = os.pathsep.join(str(folder / name) for name in ("solver", "older"))
    command = [base / "an environment/bin/python", "-m", "snakemake", "--cores", "2", "--config", "matrix=tiny.yaml"]
    run(command, cwd=folder, env=os.environ | {"PYTHONPATH": path, "TMPDIR": str(scratch)})
    shutil.copytree(folder, base / "moved", copy_function=shutil.copyfile)  # with new dates, in no useful order
    shutil.rmtree(folder)
    return base / "moved"


def in_copy(folder, *arguments):
    command = [Path(sys.prefix, "bin", "snakemake"), *arguments, "--cores", "2", "--config", "matrix=tiny.yaml"]
    return run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder / "solver")})


@contextmanager
def edited(path, old="", new="# edited\n"):
    """The file keeps its date, as one does that is restored with mv."""
    before, stat = path.read_text(), path.stat()
    path.write_text(before.replace(old, new) if old else before + new)
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    yield
    path.write_text(before)


def table(folder, name):
    return pd.read_parquet(folder / f"results/tiny/{name}.parquet")


def test_tables_equal_the_library_called_directly(finished):
    path = finished / "results/tiny/scores/first/bumps/resonant/delta-40/errors.parquet"
    cell = Cell(**json.loads(pq.read_schema(path).metadata[b"scatterbench"])["parameters"][0]["cell"])
    data, (truth, rest) = [cell.data(SCORED, index) for index in range(4)], project(bumps, 30)

    def errors(method, data_sets):
        distance = ((sb.estimate(method, data_sets).coefficients - truth) ** 2).sum(axis=(1, 2)) + rest
        return np.sqrt(distance / ((truth**2).sum() + rest))

    groups = table(finished, "errors").query("method in ('mimdnp', 'simdnp')").groupby(["method", "n_samples"])
    assert len(groups) == 4
    for (method, n), rows in groups:
        assert rows.error.to_numpy() == pytest.approx(errors(method, data[:n]), rel=1e-5)
        assert rows["sample"].isna().all()
        assert (rows.band_low < rows.band_high).all() == (method == "mimdnp")

    expected = table(finished, "expected").set_index(["method", "n_samples"]).sort_index()
    twice, once = expected.loc["simdnp", 2], expected.loc["simdnp", 4]
    disjoint = np.sqrt((errors("simdnp", data[:2]) ** 2 + errors("simdnp", data[2:]) ** 2) / 2)
    assert twice.error.to_numpy() == pytest.approx(disjoint, rel=1e-5)
    assert ((twice.error_low < twice.error) & (twice.error < twice.error_high) & (twice.n_runs == 2)).all()
    assert once[["error_low", "error_high", "run_low", "run_high"]].isna().all(axis=None)


def test_pixels_are_scored_as_they_are_at_the_last_wavenumber(finished):
    x = np.linspace(-np.pi / 2, np.pi / 2, 3201)[1::2]
    truth, quadrant = bumps(x[:, None], x), np.outer(x < 0, x < 0)
    for method, height in (("blocky", -0.02), ("halved", -0.01)):
        rows = table(finished, "errors").set_index("method").loc[method]
        assert rows.k.tolist() == [3] * 4
        assert rows.error.to_numpy() == pytest.approx(np.linalg.norm(height * quadrant - truth) / np.linalg.norm(truth))


def test_the_report_keeps_text_as_text_and_needs_no_other_file(finished):
    page = (finished / "results/tiny/report.html").read_text()
    assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; {{ 7 * 7 }}" in page
    assert "<script" not in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#].*?)"', page)} == {"data:"}


def test_a_copied_folder_and_another_way_to_call_snakemake_rerun_nothing(finished):
    assert "Nothing to be done" in in_copy(finished, "--dry-run")


@pytest.mark.parametrize(
    ("file", "inverted"),
    [
        ("mine/score.py", {"halved"}),
        ("theirs/inner.py", {"halved", "blocky"}),
        ("solver/scatterbench/media/image.py", {"halved", "blocky"}),
    ],
)
def test_an_edit_reruns_the_methods_that_use_it(finished, file, inverted):
    with edited(finished / file):
        log = in_copy(finished, "--dry-run")
    assert set(re.findall(r"Inverting .* by (\w+)", log)) == inverted
    assert "simulate" not in planned(log)


def test_an_edit_to_the_labels_redraws_and_solves_nothing(finished):
    with edited(finished / "solver/scatterbench/analysis/tables.py"):
        rerun = planned(in_copy(finished, "-n")).keys()
    assert rerun == {"first_notebook", "error_bars_notebook", "compare_methods", "claims", "comparison", "report"}


def test_more_samples_and_methods_and_a_renamed_prior_compute_only_what_is_new(finished):
    changed = MATRIX.replace("[2, 4]", "[2, 4, 8]").replace("halved,", "rla, halved,").replace("old:", "new:")
    with edited(finished / "tiny.yaml", MATRIX, changed):
        log = in_copy(finished, "--dry-run")
    assert sorted(re.findall(r"(?:Simulating|Inverting) .*= 40 ?(.*)", log)) == [
        ": samples 4 to 8",
        "by rla: samples 0 to 4",
        "by simdnp: group-0 of N_s = 8",
        "by simdnp: groups-0-2 of N_s = 4",
        "by sisdnp: samples 4 to 8",
    ]
    assert {"calibrate", "join_calibrations", "error_bars_notebook"} <= planned(log).keys()
    assert "error_bars_old" not in log


def test_an_executed_notebook_reruns_where_it_lies(finished, tmp_path):
    shutil.copytree(finished / "results/tiny", tmp_path / "run")
    shutil.rmtree(tmp_path / "run/figures")
    notebook = tmp_path / "run/notebooks/first.ipynb"
    assert json.loads(notebook.read_text())["metadata"]["kernelspec"]["name"] == "python3"
    cells = code_of(notebook)
    assert "The smallest error is" in run([sys.executable, "-c", "\n".join(cells)], cwd=tmp_path / "run/notebooks")
    assert (tmp_path / "run/figures/first_errors.png").exists()


def test_the_ranking_names_the_method_with_the_smallest_expected_error(finished):
    source = code_of(ROOT / "notebooks/ranking.ipynb")
    source[0] += "\nresults, experiment = 'results/tiny', 'first'"
    top = table(finished, "expected").query("k == 3 and n_samples != 2").set_index("method").error
    answer = run([sys.executable, "-c", "\n".join(source)], cwd=finished)
    assert re.search(f"N_s = 4: The smallest error is [^,]*, of {top.idxmin().upper()},", answer)


def test_the_report_and_run_json_name_the_versions_that_made_the_numbers(finished, tmp_path, monkeypatch):
    shutil.copytree(finished, tmp_path / "copy")
    in_copy(tmp_path / "copy", "--forcerun", "errors")
    monkeypatch.chdir(tmp_path / "copy")
    assert "numpy 2.0.1234;" in (tmp_path / "copy/results/tiny/report.html").read_text()
    monkeypatch.setattr(publish, "WORKFLOW", tmp_path)
    monkeypatch.setattr(publish, "REFERENCE_RUNS", {"tiny": tmp_path / "reference"})
    (tmp_path / ".git").mkdir()
    tables = {"tables": [f"results/tiny/{name}.parquet" for name in ("errors", "expected")]}
    tables |= {kind: [f"results/tiny/{kind}/first.parquet"] for kind in ("images", "replicates")}
    publish.publish(defaultdict(list, tables), "tiny", "results/tiny")
    assert json.loads((tmp_path / "reference/run.json").read_text())["versions"]["numpy"] == "2.0.1234"

    # A notebook opens on what is published, and leaves it as it is.
    source = code_of(ROOT / "notebooks/pooling.ipynb")
    source[0] += "\nresults, experiment = 'reference', 'first'"
    assert "The smallest error is" in run([sys.executable, "-c", "\n".join(source)], cwd=tmp_path)
    assert not (tmp_path / "reference/figures").exists()


def test_touch_keeps_the_results_across_an_edit_that_changes_no_number(finished, tmp_path):
    shutil.copytree(finished, tmp_path / "copy")
    with edited(tmp_path / "copy/solver/scatterbench/forward/spectral/green.py"):
        assert planned(in_copy(tmp_path / "copy", "--dry-run"))["simulate"] == 1
        in_copy(tmp_path / "copy", "--touch")
        assert "Nothing to be done" in in_copy(tmp_path / "copy", "--dry-run")
