"""Contrast source inversion."""

import math
from dataclasses import replace

from scatterbench.errors import AccuracyError
from scatterbench.inverse.model.point import Point
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.imaging.contrast_source import contrast_source_inversion, resumed
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread
from scatterbench.runtime.work import Budget

_TURNS = 1024
_JUDGING = 0.3  # of the budget. The turns have a fixed number, so this is kept for solving the full model


@built_in("csi", ("bounds",))
@one_thread()
def fit_contrast_sources(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Estimates q + η without solving a forward problem at each step, which suits strong objects."""
    problem = PixelProblem(data, replace(knowledge.settings, solver="spectral"))
    pixels, turns, levels = contrast_source_inversion(problem, problem.bands(), _TURNS, problem.constraints)
    reason = "budget" if problem.budget.exhausted else "step"
    problem.budget = Budget(_JUDGING * problem.budget.limit)
    x = problem.basis.pack(pixels)
    try:
        with problem.budget.in_force():
            terms = problem.terms(problem.channels[: len(levels)], x)
            point = Point([term.evaluate(x, level=level) for term, level in zip(terms, levels, strict=True)])
    except AccuracyError:
        return problem.picture(pixels, [], math.nan)
    return problem.picture_of(problem.checked(Descent(point, turns, reason), lambda finer: resumed(problem, finer)))
