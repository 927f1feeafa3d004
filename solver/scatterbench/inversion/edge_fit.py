"""Gauss-Newton on pixels with total variation, at several wavenumbers together:

    minimise  Σ_k ‖d_k − F_k(q)‖²/2σ_k² + λ ∫|∇q|   within the bounds.

Each σ_k is estimated from the residual at every step, and λ is a fixed multiple of the noise that this leaves
in the gradient, as in the square-root lasso. So the weight needs no noise level and no scale of the contrast,
and it is strong while the fit is poor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.inversion.joint_misfit import JointFit
from scatterbench.inversion.pixel_problem import Channel, PixelProblem, distance, peak
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.total_variation import UNBOUNDED, Minimiser, TotalVariation, total_variation
from scatterbench.inversion.unknowns import Unknowns

_WEIGHT = 0.1  # on the scenes of benchmarks/scenes.py, any value from 0.03 to 0.3 does as well
# The most steps, and the relative change of the contrast that ends them. A band on the way needs only to come close.
_ON_THE_WAY, _LAST = (4, 0.1), (20, 0.01)
_SHRINKAGE = 0.02  # the most that costs the same scenes under 2% of their error
_LEAST_GAIN = 0.3  # in the objective, relative to the change of the contrast that ends the steps
_STALE = 0.1  # a change of the contrast that calls for new Gauss-Newton matrices
_MOST_GROWTH = 3.0  # of the permittivity in one step; a longer one is wild, and dear to solve
_STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05)
_INNER_TOL, _INNER_ITERATIONS = 3e-3, 150


@dataclass(frozen=True)
class Descent:
    """reason: as in Record. unfitted: the higher channels that the fit never reached."""

    fit: JointFit
    steps: int
    reason: str
    unfitted: Sequence[Channel] = ()

    @property
    def records(self) -> list[Record]:
        missing = [Record(channel.k, 0, math.nan, "unresolved") for channel in self.unfitted]
        return self.fit.records(self.steps, self.reason) + missing


def fit_bands(problem: PixelProblem, bands: Sequence[Sequence[Channel]], start: Array | Descent) -> Descent:
    """Fit each band from the result of the one before, as far as the fields can be solved for and time allows.

    Raises AccuracyError if the fields of the pixels `start` cannot be.
    """
    descent = start if isinstance(start, Descent) else Descent(JointFit.of(bands[0], start), 0, "step")
    for band in bands:
        fit, (max_steps, settled) = descent.fit, _LAST if band is bands[-1] else _ON_THE_WAY
        if len(band) > len(fit.channels):
            if fit.hopeless and problem.out_of_time:
                break
            try:
                fit = JointFit.of(band, fit.pixels, fit)
            except AccuracyError:
                break
        result = _descend(problem, fit, max_steps, settled)
        descent = replace(result, steps=descent.steps + result.steps)
        problem.report(descent.records)
    return replace(descent, unfitted=bands[-1][len(descent.fit.channels) :])


def _descend(problem: PixelProblem, fit: JointFit, max_steps: int, settled: float) -> Descent:
    settings, inner = problem.settings, None
    limits = (UNBOUNDED, UNBOUNDED) if settings.bounds is None else (settings.bounds, (0.0, math.inf))
    matrices: list[tuple[Unknowns, Array]] = []
    formed_at = fit.pixels
    for step in range(max_steps):
        if step and fit.hopeless and problem.out_of_time:
            return Descent(fit, step, "max_steps")
        try:
            if not matrices or distance(formed_at, fit.pixels) > _STALE:
                matrices, formed_at = fit.matrices(settings.absorbing), fit.pixels
            model = fit.quadratic(matrices)
        except AccuracyError:
            return Descent(fit, step, "unresolved")
        weight = _WEIGHT * math.sqrt(model.precision) + _weight_for_model_errors(fit)
        inner = TotalVariation(model.matrix, model.unknowns, problem.n_pixels, *limits).minimise(
            model.matrix @ model.here - model.gradient, weight, inner or fit.pixels, _INNER_TOL, _INNER_ITERATIONS
        )
        short = (length := distance(fit.pixels, inner.pixels)) <= settled
        better = _line_search(fit, inner, weight, _STEP_LENGTHS[:1] if short else _STEP_LENGTHS)
        if short or better is None:  # near the minimum, the fields' own errors can outweigh what a step gains
            return Descent(better or fit, step + 1, "step" if length <= max(settled, _STALE) else "stalled")
        value = _objective(fit, fit, weight)
        fit, gain = better, 1 - _objective(better, fit, weight) / value
        if gain < settled * _LEAST_GAIN:
            return Descent(fit, step + 1, "step")
    return Descent(fit, max_steps, "max_steps")


def _weight_for_model_errors(fit: JointFit) -> float:
    """Errors of the model do not average out as noise does. Against a share ε of them, this takes about
    _SHRINKAGE·ε off the contrast."""
    variation = total_variation(fit.pixels)
    parts = zip(fit.channels, fit.solutions, fit.errors, fit.variances, strict=True)
    pull = sum(
        math.sqrt(errors.systematic / channel.signal) * channel.explained(solution.data) / variance
        for channel, solution, errors, variance in parts
    )
    return _SHRINKAGE * pull / variation if variation else 0.0


def _objective(fit: JointFit, base: JointFit, weight: float) -> float:
    """With the variances of `base`, where the step began."""
    return fit.value(base.variances) + total_variation(fit.pixels, weight)


def _line_search(fit: JointFit, target: Minimiser, weight: float, lengths: tuple[float, ...]) -> JointFit | None:
    value = _objective(fit, fit, weight)
    for length in lengths:
        pixels = fit.pixels + length * (target.pixels - fit.pixels)
        if 1 + peak(pixels) > _MOST_GROWTH * (1 + peak(fit.pixels)):
            continue
        try:
            trial = JointFit.of(fit.channels, pixels, fit)
        except AccuracyError:
            continue
        if _objective(trial, fit, weight) < value:
            return trial
    return None
