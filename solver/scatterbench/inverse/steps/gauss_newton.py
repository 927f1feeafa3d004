"""The Gauss-Newton loop. The objective says how steps are found, and the rule when to stop."""

import math
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.inverse.stopping import Step, StoppingRule
from scatterbench.runtime.heartbeat import stepped
from scatterbench.runtime.work import OutOfBudgetError


class Iterate(Protocol):
    @property
    def x(self) -> Array: ...

    @property
    def misfit(self) -> float:
        """Returns the norm of the data residual over that of the signal."""


P = TypeVar("P", bound=Iterate)
_Trial = TypeVar("_Trial", bound=Iterate, contravariant=True)


class Steps(Protocol[_Trial]):
    """Proposes steps from a model of the objective around the current point."""

    def propose(self) -> Step: ...

    def gain(self, trial: _Trial) -> float | None:
        """Returns the share of the objective that the proposed step gains, or None if that is too little."""

    def retreat(self) -> str | None:
        """Prepares a more cautious step after a refused one, or else returns the reason to stop."""

    def advance(self, point: _Trial) -> None:
        """Moves the model to the end of an accepted step."""


class Minimisable(Protocol[P]):
    def evaluate(self, x: Array, near: P) -> P:
        """Returns the point at x. The fields of the point `near` are a good first guess."""

    def steps(self, point: P, rule: StoppingRule, fresh: bool) -> Steps[P]: ...


@dataclass(frozen=True, eq=False)
class Descent(Generic[P]):
    """Where an iteration ended, after how many steps, and why: one of the reasons of a Record.

    last_step: one that was taken on trust, beyond the point.
    grid_error: the largest that a finer grid has shown in the point's fields.
    """

    point: P
    steps: int = 0
    reason: str = "step"
    last_step: Array | float = 0.0
    grid_error: float = math.nan

    @property
    def x(self) -> Array:
        return self.point.x + self.last_step


def minimise(objective: Minimisable[P], point: P, rule: StoppingRule, fresh: bool = False) -> Descent[P]:
    """Descends from `point`. With `fresh`, the first step uses the true Gauss-Newton matrix, and no stand-in."""
    if point.misfit <= rule.residual and not point.x.any():
        return Descent(point, 0, "residual")
    count = 0
    try:
        steps = objective.steps(point, rule, fresh)
        while True:
            step = steps.propose()
            if reason := rule.before(step, point.misfit):
                return Descent(point, count + 1, reason, step.change)
            trial = _attempt(objective, point, step)
            if trial is None or (gain := steps.gain(trial)) is None:
                if reason := steps.retreat():
                    return Descent(point, count, reason)
                continue
            point, count = trial, count + 1
            stepped(point.misfit)
            if (reason := rule.after(step, gain, point.misfit)) or count >= rule.max_steps:
                return Descent(point, count, reason or "max_steps")
            steps.advance(point)
    except AccuracyError as error:
        return Descent(point, count, reason_of(error))


def reason_of(error: AccuracyError) -> str:
    return "budget" if isinstance(error, OutOfBudgetError) else "unresolved"


def _attempt(objective: Minimisable[P], point: P, step: Step) -> P | None:
    try:
        return objective.evaluate(point.x + step.change, point) if step.plausible else None
    except OutOfBudgetError:
        raise
    except AccuracyError:  # the step left the range of media that the solver can handle
        return None
