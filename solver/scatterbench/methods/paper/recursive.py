"""Recursive linearization: solve at each wavenumber in turn, starting from the solution of the one before.

A weight α or β that is left to the evidence is the one that makes a wavenumber's data most probable, with q and η
integrated out.
Linearized at the fit, the data are Gaussian, and their density is stationary where (MacKay, Neural Comput. 4, 1992)

    weight · Σ T c² = σ² · (the number of the prior's modes that the data determine),

for the fitted coefficients c of that prior's medium. σ² is the noise's variance, or more if the fit leaves more.
Exact data still carry the model's error. Without it the weights would fall until the fit is ill-posed.
These weights explain the data best. They give the best picture only if the priors have the right shapes.
"""

from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.model.misfit import Fit, Point
from scatterbench.inverse.model.noise import LINEARIZATION_ERROR, Errors
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.steps.continuation import Band, climb, records_of
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.sines import mode_numbers
from scatterbench.methods.paper.posterior import covariance_root
from scatterbench.methods.paper.split import Priors, Weights
from scatterbench.methods.paper.stage import Progress, Stage
from scatterbench.runtime.threads import one_thread

_REFITS, _UPDATES = 3, 8
_SETTLED, _WORTH_A_FIT = 1.05, 1.15  # factors by which a weight changes
# Of a variance, between two fits. Further on, the rounding of a matrix in single precision would choose the weights.
_MOST_GROWTH = 1e4
_STRENGTHS = (1e-3, 1e12)  # the range of the best-determined mode's prior variance over its noise's


@dataclass(frozen=True, eq=False)
class _Outcome:
    """The outcome of one wavenumber: z, the share of each of its modes that is q, and the weights that the evidence
    chose. `deviations` are q's error bars, if they were asked for."""

    progress: Progress
    weights: Weights
    share: Array | float = 1.0
    deviations: Array | None = None


@one_thread()
def recursive_linearization(problem: Problem, priors: Priors) -> Reconstruction:
    results, records = climb_with_priors(problem, priors)
    results += results[-1:] * (len(problem.channels) - len(results))  # where the climb ended early
    totals = np.array([result.progress.total for result in results])
    scatterers = np.array([result.share * result.progress.total for result in results])
    wavenumbers, width = problem.wavenumbers, problem.domain.width
    return Reconstruction(
        wavenumbers,
        scatterers,
        width=width,
        records=(problem.completed(records),),
        background=Reconstruction(wavenumbers, totals - scatterers, width=width) if priors.background else None,
        deviations=results[-1].deviations,
    )


def climb_with_priors(problem: Problem, priors: Priors) -> tuple[list[_Outcome], list[Record]]:
    def advance(before: _Outcome, band: Band) -> tuple[_Outcome, list[Record]]:
        stage, weights = Stage.of(problem, band[0], priors.weighted(before.weights)), before.weights
        if weights:
            stage, weights, descent = _solve_by_evidence(stage, weights, before.progress, priors.absolute)
        else:
            stage = replace(stage, rule=replace(stage.rule, lazy=True))
            prior, point = stage.start(before.progress)
            descent = stage.solve(stage.objective(prior), point, fresh=before.progress.strong)
        result = _Outcome(Progress.after(descent), weights, stage.split.share)
        if band[0] is problem.channels[-1] and priors.background and problem.settings.error_bars:
            result = replace(result, deviations=_deviations(stage, result, descent.point, priors))
        return result, records_of(descent)

    start = _Outcome(Progress.none(problem), priors.open_weights)
    priors.require_distinct(len(start.progress.total))
    return climb(problem, start, advance)


def _deviations(stage: Stage, result: _Outcome, point: Point, priors: Priors) -> Array:
    total, matrix = result.progress.total, point.top_fit.term.matrix(point.top_fit, exact=True)
    return covariance_root(stage, result.share * total, [(matrix, total)], priors.absolute)


def _solve_by_evidence(
    stage: Stage, weights: Weights, previous: Progress, absolute: bool
) -> tuple[Stage, Weights, Descent[Point]]:
    """Fits and chooses the `weights` by turns, starting from those that `stage` was made with.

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
    """Returns the factors by which the evidence wants the variances of the priors `parts` multiplied."""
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
            changes[-1] = min(changes[-1], _MOST_GROWTH / factors[part])
            factors[part] *= changes[-1]
        if all(1 / _SETTLED < change < _SETTLED for change in changes):
            break
    return factors
