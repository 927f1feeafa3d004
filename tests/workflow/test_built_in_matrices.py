"""The matrices and notebooks that ship with the workflow."""

import json
from dataclasses import replace

import numpy as np

from scatterbench.seeds import SCORED
from scatterbench.suite.plan.figures import PAPER_FIGURES
from scatterbench.suite.plan.plan import Plan
from support import ROOT


def test_the_relative_experiment_has_those_of_the_papers_deltas_that_keep_the_medium_positive():
    (table,) = Plan({"matrix": "paper"}).tables["anisotropic_relative"]
    x = np.linspace(-np.pi / 2, np.pi / 2, 150)
    lowest = [min(replace(table.cell, delta=d).medium(SCORED, s).on_grid(x).min() for s in range(10)) for d in (2, 4)]
    assert table.cell.delta == 2
    assert lowest[0] > -1 > lowest[1]


def test_the_paper_matrix_is_the_papers():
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
