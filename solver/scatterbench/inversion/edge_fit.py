"""Gauss-Newton on pixels with total variation, at several wavenumbers together:

    minimise  Σ_k ‖d_k − F_k(q)‖²/2σ_k² + λ ∫|∇q|   within the bounds.

Each σ_k is estimated from the residual at every step, and λ is a fixed multiple of the noise that this leaves
in the gradient, as in the square-root lasso. So the weight needs no noise level and no scale of the contrast,
and it is strong while the fit is poor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.inversion.joint_misfit import JointFit
from scatterbench.inversion.pixel_problem import Channel, PixelProblem
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.total_variation import UNBOUNDED, Minimiser, TotalVariation, total_variation

_WEIGHT = 0.1  # on the scenes of benchmarks/scenes.py, any value from 0.03 to 0.3 does as well
# The most steps, and the relative change of the contrast that ends them. A band on the way needs only to come close.
_ON_THE_WAY, _LAST = (4, 0.1), (20, 0.01)
_STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05)
_INNER_TOL, _INNER_ITERATIONS = 3e-3, 150


@dataclass(frozen=True)
class Descent:
    fit: JointFit
    steps: int
    reason: str  # as in Record

    @property
    def records(self) -> list[Record]:
        return self.fit.records(self.steps, self.reason)


def fit_bands(problem: PixelProblem, bands: Sequence[Sequence[Channel]], start: Array) -> Descent:
    """Fit each band from the result of the one before. A band whose fields cannot be solved for starts afresh."""
    descent = None
    for band in bands:
        try:
            fit = JointFit.of(band, descent.fit.pixels, descent.fit) if descent else JointFit.of(band, start)
        except AccuracyError:
            fit = JointFit.of(band, problem.empty())
        done = descent.steps if descent else 0
        descent = _descend(problem, fit, *(_LAST if band is bands[-1] else _ON_THE_WAY))
        descent = replace(descent, steps=done + descent.steps)
    assert descent is not None
    return descent


def _descend(problem: PixelProblem, fit: JointFit, max_steps: int, settled: float) -> Descent:
    settings, inner = problem.settings, None
    limits = (UNBOUNDED, UNBOUNDED) if settings.bounds is None else (settings.bounds, (0.0, math.inf))
    for step in range(max_steps):
        try:
            model = fit.quadratic(settings.absorbing)
        except AccuracyError:
            return Descent(fit, step, "unresolved")
        weight = _WEIGHT * math.sqrt(model.precision)
        inner = TotalVariation(model.matrix, model.unknowns, problem.n_pixels, *limits).minimise(
            model.matrix @ model.here - model.gradient, weight, inner or fit.pixels, _INNER_TOL, _INNER_ITERATIONS
        )
        short = squared_norm(inner.pixels - fit.pixels) <= settled**2 * squared_norm(inner.pixels)
        better = _line_search(fit, inner, model.variances, weight, _STEP_LENGTHS[:1] if short else _STEP_LENGTHS)
        if short or better is None:
            return Descent(better or fit, step + 1, "step" if short else "stalled")
        fit = better
    return Descent(fit, max_steps, "max_steps")


def _line_search(
    fit: JointFit, target: Minimiser, variances: Array, weight: float, lengths: tuple[float, ...]
) -> JointFit | None:
    value = fit.value(variances) + total_variation(fit.pixels, weight)
    for length in lengths:
        try:
            trial = JointFit.of(fit.channels, fit.pixels + length * (target.pixels - fit.pixels), fit)
        except AccuracyError:
            continue
        if trial.value(variances) + total_variation(trial.pixels, weight) < value:
            return trial
    return None
