"""The weights α and β that make one wavenumber's data most probable, with q and η integrated out.

Linearized at the fit, the data are Gaussian, and their density is stationary where (MacKay, Neural Comput. 4, 1992)

    weight · Σ T c² = σ² · (the number of the prior's modes that the data determine),

for the fitted coefficients c of that prior's medium. σ² is the noise's variance, or more if the fit leaves more.
Exact data still carry the model's error. Without it the weights would fall until the fit is ill-posed.
"""

import math
from dataclasses import replace

import numpy as np

from scatterbench.inversion.penalised import Iterate, Penalised, cholesky_of, inverse_from
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.split import Weights
from scatterbench.inversion.stage import Stage
from scatterbench.media.sines import mode_numbers

_REFITS, _UPDATES = 3, 8
_MODEL_ERROR = 5e-3  # relative to the signal; it lies among the about πk² numbers that the medium can change
_SETTLED, _WORTH_A_FIT = 1.05, 1.15  # factors by which a weight changes
_STRENGTHS = (1e-3, 1e12)  # the range of the best-determined mode's prior variance over its noise's


def solve_by_evidence(
    stage: Stage, weights: Weights, objective: Penalised, point: Iterate, fresh: bool
) -> tuple[Stage, Weights, Iterate, Record]:
    """Fit and choose the `weights` by turns, starting from those that `stage` was made with."""
    point, record = stage.solve(objective, point, fresh=fresh, lazy=not weights)
    for _ in range(_REFITS if weights else 0):
        factors = variance_factors(stage, list(weights), objective, point)
        if all(1 / _WORTH_A_FIT < factor < _WORTH_A_FIT for factor in factors.values()):
            break
        weights = {part: weight / factors[part] for part, weight in weights.items()}
        stage = replace(stage, split=stage.split.scaled(factors))
        objective = replace(objective, precision=stage.unknowns.spread(stage.split.precision))
        point, again = stage.solve(objective, objective.iterate(point.x, point.fit), checked=False)
        record = replace(again, steps=record.steps + again.steps) if record.reason != "unresolved" else record
    return stage, weights, point, record


def variance_factors(stage: Stage, parts: list[str], objective: Penalised, point: Iterate) -> Weights:
    """By how much the evidence wants the variances of the priors `parts` multiplied."""
    spread, misfit = stage.unknowns.spread, objective.misfit
    matrix, slope = misfit.matrix(point.fit, exact=False).astype(float), misfit.gradient(point.fit)
    pull = matrix @ point.x - slope + objective.damping * objective.anchor
    model_error = max(_MODEL_ERROR, 5 * misfit.setup.tol)
    least = max(stage.noise_variance, model_error**2 * misfit.signal / (math.pi * misfit.setup.k**2 + 1))
    factors = dict.fromkeys(parts, 1.0)
    # A prior with no mode of its own in sight keeps its weight. It would be called on to explain the residual, with
    # contrasts at which the linearization is void.
    in_sight = spread(np.hypot(*mode_numbers(len(stage.unknowns.modes))) <= 2 * misfit.setup.k)
    own = in_sight & (spread(stage.split.precision) > 0)
    parts = [part for part in parts if spread(getattr(stage.split, part))[own].any()]
    if not parts:
        return factors
    for _ in range(_UPDATES):
        split = stage.split.scaled(factors)
        precision = spread(split.precision)
        posterior = inverse_from(cholesky_of(matrix, precision + objective.damping, float))
        x = posterior @ pull
        step, determined = x - point.x, np.clip((matrix * posterior).sum(axis=1), 0, 1)
        residual = 2 * point.fit.value + step @ (2 * slope + matrix @ step)
        left = misfit.setup.observable.n_values - float(determined.sum())
        variance = stage.noise_variance if stage.absolute else max(least, residual / max(left, 1.0))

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
