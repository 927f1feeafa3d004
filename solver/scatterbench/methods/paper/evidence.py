"""The weights α and β that make one wavenumber's data most probable, with q and η integrated out.

Linearized at the fit, the data are Gaussian, and their density is stationary where (MacKay, Neural Comput. 4, 1992)

    weight · Σ T c² = σ² · (the number of the prior's modes that the data determine),

for the fitted coefficients c of that prior's medium. σ² is the noise's variance, or more if the fit leaves more.
Exact data still carry the model's error. Without it the weights would fall until the fit is ill-posed.
These weights explain the data best. They give the best picture only if the priors have the right shapes.
"""

from dataclasses import replace

import numpy as np

from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.model.misfit import Fit, Point
from scatterbench.inverse.model.noise import LINEARIZATION_ERROR, Errors
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.sines import mode_numbers
from scatterbench.methods.paper.split import Weights
from scatterbench.methods.paper.stage import Progress, Stage

_REFITS, _UPDATES = 3, 8
_SETTLED, _WORTH_A_FIT = 1.05, 1.15  # factors by which a weight changes
_STRENGTHS = (1e-3, 1e12)  # the range of the best-determined mode's prior variance over its noise's


def solve_by_evidence(
    stage: Stage, weights: Weights, previous: Progress, absolute: bool
) -> tuple[Stage, Weights, Descent[Point]]:
    """Fit and choose the `weights` by turns, starting from those that `stage` was made with.

    absolute: a prior states its std, so the noise's variance is taken as it stands.
    """
    if np.isfinite(stage.split.scatterer).all():
        stage = replace(stage, damped=False)  # the evidence already weighs every mode against the noise
    prior, point = stage.start(previous)
    descent = stage.solve(stage.objective(prior), point, fresh=previous.strong)
    for _ in range(_REFITS):
        factors = _variance_factors(stage, list(weights), prior, descent.point.top_fit, absolute)
        if all(1 / _WORTH_A_FIT < factor < _WORTH_A_FIT for factor in factors.values()):
            break
        weights = {part: weight / factors[part] for part, weight in weights.items()}
        stage = replace(stage, split=stage.split.scaled(factors))
        again = stage.solve(stage.objective(stage.reweighted(prior)), descent.point, checked=False)
        reason = descent.reason if descent.reason == "unresolved" else again.reason
        descent = replace(again, steps=descent.steps + again.steps, reason=reason)
    return stage, weights, descent


def _variance_factors(stage: Stage, parts: list[str], prior: Gaussian, fit: Fit, absolute: bool) -> Weights:
    """By how much the evidence wants the variances of the priors `parts` multiplied."""
    spread, setup, noise = stage.basis.spread, stage.channel.setup, stage.channel.noise
    matrix, slope = fit.term.matrix(fit, exact=False).astype(float), fit.term.gradient(fit)
    pull = matrix @ fit.x - slope + prior.damping * prior.anchor
    model_errors = Errors(0.0, max(LINEARIZATION_ERROR, 5 * setup.tol) ** 2, noise.resolved_share)
    least = max(noise.stated_variance, noise.variance(model_errors))
    factors = dict.fromkeys(parts, 1.0)
    # A prior with no mode of its own in sight keeps its weight. It would be called on to explain the residual, with
    # contrasts at which the linearization is void.
    in_sight = spread(np.hypot(*mode_numbers(len(stage.basis.modes))) <= 2 * setup.k)
    own = in_sight & (spread(stage.split.precision) > 0)
    parts = [part for part in parts if spread(getattr(stage.split, part))[own].any()]
    if not parts:
        return factors
    for _ in range(_UPDATES):
        split = stage.split.scaled(factors)
        precision = spread(split.precision)
        posterior = inverse_from(cholesky_of(matrix, precision + prior.damping, float))
        x = posterior @ pull
        step, determined = x - fit.x, np.clip((matrix * posterior).sum(axis=1), 0, 1)
        residual = 2 * fit.value + step @ (2 * slope + matrix @ step)
        white = noise.white_after_fit(residual, float(determined.sum()))
        variance = noise.stated_variance if absolute else max(least, noise.variance(white))

        changes = []
        for part in parts:
            variances = spread(getattr(split, part))
            share, strength = variances * precision, float((variances * matrix.diagonal()).max())
            energy, count = float(share @ (precision * x**2)) / variance, float(share @ determined)
            change = energy / count if count > 1e-6 else 1.0
            changes.append(float(np.clip(change * strength, *_STRENGTHS)) / strength if strength else 1.0)
            factors[part] *= changes[-1]
        if all(1 / _SETTLED < change < _SETTLED for change in changes):
            break
    return factors
