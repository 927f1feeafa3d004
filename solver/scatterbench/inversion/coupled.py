"""One scatterer and a background for each data set, fitted together.

    minimise  Σ_s [½‖d_s − F(q + η_s)‖² + ½α‖η_s‖²_Tη] + ½β‖q‖²_Tq

For a fixed q the data sets separate, so each η_s is eliminated by an inversion of its own (variable
projection), and Gauss-Newton runs on q alone. A data set leaves behind only its vector of coefficients.

A step in q costs a pass over all data sets. So before the last wavenumber the default rule moves on once a
step is short, without the pass that would confirm it; the strict rule converges at every wavenumber.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotri

from scatterbench.arrays import Array
from scatterbench.inversion.gauss_newton import STOPPING_RULES, Inverse, StoppingRule, minimise
from scatterbench.inversion.misfit import Misfit
from scatterbench.inversion.penalised import inverse_of, solve_with
from scatterbench.inversion.posterior import posterior_deviations
from scatterbench.inversion.reconstruction import Reconstruction, Record
from scatterbench.inversion.settings import Settings
from scatterbench.inversion.split import Priors
from scatterbench.inversion.stage import Stage, Stages
from scatterbench.measurements import Measurements, require_same_band
from scatterbench.media.medium import Medium
from scatterbench.threads import one_thread

# A mode that η may not use is tied to q by a penalty of this weight for each measured pair.
_RIGID = 1e5
# Slack on the stopping distance: for q, which is only as exact as the inversions under it, and for the
# inversions before the last wavenumber.
_OUTER_SLACK, _PASSING_SLACK = 2, 10
_SHORT_STEP, _PASSING_STEPS = 0.1, 3
# The curvature that Gauss-Newton leaves out of a misfit is at most about this share of its gradient's norm.
_BENDING = 0.5
# The matrix only steers, so it is estimated from this many data sets at most, evenly spread. The gradient has all.
_STEERING_SETS = 25


@one_thread()
def coupled_linearization(
    data_sets: Sequence[Measurements], priors: Priors, known: Medium | None, settings: Settings
) -> Reconstruction:
    for index, data in enumerate(data_sets):
        require_same_band(data_sets[0], data, index)
    first = Stages(data_sets[0], priors, known, settings)
    rule = STOPPING_RULES[settings.stopping](settings.tol)
    scatterer = np.zeros((first.n_modes, first.n_modes))
    states = [_State(scatterer, 0)] * len(data_sets)
    scatterers, records = [], []
    for index, k in enumerate(first.wavenumbers):
        passing = not rule.exact_matrix and index < len(first.wavenumbers) - 1
        stages = _StagesAt(data_sets, priors, known, settings, index, _PASSING_SLACK if passing else 1)
        objective = _Reduced(stages, states, scatterer)
        point = objective.evaluate(objective.start)
        reason: str
        if passing:
            x, point, steps, reason = _approach(objective, point, rule)
        else:
            point, steps, reason = minimise(
                objective, point, replace(rule, distance=_OUTER_SLACK * rule.distance), fresh=True
            )
            x = point.x
        scatterer, states = objective.coefficients(x), objective.states_at(x, point)
        scatterers.append(scatterer)
        records.append(Record(float(k), steps, point.misfit, point.failure or reason))
        if settings.progress:
            settings.progress(records[-1])

    deviations = None
    if settings.error_bars:
        deviations = posterior_deviations(objective.stage, scatterer, objective.linearizations(states), priors.absolute)
    return Reconstruction(
        first.wavenumbers,
        np.array(scatterers),
        width=data_sets[0].width,
        records=(tuple(records),),
        deviations=deviations,
    )


@dataclass(frozen=True)
class _StagesAt:
    """Every data set's stage at one wavenumber, made when needed so that one is in memory at a time."""

    data_sets: Sequence[Measurements]
    priors: Priors
    known: Medium | None
    settings: Settings
    index: int
    slack: float

    def __iter__(self) -> Iterator[Stage]:
        for data in self.data_sets:
            stage = Stages(data, self.priors, self.known, self.settings)[self.index]
            yield replace(stage, rule=replace(stage.rule, distance=self.slack * stage.rule.distance))


@dataclass(frozen=True, eq=False)
class _State:
    """What is kept of one data set: z = q + η_s as (M, M), its grid, and its damping at this wavenumber."""

    total: Array
    level: int
    damping: float | None = None


@dataclass(frozen=True, eq=False)
class _Pass:
    """The reduced objective at one q."""

    x: Array
    value: float
    uncertainty: float
    signal: float
    misfit: float
    gradient: Array
    matrix: Array
    response: Array  # the mean derivative of the best z by q
    states: list[_State]
    failure: str | None


class _Reduced:
    """The objective as a function of q, with every η_s at its minimum."""

    def __init__(self, stages: _StagesAt, states: list[_State], scatterer: Array) -> None:
        self._stages, self._previous = stages, states
        self.stage = next(iter(stages))
        self._unknowns, split = self.stage.unknowns, self.stage.split
        variances = self._unknowns.spread(split.scatterer)
        self._free = variances > 0
        self._precision = 1 / variances[self._free]
        background = self._unknowns.spread(split.background)
        self._tied = background == 0
        self._tie = 1 / np.where(self._tied, 1 / (_RIGID * self.stage.data.size), background)
        start = self._unknowns.pack(scatterer)
        if self._tied.any():
            # One data set determines the modes that only q may use. Without them, every η would strain
            # to imitate q in the first pass.
            alone, _ = self.stage.solve(*self.stage.objective(states[0].total, states[0].level), checked=False)
            start = np.where(self._tied, alone.x, start)
        self.start = start[self._free]

    def coefficients(self, x: Array) -> Array:
        return self._unknowns.unpack(self._embedded(x))

    def evaluate(self, x: Array, near: _Pass | None = None) -> _Pass:
        centre, tie = self._embedded(x), self._tie
        value, uncertainty, residual, signal = float(self._precision @ x**2 / 2), 0.0, 0.0, 0.0
        gradient, compliance = np.zeros_like(centre), np.zeros((len(centre), len(centre)), order="F")
        states: list[_State] = []
        failure, bending, stride = None, 0.0, math.ceil(len(self._previous) / _STEERING_SETS)
        for stage, previous, state in zip(
            self._stages, self._previous, self.states_at(x, near) if near else self._previous, strict=True
        ):
            objective, point = stage.objective(state.total, state.level, state.damping if near else None)
            if self._tied.any():
                point = objective.evaluate(np.where(self._tied, centre, point.x), point)
            objective = replace(objective, precision=tie, centre=centre, anchor=self._unknowns.pack(previous.total))
            point, record = stage.solve(objective, objective.iterate(point.x, point.fit), checked=not near, fresh=True)
            # The pull of η on q, corrected by one Newton step for having stopped short of the minimum.
            factor = objective.factor(point)
            gradient -= tie * (point.x - solve_with(factor, objective.gradient(point)) - centre)
            bending += _BENDING * float(np.linalg.norm(tie * (point.x - centre)))
            if len(states) % stride == 0:
                compliance += dpotri(factor, lower=True)[0]
            value, uncertainty = value + point.value, uncertainty + point.uncertainty
            residual, signal = residual + point.fit.value, signal + point.signal
            states.append(_State(self._unknowns.unpack(point.x), objective.misfit.level, objective.damping))
            failure = failure if record.converged else record.reason

        # Each data set adds the Schur complement tie − tie (H + tie)⁻¹ tie.
        compliance = (compliance + np.tril(compliance, -1).T) * (len(states) / len(states[::stride]))
        matrix = (len(states) * np.diag(tie) - tie[:, None] * compliance * tie)[np.ix_(self._free, self._free)]
        gradient, response = gradient[self._free] + self._precision * x, (compliance * tie / len(states))[:, self._free]
        # Where the data see little, the omitted curvature of many data sets outweighs the one prior on q,
        # and steps would overshoot without it.
        matrix += bending * (response.T @ response)
        return _Pass(
            x,
            value,
            uncertainty,
            signal,
            math.sqrt(residual / (signal or 1.0)),
            gradient,
            matrix,
            response,
            states,
            failure,
        )

    def states_at(self, x: Array, near: _Pass) -> list[_State]:
        """Where each z moves to, to first order, when q moves from `near` to `x`."""
        shift = self._unknowns.unpack(near.response @ (x - near.x))
        return [replace(state, total=state.total + shift) for state in near.states]

    def gradient(self, point: _Pass) -> Array:
        return point.gradient

    def inverse_curvature(self, point: _Pass, exact: bool, shift: float) -> Inverse:
        return inverse_of(point.matrix, self._precision + shift * point.matrix.diagonal().mean())

    def size(self, x: Array) -> float:
        return float(np.linalg.norm(x))

    def linearizations(self, states: list[_State]) -> Iterator[tuple[Array, Array]]:
        """Each data set's Gauss-Newton matrix and z."""
        for stage, state in zip(self._stages, states, strict=True):
            misfit = Misfit(stage.setup, stage.data, stage.unknowns, stage.known, state.total, state.level)
            yield misfit.matrix(misfit.evaluate(stage.unknowns.pack(state.total)), True), state.total

    def _embedded(self, x: Array) -> Array:
        full = np.zeros(len(self._free))
        full[self._free] = x
        return full


def _approach(objective: _Reduced, point: _Pass, rule: StoppingRule) -> tuple[Array, _Pass, int, str]:
    """A few safeguarded steps while they are long, then one short one: its end, its start, the count and why."""
    for steps in range(1, _PASSING_STEPS + 1):
        x = point.x - objective.inverse_curvature(point, True, 0.0)(point.gradient)
        if objective.size(x - point.x) <= _SHORT_STEP * objective.size(x):
            return x, point, steps, "continued"
        point, _, reason = minimise(objective, point, replace(rule, max_steps=1), fresh=True)
        if reason != "max_steps":
            return point.x, point, steps, reason
    return point.x, point, _PASSING_STEPS, "continued"
