"""Validating a matrix, and the jobs that it stands for."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterbench as sb
from scatterbench.locations import PACKAGE
from scatterbench.seeds import SCORED
from scatterbench.suite.matrix.series import blocks
from scatterbench.suite.plan.code import closure
from scatterbench.suite.plan.figures import PAPER_FIGURES
from scatterbench.suite.plan.plan import Plan, series_wildcards
from scatterbench.suite.plan.resources import megabytes, minutes
from support import ROOT

SMALL = "experiments:\n  one: {methods: [mimdnp, simdnp], delta: 10, n_samples: [4, 13], data_tol: 1e-7}\n"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(content):
        Path("mine.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return Plan({"matrix": "mine.yaml"})

    return make


@pytest.mark.parametrize(
    "content",
    [
        SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        f"# Größe\n{SMALL}".encode("cp1252"),
        SMALL.replace("delta: 10", "delta: [10.0]"),
        SMALL.replace("mimdnp", "MIMDNP"),
    ],
)
def test_ordinary_differences_change_no_job(plan, content):
    assert plan(content).tables == plan(SMALL).tables


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delta", "detla", r"experiments.one.detla: unknown key; allowed: .*delta"),
        ("experiments", "experimnts", r"experimnts: unknown key; allowed: .*experiments"),
        ("simdnp", "magic", r"experiments.one.methods\[1\]: unknown method 'magic'; allowed: rla"),
        ("delta: 10", "delta: -1", r"delta\[0\]: must be greater than or equal to 0"),
        ("delta: 10", "delta: .nan", "finite"),
        ("delta: 10", "delta: [10, 10.0]", "none twice"),
        ("delta: 10", "k: {start: 2, stop: 1, step: 1}", r"one.k: allowed: .*start ≤ stop"),
        ("delta: 10", "alpha: 0", r"alpha: allowed: a number > 0, or search"),
        ("delta: 10", "cases: [{solver: hps}]", r"cases\[0\].solver: unknown key; allowed: .*data_solver"),
        ("delta: 10", "data_solver: fft", "'spectral' or 'hps'"),
        ("delta: 10", "delta: 1, delta: 2", "line 2: .*duplicate key"),
        ("[4, 13]", "[4.5]", "valid integer"),
        ("1e-7", "1", "less than or equal to 0.1"),
        ("one:", "../up:", "lower-case"),
        ("one:", "report:", "belongs to another target"),
        ("}", "", "line 3"),
        ("experiments:", "version: 2\nexperiments:", "version: must be 1"),
        ("experiments:", "plugins: [none.py]\nexperiments:", "none.py does not exist"),
        ("experiments:", "fields: {kk: 1}\nexperiments:", "fields.kk: unknown key; allowed: k"),
        ("delta: 10", "delta: !!python/object/apply:os.getpid []", "line 2"),
    ],
)
def test_a_fault_is_one_line_with_file_key_and_remedy(plan, old, new, message):
    with pytest.raises(sb.InputError, match=f"^mine.yaml: .*{message}") as caught:
        plan(SMALL.replace(old, new))
    assert "\n" not in str(caught.value)


def test_text_in_a_legacy_code_page_is_refused_by_cause(plan):
    with pytest.raises(sb.InputError, match=r"line 1: .*code page.*UTF-8"):
        plan(f"description: Größe\n{SMALL}".encode("cp1252"))


@given(st.integers(1, 5000), st.integers(0, 5000), st.integers(1, 100), st.integers(1, 500))
def test_more_samples_only_add_blocks(n, more, least, most):
    n = max(n, least)
    few, many = blocks(n, least, most), blocks(n + more, least, most)
    assert many[: len(few)] == few
    assert [block.start for block in many] == [0, *(block.stop for block in many[:-1])]
    assert all(0 < block.stop - block.start <= most for block in many)
    assert n <= few[-1].stop < 4 / 3 * n + least


def test_methods_and_cells_share_inversions(plan):
    cases = "[{alpha: 1}, {alpha: 2}]"
    first, second = plan(f"experiments: {{a: {{methods: [sisdp, mimdp, sisdnp, mimdnp], cases: {cases}}}}}").tables["a"]
    sisdp, mimdp, sisdnp, mimdnp = map(series_wildcards, first.series)
    assert sisdp == mimdp != sisdnp == mimdnp == series_wildcards(second.series[2])
    assert sisdp != series_wildcards(second.series[0])
    assert [table.wildcards["variant"] for table in (first, second)] == ["_alpha-1", "_alpha-2"]


@pytest.mark.parametrize(
    ("root", "used", "unused"),
    [
        ("scripts/simulate.py", {"forward/spectral/green.py", "forward/hps/leaves.py"}, {"inverse", "methods"}),
        ("scripts/invert_block.py", {"inverse/settings.py"}, {"plots", "report", "files", "cli", "plan"}),
        ("scripts/report.py", {"report/report.html.jinja", "analysis/published_errors.csv"}, {"plots"}),
        ("notebooks/samples.ipynb", {"analysis/tables.py"}, {"report", "forward"}),
    ],
)
def test_a_job_depends_on_what_it_imports(root, used, unused):
    files = [path.relative_to(PACKAGE) for path in closure([ROOT / root]) if path.is_relative_to(PACKAGE)]
    assert used <= set(map(Path.as_posix, files))
    assert not unused & {folder for path in files for folder in path.parts[:-1]}


def test_a_cell_that_does_not_search_has_no_label_for_it(plan):
    tables = plan("experiments: {a: {search_draws: 2, cases: [{alpha: search}, {alpha: 3}]}}").tables["a"]
    assert [table.labels["variant"] for table in tables] == ["alpha search, search_draws 2", "alpha 3"]


def test_memory_and_time_follow_the_size_of_a_job(plan):
    (small,) = plan(SMALL).cells
    large = replace(small, k=(9.5, 40.0))
    assert megabytes(small, "spectral") < megabytes(large, "spectral") < megabytes(large, "hps")
    assert minutes(small, "spectral", 10) < minutes(small, "spectral", 500) < minutes(large, "spectral", 500)


@pytest.mark.parametrize("background", ["anisotropic", "matern"])
def test_a_relative_delta_is_the_rms_ratio_of_the_norms(plan, background):
    (cell,) = plan(f"experiments: {{a: {{background: {background}, strength: relative, delta: 2}}}}").cells
    x = np.linspace(-np.pi / 2, np.pi / 2, 201)[1::2]
    power = np.mean([cell.draw(SCORED, index).on_grid(x) ** 2 for index in range(300)])
    assert np.sqrt(power / np.mean(cell.truth(x[:, None], x) ** 2)) == pytest.approx(2, rel=0.03)
    scale = cell.spectral_scale if background == "anisotropic" else 1
    assert replace(cell, strength="absolute", delta=cell.amplitude / scale).background_ratio == pytest.approx(2)


def test_the_relative_experiment_has_those_of_the_papers_deltas_that_keep_the_medium_positive():
    (table,) = Plan({"matrix": "paper"}).tables["anisotropic_relative"]
    x = np.linspace(-np.pi / 2, np.pi / 2, 150)
    lowest = [min(replace(table.cell, delta=d).medium(SCORED, s).on_grid(x).min() for s in range(10)) for d in (2, 4)]
    assert table.cell.delta == 2
    assert lowest[0] > -1 > lowest[1]


def test_the_paper_matrix_is_the_papers(plan):
    paper = Plan({"matrix": "paper"})
    figures = {figure for notebook in paper.notebooks.values() for figure in notebook.figures}
    assert figures >= PAPER_FIGURES.keys()
    assert all(f"`{figure}`" in (ROOT / "docs/paper.md").read_text() for figure in PAPER_FIGURES)
    series = [one for tables in paper.tables.values() for table in tables for one in table.series if table.cell.delta]
    averaged = [one for table in paper.tables["multiple_no_prior"][1:] for one in table.series[:1]]
    assert {one.cell.delta: one.pool for one in averaged} == {10: 1000, 20: 1000, 40: 4000, 80: 4000}
    assert min(one.pool for one in series if one.estimator.uses in ("one", "guesses")) >= 10
    quick = Plan({"matrix": "quick"})
    assert quick.tables.keys() == paper.tables.keys()
    assert {table.cell.name for table in quick.tables["multiple_no_prior"]} < {cell.name for cell in paper.cells}


def test_notebooks_are_committed_without_outputs():
    cells = [cell for path in (ROOT / "notebooks").glob("*.ipynb") for cell in json.loads(path.read_text())["cells"]]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)


def test_a_matrix_of_format_version_1_opens(plan):
    """This file is never rewritten: it stands for what users have stored."""
    assert len(plan((ROOT / "tests/data/matrix_v1.yaml").read_text()).tables) == 7
