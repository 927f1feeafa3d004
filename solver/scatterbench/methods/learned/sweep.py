"""What one data set says about z = q + η − E(η), as a Gaussian likelihood on every mode that it can see.

The wavenumbers are taken in increasing order, as by an iterated extended Kalman filter. Each is fitted together
with the linearized misfits of those before it, and then adds its own. A weak prior steadies the fit, and is
no part of the result.

Where the model's error outweighs the noise, close wavenumbers say the same. Those are only checked, not fitted.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.model.misfit import Misfit, Point
from scatterbench.inverse.model.noise import HIDDEN, LINEARIZATION_ERROR, Errors, Noise
from scatterbench.inverse.model.problem import Channel, Problem
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.steps.continuation import Band, climb, on_checked_grids, records_of
from scatterbench.inverse.steps.gauss_newton import Descent, minimise
from scatterbench.inverse.steps.objective import Objective
from scatterbench.inverse.stopping import StoppingRule, default_rule, strict_rule

_EARLY_ERROR = 4 * LINEARIZATION_ERROR  # before the last wavenumber, z still lacks detail
_FIRST_NOISE = 0.1  # where the search for an unknown noise level starts
_REFITS = 3
_WEAKNESS = 4.0  # the weak prior's variances over those that would explain the signal
# A wavenumber is passed over if the next is within this factor of the last one fitted, and has so many
# values for each number that it resolves.
_STRIDE, _OVERSAMPLED = 1.25, 4
_SLOW = 0.048  # a step that gains less than this share of the objective is the last
_FAR = 0.2  # a z that has moved by this share of itself needs a new Gauss-Newton matrix


@dataclass(frozen=True, eq=False)
class _Filter:
    """The state after the wavenumber `fitted_k`, since which the channels `passed` have been passed over."""

    x: Array
    noise: float
    level: int = 0
    fitted_k: float = 0.0
    passed: tuple[Channel, ...] = ()


@dataclass(frozen=True, eq=False)
class Swept:
    """What a sweep found.

    variances: (p,), of the weak prior, which follow the size of z.
    white_share: of the errors that the likelihood allows for, the part of their variance that is noise.
    """

    likelihood: Likelihood
    variances: Array
    white_share: float
    records: tuple[Record, ...]
    warnings: tuple[Caution, ...] = ()


def sweep(problem: Problem, basis: Basis) -> Swept:
    """Returns the likelihood of z."""
    spectrum, strict = 1 / (basis.pairs**2).sum(axis=0), problem.settings.stopping == "strict"
    total, variances = Likelihood(np.zeros((len(spectrum),) * 2), basis.zeros()), spectrum
    white = 0.0

    def advance(state: _Filter, band: Band) -> tuple[_Filter, list[Record]]:
        nonlocal total, variances, white
        channel, later = band[0], problem.channels[problem.channels.index(band[0]) + 1 :]
        close = later and later[0].k <= _STRIDE * state.fitted_k * (1 + 1e-9)
        ample = 1 / channel.noise.resolved_share > max(_OVERSAMPLED, (state.noise / _EARLY_ERROR) ** 2)
        if close and ample and not strict:
            return replace(state, passed=(*state.passed, channel)), []

        term, tol = Misfit(channel, basis, state.x, problem.known), problem.settings.tol
        point = Point([term.evaluate(state.x, level=state.level)])
        error = max(_EARLY_ERROR if later else LINEARIZATION_ERROR, tol)
        variances = _WEAKNESS * spectrum * channel.signal / (term.matrix(point.top_fit, True).diagonal() @ spectrum)
        rule = strict_rule(tol) if strict else _within(error, tol)
        steadying = Likelihood(np.diag(1 / variances), basis.zeros())
        descent, noise = _fitted(point, total + steadying, state.noise, error, rule)

        fit, variance = descent.point.top_fit, _variance(channel.noise, noise, error)
        far = squared_norm(fit.x - state.x) > _FAR**2 * squared_norm(fit.x)
        matrix = term.matrix(fit, exact=far or not later).astype(float)
        total += Likelihood(matrix / variance, (matrix @ fit.x - term.gradient(fit)) / variance)
        white += np.trace(matrix) * channel.noise.variance(Errors(noise**2)) / variance**2
        checks = [Misfit(other, basis, fit.x, problem.known).evaluate(fit.x) for other in state.passed]
        records = [Record(check.term.channel.k, 0, check.misfit, "continued") for check in checks]
        return _Filter(fit.x, noise, fit.linearization.level, channel.k), records + records_of(descent)

    stated = problem.data.noise
    states, records = climb(
        problem, _Filter(basis.pack(problem.start_in(basis)), _FIRST_NOISE if stated is None else stated), advance
    )
    # The matrices were formed in single precision, so their sum is semidefinite only after a small shift.
    lower = cholesky_of(total.matrix, 0.0, float)
    matrix = lower @ lower.T
    likelihood = Likelihood(matrix, total.linear + (matrix - total.matrix) @ states[-1].x)
    return Swept(likelihood, variances, float(white / (np.trace(matrix) or 1.0)), problem.completed(records))


def _mode(likelihood: Likelihood) -> Array:
    return cho_solve((cholesky_of(likelihood.matrix, 0.0, float), True), likelihood.linear, check_finite=False)


def _within(error: float, tol: float) -> StoppingRule:
    """Returns a rule that descends until the misfit, or what a step gains, is within the model's `error`.

    The linearization takes the last step. In a strong medium, the minimiser itself would take dozens more, along
    directions that the data hardly see.
    """
    return replace(default_rule(tol), residual=error, distance=error, fall=error**2, gain=_SLOW, matrix_every=2)


def _variance(model: Noise, noise: float, error: float) -> float:
    """Returns the variance of one value, for the relative `noise` of the fit and `error` of the linearization."""
    unstated = noise**2 - min(noise, model.stated or 0.0) ** 2
    return model.variance(Errors(noise**2, error**2 + HIDDEN * unstated, model.resolved_share))


def _fitted(
    point: Point, prior: Likelihood, noise: float, error: float, rule: StoppingRule
) -> tuple[Descent[Point], float]:
    """Returns the fit, and the noise level that it bears out."""
    term, model, steps = point.top_fit.term, point.top_fit.term.channel.noise, 0
    precision, centre = prior.matrix, _mode(prior)
    for _ in range(_REFITS):
        variance = _variance(model, noise, error)
        descent = on_checked_grids(minimise(Objective(Gaussian(variance * precision, centre)), point, rule))
        point, steps, noise = descent.point, steps + descent.steps, descent.point.misfit
        if model.stated is None:
            matrix = term.matrix(point.top_fit, exact=False)
            absorbed = float((matrix * inverse_from(cholesky_of(matrix + variance * precision, 0.0))).sum())
            noise = math.sqrt(model.white_after_fit(2 * point.top_fit.value, absorbed).white)
        noise = max(noise, model.stated or 0.0)
        if 0.5 < _variance(model, noise, error) / variance < 2:
            break
    return replace(descent, steps=steps), noise
