"""The jobs that check the solvers: against an exact solution, against each other, and in a reconstruction."""

import time
from dataclasses import asdict, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.radial import radial_field
from scatterbench.forward.resolution import TOL_RANGE, relative_change
from scatterbench.forward.simulate import simulate
from scatterbench.forward.solvers import solver_named
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model.misfit import Misfit, Point
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.steps.continuation import on_checked_grids
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.sines import PAPER_MODES, Series, project
from scatterbench.methods.estimate import invert
from scatterbench.problem.acquisition import Acquisition
from scatterbench.seeds import SCORED
from scatterbench.storage.tables import write_table
from scatterbench.suite.jobs.distances import relative_errors
from scatterbench.suite.jobs.images import image_row
from scatterbench.suite.jobs.knowledge import knowledge_of
from scatterbench.suite.matrix.cell import Cell

_COMPARED = ("spectral", "hps")
_TIGHTER = 100  # a reference's tolerance is so many times below the bounds that it checks
_LOOSEST_HPS_TREES = 1e-4  # the family of trees whose levels span the widest range of errors


def convergence(output: str, k: float, levels: int) -> None:
    """Writes the errors of both solvers on ever finer grids, against the exact field of a Gaussian lens."""

    def lens(r: Array) -> Array:
        return 0.5 * np.exp(-12 * r**2)

    ring, rows = Acquisition.ring(4, 40), []
    exact = radial_field(lens, k, ring)
    for solver, tol in zip(_COMPARED, (1e-10, _LOOSEST_HPS_TREES), strict=True):
        first = max(0, solver_named(solver).first_level(k, 1e-2) - 2) if solver == "spectral" else 3
        for level in range(first, first + 2 * levels, 2):
            model, start = ForwardModel(solver, k, level, tol, ring), time.process_time()
            field = model.solve(model.axis.project(lambda x, y: lens(np.hypot(x, y))), 1e-13).data
            nodes, seconds = len(model.axis.nodes), time.process_time() - start
            rows.append(
                {"solver": solver, "k": k, "nodes": nodes, "error": relative_change(field, exact), "seconds": seconds}
            )
    write_table(rows, output, {"k": k, "levels": levels})


def agreement(output: str, cells: list[Cell], hps_tol: float) -> None:
    """Writes three distances from a far more exact spectral solution, at each cell's top wavenumber.

    They are those of HPS at `hps_tol`, of the data as the matrix simulates them, and of the inversion's model.
    """
    rows = []
    for cell in cells:
        medium, k, ring = cell.medium(SCORED, 0), cell.k[-1], cell.acquisition
        reference = simulate(medium, [k], ring, tol=_reference_tol(hps_tol, cell.data_tol)).field
        distances = {
            "hps": (simulate(medium, [k], ring, solver="hps", tol=hps_tol).field, hps_tol),
            "data": (simulate(medium, [k], ring, solver=cell.data_solver, tol=cell.data_tol).field, cell.data_tol),
        }
        errors = {check: (relative_change(field, reference), bound) for check, (field, bound) in distances.items()}
        errors["model"] = _model_error(cell, project(medium, PAPER_MODES)[0]), cell.inversion_tol
        labels = {"scatterer": cell.scatterer, "background": cell.background, "delta": cell.delta, "k": k}
        rows += [labels | {"check": check, "error": error, "bound": bound} for check, (error, bound) in errors.items()]
        print(rows[-3:], flush=True)
    write_table(rows, output, {"cells": list(map(asdict, cells)), "hps_tol": hps_tol})


def reconstruction(output: str, cell: Cell) -> None:
    """Writes one recursive linearization from each solver's data."""
    rows = []
    for solver in _COMPARED:
        image = invert(replace(cell, data_solver=solver).data(SCORED, 0), knowledge_of(cell).settings)
        error = relative_errors(image, cell.truth)[-1]
        rows.append(image_row({"solver": solver, "k": cell.k[-1], "error": float(error)}, "scatterer", image))
    write_table(rows, output, asdict(cell))


def _reference_tol(*bounds: float) -> float:
    return max(min(bounds) / _TIGHTER, TOL_RANGE[0])


def _model_error(cell: Cell, coefficients: Array) -> float:
    """Returns the error of the grid that an inversion settles on when its iterate is this sine series."""
    basis = SineBasis(np.ones(coefficients.shape, bool), np.iscomplexobj(coefficients))
    reference = simulate(Series(coefficients), cell.k[-1:], cell.acquisition, tol=_reference_tol(cell.inversion_tol))
    x = basis.pack(coefficients)
    term = Misfit(Problem(reference, knowledge_of(cell).settings).channels[0], basis, x)
    return on_checked_grids(Descent(Point([term.evaluate(x, close=True)]))).point.misfit
