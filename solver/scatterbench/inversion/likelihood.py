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

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.inversion.gauss_newton import Inverse, minimise
from scatterbench.inversion.misfit import Fit, Misfit
from scatterbench.inversion.open_basis import OpenMisfit, mode_pairs, open_unknowns
from scatterbench.inversion.penalised import Iterate, Penalised, cholesky_of, inverse_from, inverse_of
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.settings import Settings
from scatterbench.inversion.split import Priors
from scatterbench.inversion.stage import Stage, Stages
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.measurements import Measurements
from scatterbench.media.medium import Medium

_MARGIN, _LEAST_MODES, _MOST_MODES = 2, 10, 60  # the margin is past the 2k that the data resolve
# The relative error of a linearized misfit. Those before the last are taken at a z that still lacks detail.
_LAST_ERROR, _EARLY_ERROR = 5e-3, 2e-2
_HIDDEN = 0.2  # the share of an unexplained residual that is taken to hide among the signal as well
_FIRST_NOISE = 0.1  # where the search for an unknown noise level starts
_REFITS = 3
_WEAKNESS = 4.0  # the weak prior's variances over those that would explain the signal
_STRIDE, _OVERSAMPLED = 1.25, 4
_SLOW = 0.05  # a step that gains less than this share of the objective is the last
_FAR = 0.2  # a z that has moved by this share of itself needs a new Gauss-Newton matrix


@dataclass(frozen=True, eq=False)
class Likelihood:
    """exp(−½xᵀΛx + hᵀx), with the positive semidefinite `matrix` Λ and the `linear` term h."""

    matrix: Array
    linear: Array

    def __add__(self, other: "Likelihood") -> "Likelihood":
        return Likelihood(self.matrix + other.matrix, self.linear + other.linear)


@dataclass(frozen=True, eq=False)
class Sweep:
    """`variances` are those of the weak prior, which follow the size of z."""

    likelihood: Likelihood
    variances: Array
    records: tuple[Record, ...]


def modes_in_reach(top_k: float, settings: Settings) -> Unknowns:
    """In the basis of `open_basis`, for data up to `top_k` on the square of side π."""
    return open_unknowns(settings.n_modes or min(max(math.ceil(2 * top_k - 1e-6) + _MARGIN, _LEAST_MODES), _MOST_MODES))


def sweep(data: Measurements, unknowns: Unknowns, known: Medium | None, settings: Settings) -> Sweep:
    """`known` is a part of the medium that z does not include."""
    stages = Stages(data, Priors(), known, settings)
    spectrum = 1 / (mode_pairs(unknowns) ** 2).sum(axis=0)
    x, wavenumbers = np.zeros(len(spectrum)), stages.wavenumbers
    total, level, records = Likelihood(np.zeros((len(x), len(x))), x), 0, []
    noise, fitted_k, passed = _FIRST_NOISE if data.noise is None else data.noise, 0.0, []
    for index, k in enumerate(wavenumbers):
        stage, last = replace(stages[index], unknowns=unknowns), k == wavenumbers[-1]
        if not last and wavenumbers[index + 1] <= _STRIDE * fitted_k * (1 + 1e-9) and _is_ample(stage, noise):
            passed.append(stage)
            continue
        error = max(_LAST_ERROR if last else _EARLY_ERROR, settings.tol)
        misfit = OpenMisfit(stage.setup, stage.data, unknowns, stage.known, unknowns.unpack(x), level)
        fit = misfit.evaluate(x)
        variances = _WEAKNESS * spectrum * (misfit.signal or 1.0) / (misfit.matrix(fit, True).diagonal() @ spectrum)
        fit, record, noise, variance = _fitted(stage, misfit, fit, total, variances, noise, error)

        far = np.linalg.norm(fit.x - x) > _FAR * np.linalg.norm(fit.x)
        matrix = misfit.matrix(fit, exact=bool(last or far)).astype(float)
        total += Likelihood(matrix / variance, (matrix @ fit.x - misfit.gradient(fit)) / variance)
        x, level, fitted_k = fit.x, misfit.level, k
        for done in (*(_checked(stage, x) for stage in passed), record):
            records.append(done)
            if settings.progress:
                settings.progress(done)
        passed = []

    # The matrices were formed in single precision, so their sum is semidefinite only after a small shift.
    lower = cholesky_of(total.matrix, 0.0, float)
    matrix = lower @ lower.T
    return Sweep(Likelihood(matrix, total.linear + (matrix - total.matrix) @ x), variances, tuple(records))


def _n_resolved(stage: Stage) -> float:
    """About how many numbers of the data are independent of each other."""
    return min(math.pi * stage.setup.k**2 + 1, stage.setup.observable.n_values)


def _is_ample(stage: Stage, noise: float) -> bool:
    """Whether one wavenumber has data enough to leave its neighbours nothing to add."""
    redundancy = stage.setup.observable.n_values / _n_resolved(stage)
    return not stage.rule.exact_matrix and redundancy > max(_OVERSAMPLED, (noise / _EARLY_ERROR) ** 2)


def _checked(stage: Stage, x: Array) -> Record:
    """How well `x` fits a wavenumber that was passed over."""
    misfit = OpenMisfit(stage.setup, stage.data, stage.unknowns, stage.known, stage.unknowns.unpack(x), 0)
    return Record(stage.k, 0, math.sqrt(2 * misfit.evaluate(x).value / (misfit.signal or 1.0)), "continued")


def _fitted(
    stage: Stage, misfit: Misfit, fit: Fit, earlier: Likelihood, variances: Array, noise: float, error: float
) -> tuple[Fit, Record, float, float]:
    """The fit and its record, with the noise level that it bears out and the variance of one number of the data."""
    signal, n_values = misfit.signal or 1.0, stage.setup.observable.n_values

    def variance_at(noise: float) -> float:
        """Unlike white noise, a model's error does not average out over the receivers."""
        white = min(noise, stage.noise or 0.0) ** 2
        return signal * (noise**2 / n_values + (error**2 + _HIDDEN * (noise**2 - white)) / _n_resolved(stage))

    precision, steps = earlier.matrix + np.diag(1 / variances), 0
    centre = cho_solve((cholesky_of(precision, 0.0, float), True), earlier.linear, check_finite=False)
    for _ in range(_REFITS):
        variance = variance_at(noise)
        objective = _Continued(misfit, variance * precision, 0.0, fit.x, np.ones(len(variances)), centre)
        point, record = _approach(stage, objective, objective.iterate(fit.x, fit), error)
        fit, steps, noise = point.fit, steps + record.steps, point.misfit
        if stage.noise is None:
            matrix = misfit.matrix(fit, exact=False)
            absorbed = float((matrix * inverse_from(cholesky_of(matrix + objective.precision, 0.0))).sum())
            noise *= math.sqrt(n_values / max(n_values - absorbed, 1.0))
        noise = max(noise, stage.noise or 0.0)
        if 0.5 < variance_at(noise) / variance < 2:
            break
    return fit, replace(record, steps=steps), noise, variance_at(noise)


def _approach(stage: Stage, objective: Penalised, point: Iterate, error: float) -> tuple[Iterate, Record]:
    """Descend until the misfit, or what a step gains, is within the model's `error`.

    The linearization takes the last step. In a strong medium, the minimiser itself would take dozens more, along
    directions that the data hardly see.
    """
    if stage.rule.exact_matrix:
        return stage.solve(objective, point)
    rule, steps, reason = replace(stage.rule, max_steps=1, residual=error, distance=error), 0, "max_steps"
    while reason == "max_steps" and steps < stage.rule.max_steps:
        before = point
        point, taken, reason = minimise(objective, point, rule, fresh=steps % 2 == 0 and steps > 0)
        steps += taken
        if reason == "max_steps" and before.value - point.value < max(error**2 * point.signal, _SLOW * point.value):
            reason = "step"
    try:
        while objective.misfit.refine(point.fit):
            point = objective.evaluate(point.x, point)
    except AccuracyError:
        reason = "unresolved"
    return point, Record(stage.k, steps, point.misfit, reason)


@dataclass(frozen=True, eq=False)
class _Continued(Penalised):
    """misfit(x) + ½(x − centre)ᵀ·precision·(x − centre), where `precision` is a full matrix."""

    def iterate(self, x: Array, fit: Fit) -> Iterate:
        penalty = float((x - self.centre) @ self.precision @ (x - self.centre))
        signal = self.misfit.signal / 2
        return Iterate(x, fit.value + penalty / 2, fit.uncertainty, signal, math.sqrt(fit.value / (signal or 1.0)), fit)

    def gradient(self, point: Iterate) -> Array:
        return self.misfit.gradient(point.fit) + self.precision @ (point.x - self.centre)

    def inverse_curvature(self, point: Iterate, exact: bool, shift: float) -> Inverse:
        matrix = self.misfit.matrix(point.fit, exact)
        return inverse_of(matrix + self.precision, shift * matrix.diagonal().mean())
