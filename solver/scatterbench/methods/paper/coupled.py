"""One scatterer and a background for each data set, fitted together.

    minimise  Σ_s [½‖d_s − F(q + η_s)‖² + ½α‖η_s‖²_Tη] + ½β‖q‖²_Tq

For a fixed q the data sets separate, so each η_s is eliminated by an inversion of its own (variable projection).
A data set leaves behind only its vector of coefficients.

A step in q thus costs a pass over all data sets. So before the last wavenumber the default rule moves on once a step is
short, without the pass that would confirm it. The strict rule converges at every wavenumber.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg.lapack import dpotri

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.cholesky import inverse_of, solve_with
from scatterbench.inverse.model.misfit import Misfit
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.settings import Settings
from scatterbench.inverse.steps.continuation import Band, climb, records_of
from scatterbench.inverse.steps.gauss_newton import minimise
from scatterbench.inverse.steps.quasi_newton import Inverse, QuasiNewtonSteps
from scatterbench.inverse.stopping import STOPPING_RULES, StoppingRule
from scatterbench.media.medium import Medium
from scatterbench.methods.paper.posterior import covariance_root
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.stage import Progress, Stage
from scatterbench.problem.measurements import Measurements, require_same_band
from scatterbench.runtime.threads import one_thread

# Slack on the stopping distance: for q, which is only as exact as the inversions under it, and for the
# inversions before the last wavenumber.
_OUTER_SLACK, _PASSING_SLACK = 2, 10
_PASSING_STEPS, _SHORT_STEP = 3, 0.1
# A mode that η may not use is tied to q by a penalty of this weight for each measured pair.
_RIGID = 1e5
# The curvature that Gauss-Newton leaves out of a misfit is at most about this share of its gradient's norm.
_BENDING = 0.5
# The matrix only steers, so it is estimated from this many data sets at most, evenly spread. The gradient has all.
_STEERING_SETS = 25


@dataclass(frozen=True, eq=False)
class _Estimate:
    scatterer: Array
    backgrounds: list[_Kept]
    deviations: Array | None = None


@one_thread()
def coupled_linearization(
    data_sets: Sequence[Measurements], priors: Priors, known: Medium | None, settings: Settings
) -> Reconstruction:
    for index, data in enumerate(data_sets):
        require_same_band(data_sets[0], data, index)
    first, rule = (
        Problem(data_sets[0], settings, known, len(data_sets)),
        STOPPING_RULES[settings.stopping](settings.tol),
    )

    hasty = replace(rule, max_steps=_PASSING_STEPS, short=_SHORT_STEP, matrix_every=1)

    def stages(index: int, slack: float) -> Iterator[Stage]:
        """Yields each data set's stage when it is needed, so that one data set is in memory at a time."""
        for problem in (Problem(data, settings, known) for data in data_sets):
            yield replace(Stage.of(problem, problem.channels[index], priors), rule=_slackened(rule, slack))

    def advance(before: _Estimate, band: Band) -> tuple[_Estimate, list[Record]]:
        index, last = first.channels.index(band[0]), band[0] is first.channels[-1]
        passing = not (last or settings.stopping == "strict")
        here = partial(stages, index, _PASSING_SLACK if passing else 1)
        objective = ReducedObjective(here, before.backgrounds, before.scatterer)
        outer = hasty if passing else _slackened(rule, _OUTER_SLACK)
        descent = minimise(objective, objective.evaluate(objective.start), outer, fresh=True)
        estimate = _Estimate(objective.coefficients(descent.x), objective.backgrounds_at(descent.x, descent.point))
        if last and settings.error_bars:
            matrices = objective.linearizations(estimate.backgrounds)
            deviations = covariance_root(objective.stage, estimate.scatterer, matrices, priors.absolute)
            estimate = replace(estimate, deviations=deviations)
        reason = "continued" if passing and descent.reason == "max_steps" else descent.reason
        before.backgrounds.clear()  # so that memory does not grow with the wavenumbers
        return estimate, [Record(band[0].k, descent.steps, descent.point.misfit, descent.point.failure or reason)]

    empty = Progress.none(first)
    estimates, records = climb(first, _Estimate(empty.total, [_Kept(empty)] * len(data_sets)), advance)
    estimates += estimates[-1:] * (len(first.channels) - len(estimates))
    return Reconstruction(
        first.wavenumbers,
        np.array([estimate.scatterer for estimate in estimates]),
        width=first.domain.width,
        records=(first.completed(records),),
        deviations=estimates[-1].deviations,
    )


def _slackened(rule: StoppingRule, slack: float) -> StoppingRule:
    return replace(rule, distance=slack * rule.distance)


@dataclass(frozen=True, eq=False)
class _Kept:
    """What is kept of one data set: z = q + η_s with its grid, and its damping at this wavenumber."""

    progress: Progress
    damping: float | None = None


@dataclass(frozen=True, eq=False)
class ReducedPoint:
    """The objective at one q, from a pass over all data sets."""

    x: Array
    value: float
    uncertainty: float
    signal: float
    misfit: float
    gradient: Array
    matrix: Array
    response: Array  # the mean derivative of the best z by q
    backgrounds: list[_Kept]
    failure: str | None


class ReducedObjective:
    """The objective at one wavenumber, as a function of q alone. `stages()` gives each data set's stage, and
    `previous` is where each of them starts."""

    def __init__(self, stages: Callable[[], Iterator[Stage]], previous: list[_Kept], scatterer: Array) -> None:
        self._stages, self._previous = stages, previous
        self.stage = stage = next(stages())
        self._basis, variances = stage.basis, stage.basis.spread(stage.split.scatterer)
        self._free = variances > 0
        self._precision = 1 / variances[self._free]
        background = self._basis.spread(stage.split.background)
        self._tied = background == 0
        self._tie = 1 / np.where(self._tied, 1 / (_RIGID * stage.channel.data.size), background)
        start = stage.resumed(scatterer)
        if self._tied.any():
            # One data set determines the modes that only q may use. Without them, every η would strain
            # to imitate q in the first pass.
            prior, point = stage.start(previous[0].progress)
            start = np.where(self._tied, stage.solve(stage.objective(prior), point, checked=False).x, start)
        self.start = start[self._free]

    def coefficients(self, x: Array) -> Array:
        return self._basis.unpack(self._embedded(x))

    def evaluate(self, x: Array, near: ReducedPoint | None = None) -> ReducedPoint:
        centre, tie, count = self._embedded(x), self._tie, len(self._previous)
        value, uncertainty, residual, signal = float(self._precision @ x**2 / 2), 0.0, 0.0, 0.0
        gradient, compliance = np.zeros_like(centre), np.zeros((len(centre), len(centre)), order="F")
        found: list[_Kept] = []
        failure, bending, stride = None, 0.0, math.ceil(count / _STEERING_SETS)
        starts = self.backgrounds_at(x, near) if near else self._previous
        for stage, previous, start in zip(self._stages(), self._previous, starts, strict=True):
            prior, point = stage.start(start.progress, start.damping if near else None)
            if self._tied.any():
                point = point.moved_to(np.where(self._tied, centre, point.x))
            anchor = self._basis.pack(previous.progress.total)
            objective = stage.objective(replace(prior, precision=tie, centre=centre, anchor=anchor))
            descent = stage.solve(objective, point, checked=not near, fresh=True)
            point, factor = descent.point, objective.factor(descent.point)
            # The pull of η on q, corrected by one Newton step for having stopped short of the minimum.
            gradient -= tie * (point.x - solve_with(factor, objective.gradient(point)) - centre)
            bending += _BENDING * float(np.linalg.norm(tie * (point.x - centre)))
            if len(found) % stride == 0:
                compliance += dpotri(factor, lower=True)[0]
            value, uncertainty = value + objective.value(point), uncertainty + point.top_fit.uncertainty
            residual, signal = residual + point.top_fit.value, signal + objective.signal(point)
            found.append(_Kept(Progress.after(descent), prior.damping))
            failure = failure if records_of(descent)[0].converged else descent.reason

        # Each data set adds the Schur complement tie − tie (H + tie)⁻¹ tie.
        compliance = (compliance + np.tril(compliance, -1).T) * (count / len(found[::stride]))
        matrix = (count * np.diag(tie) - tie[:, None] * compliance * tie)[np.ix_(self._free, self._free)]
        gradient, response = gradient[self._free] + self._precision * x, (compliance * tie / count)[:, self._free]
        # Where the data see little, the omitted curvature of many data sets outweighs the one prior on q,
        # and steps would overshoot without it.
        matrix += bending * (response.T @ response)
        misfit = math.sqrt(residual / signal)
        return ReducedPoint(x, value, uncertainty, signal, misfit, gradient, matrix, response, found, failure)

    def backgrounds_at(self, x: Array, near: ReducedPoint) -> list[_Kept]:
        """Returns where each z moves to, to first order, when q moves from `near` to `x`."""
        shift = self._basis.unpack(near.response @ (x - near.x))
        return [
            replace(one, progress=replace(one.progress, total=one.progress.total + shift)) for one in near.backgrounds
        ]

    def linearizations(self, backgrounds: list[_Kept]) -> Iterator[tuple[Array, Array]]:
        """Yields each data set's Gauss-Newton matrix and z."""
        for stage, background in zip(self._stages(), backgrounds, strict=True):
            total, level = background.progress.total, background.progress.level
            term = Misfit(stage.channel, stage.basis, stage.basis.pack(total), stage.known)
            yield term.matrix(term.evaluate(stage.basis.pack(total), level=level), exact=True), total

    def steps(self, point: ReducedPoint, rule: StoppingRule, fresh: bool) -> QuasiNewtonSteps[ReducedPoint]:
        return QuasiNewtonSteps(self, point, rule, fresh)

    def value(self, point: ReducedPoint) -> float:
        return point.value

    def uncertainty(self, point: ReducedPoint) -> float:
        return point.uncertainty

    def signal(self, point: ReducedPoint) -> float:
        return point.signal

    def gradient(self, point: ReducedPoint) -> Array:
        return point.gradient

    def inverse_curvature(self, point: ReducedPoint, exact: bool, shift: float) -> Inverse:
        return inverse_of(point.matrix, self._precision + shift * point.matrix.diagonal().mean())

    def size(self, x: Array) -> float:
        return float(np.linalg.norm(x))

    def _embedded(self, x: Array) -> Array:
        full = np.zeros(len(self._free))
        full[self._free] = x
        return full
