"""Gauss-Newton on pixels with total variation, to which the wavenumbers are added in bands.

    minimise  Σ_k ‖d_k − F_k(q)‖²/2σ_k² + λ ∫|∇q|   within the bounds.

Each σ_k is estimated from the residual at every step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.noise import LINEARIZATION_ERROR
from scatterbench.inverse.priors.total_variation import TotalVariation
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.steps.continuation import Band, climb, records_of
from scatterbench.inverse.steps.gauss_newton import Descent, minimise
from scatterbench.inverse.steps.objective import Objective
from scatterbench.inverse.stopping import StoppingRule
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.imaging.pixel_problem import EXPLAINED, PixelProblem
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

# A band on the way needs only to come close.
_ON_THE_WAY = StoppingRule(max_steps=4, distance=0.1, gain=0.03)
_WIDE_STEPS = 3  # times as many, since a secant step gains less and costs less
_LAST = StoppingRule(max_steps=20, distance=0.01, gain=0.003)
_STRIDE = 2.0 + 1e-9  # the ratio of wavenumbers that a fit can cross once it explains the data


@built_in("tv", ("solver", "bounds", "initial"))
@one_thread()
def fit_with_edges(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns argmin ½‖d − F(z)‖² + λ∫|∇z| for z = q + η, from the lowest wavenumber up."""
    problem = PixelProblem(data, knowledge.settings)
    descent = fit_bands(problem, problem.bands(), problem.start())
    return problem.picture_of(problem.checked(descent, partial(with_edges, problem)))


def fit_bands(problem: PixelProblem, bands: Sequence[Band], start: Array | Descent[Point]) -> Descent[Point]:
    """Fits each band from the result of the one before, as far as the fields can be solved for and the budget allows.

    While the fit explains the data, a wavenumber that sees all stands for the lower ones, and the climb takes longer
    strides. The last band is fitted as a whole if there is noise for it to average out.
    Raises AccuracyError if the fields of the pixels `start` cannot be solved for.
    """

    def advance(before: Descent[Point], band: Band) -> tuple[Descent[Point], list[Record]]:
        last, fit = band is bands[-1], before.point.top_fit
        sees_all = band[-1].setup.sees_all and not problem.is_wide  # whose bands are sparse already
        if band[-1] is not fit.term.channel and sees_all and explains(before.point):
            following = band if last else bands[bands.index(band) + 1]
            if not last and following[-1].setup.sees_all and following[-1].k <= _STRIDE * fit.term.channel.k:
                return before, []
            if not last:
                band = band[-1:]
            elif fit.errors.white < LINEARIZATION_ERROR**2:
                band = [fit.term.channel, band[-1]]
        descent = with_edges(problem, problem.point(before.point, band), last)
        descent = replace(descent, steps=before.steps + descent.steps)
        return descent, records_of(descent)

    with problem.budget.in_force():
        first = start if isinstance(start, Descent) else Descent(problem.point(start, bands[0]))
    return climb(problem, first, advance, bands)[0][-1]


def explains(point: Point) -> bool:
    return bool(np.mean(point.systematic**2) < EXPLAINED**2)


def with_edges(problem: PixelProblem, point: Point, last: bool = True) -> Descent[Point]:
    """Descends from the point: to the minimum if this is the `last` fit, and otherwise only close to it."""
    rule = _LAST if last else _ON_THE_WAY
    rule = replace(rule, max_steps=_WIDE_STEPS * rule.max_steps) if problem.is_wide else rule
    return minimise(Objective(TotalVariation(problem.basis, problem.constraints), by_noise=True), point, rule)
