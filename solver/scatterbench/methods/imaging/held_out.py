"""Cross-validation: how well a way of fitting predicts the sources that it has not seen."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scatterbench.arrays import squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.inverse.model.point import Point
from scatterbench.inverse.settings import Settings
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.runtime.work import Budget

_FOLDS, _LEAST_SOURCES = 6, 4
_SHARE = 0.3  # of an inversion's budget, for each fold


def held_out_misfit(problem: PixelProblem, fit: Callable[[PixelProblem], Descent[Point]]) -> float | None:
    """The misfit of each source's data in the picture that `fit` makes without it. A blank picture has 1.

    It is None if there are too few sources to spare one, or a fit is too dear.
    """
    data, acquisition = problem.data, problem.data.acquisition
    n_sources, missed = len(acquisition.sources), 0.0
    if n_sources < _LEAST_SOURCES:
        return None
    for fold in range(min(_FOLDS, n_sources)):
        out = np.arange(n_sources) % _FOLDS == fold
        # By reciprocity, what an antenna receives would give away what it sends.
        same = np.isclose(acquisition.sources[out, None], acquisition.receivers).all(axis=2).any(axis=0)
        mask = acquisition.mask & ~(same & (acquisition.kind == "point" and not acquisition.far_field))
        kept = ~out & mask.any(axis=1)
        if not data.field[:, kept].any():
            return None
        rest = replace(acquisition, sources=acquisition.sources[kept], mask=mask[kept])
        part = PixelProblem(
            replace(data, acquisition=rest, field=data.field[:, kept]), Settings(bounds=problem.settings.bounds)
        )
        part.budget = Budget(_SHARE * problem.budget.limit)
        try:
            descent = fit(part)
            if descent.reason == "budget":
                return None
            with part.budget.in_force():
                fits = problem.point(descent.point.coefficients).fits
        except AccuracyError:
            return None
        missed += sum(squared_norm(one.residual[out]) / one.term.channel.signal for one in fits)
    return math.sqrt(missed / len(problem.channels))
