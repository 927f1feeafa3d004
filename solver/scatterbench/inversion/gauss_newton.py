"""Safeguarded Gauss-Newton, for any objective.

The gradient is always exact, so the Gauss-Newton matrix decides only how fast the iteration gets to the
minimiser, not where it is. The default rule therefore starts from a cheap approximation of the matrix,
corrects it with BFGS updates, and forms the true one only when progress is slow.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError

Reason = Literal["step", "residual", "max_steps", "stalled"]
Inverse = Callable[[Array], Array]

_SLOW = 0.6  # steps that shrink by less than this call for a fresh matrix
_FAR, _PATIENCE = 0.1, 5
_HALVINGS = 8
_HISTORY = 8


class Point(Protocol):
    @property
    def x(self) -> Array: ...

    @property
    def value(self) -> float: ...

    @property
    def uncertainty(self) -> float:
        """The error in `value` that the forward solver may have left."""

    @property
    def signal(self) -> float:
        """Half the squared norm of the data: the value of the misfit for empty space."""

    @property
    def misfit(self) -> float:
        """The norm of the data residual over that of the data."""


P = TypeVar("P", bound=Point)


class Objective(Protocol[P]):
    def evaluate(self, x: Array, near: P | None = None) -> P:
        """`near` is a point close by, whose fields are a good first guess."""

    def gradient(self, point: P) -> Array: ...

    def inverse_curvature(self, point: P, exact: bool) -> Inverse:
        """Applies the inverse of the Gauss-Newton matrix at `point`, or of a cheap stand-in."""

    def size(self, x: Array) -> float:
        """The norm in which steps are judged."""


@dataclass(frozen=True)
class StoppingRule:
    max_steps: int
    residual: float  # relative misfit
    step: float  # ‖step‖ over the number of unknowns
    distance: float  # estimated distance to the minimiser, relative to the iterate
    explained: float  # the data that a step would explain, relative to all of it
    exact_matrix: bool  # form the Gauss-Newton matrix at every step


def default_rule(tol: float) -> StoppingRule:
    """Stops near the minimiser, or once a step changes the fit by less than the model's own error `tol`."""
    return StoppingRule(max_steps=40, residual=1e-7, step=0.0, distance=5 * tol, explained=tol, exact_matrix=False)


def strict_rule(tol: float) -> StoppingRule:
    """The paper's."""
    return StoppingRule(max_steps=20, residual=1e-7, step=1e-7, distance=0.0, explained=0.0, exact_matrix=True)


STOPPING_RULES = {"default": default_rule, "strict": strict_rule}


def minimise(objective: Objective[P], point: P, rule: StoppingRule, fresh: bool = False) -> tuple[P, int, Reason]:
    """Descend from `point`: the last point, the number of steps and why it stopped.

    With `fresh`, the first step uses the true Gauss-Newton matrix.
    No step is accepted that raises the objective by more than the forward solver's own error.
    """
    if point.misfit <= rule.residual and not point.x.any():
        return point, 0, "residual"
    gradient = objective.gradient(point)
    fresh, steps, previous = fresh or rule.exact_matrix, 0, math.inf
    model, formed = _QuasiNewton(objective.inverse_curvature(point, fresh)), point.x if fresh else None
    while steps < rule.max_steps:
        step = -model(gradient)
        trial, fraction = _line_search(objective, point, step, _HALVINGS if fresh else 0)
        if trial is None and fresh:
            return point, steps, "stalled"
        if trial is None:
            model, formed, previous = _QuasiNewton(objective.inverse_curvature(point, True)), point.x, math.inf
            fresh = True
            continue
        point, steps, length = trial, steps + 1, objective.size(step)
        ratio = length / previous
        if point.misfit <= rule.residual:
            return point, steps, "residual"
        if (
            np.linalg.norm(step) <= rule.step * step.size
            or _remaining(length, ratio) <= rule.distance * objective.size(point.x)
            or -(step @ gradient) / 2 <= rule.explained**2 * point.signal
        ):
            return point, steps, "step"

        earlier, gradient = gradient, objective.gradient(point)
        # Near the point where it was formed, the matrix is seldom what slows the iteration.
        outdated = formed is None or objective.size(point.x - formed) > _FAR * objective.size(point.x)
        slow = ratio > _SLOW and len(model.history) >= (2 if outdated else _PATIENCE)
        fresh = rule.exact_matrix or fraction < 1 or slow
        if fresh:
            model, formed, previous = _QuasiNewton(objective.inverse_curvature(point, True)), point.x, math.inf
        else:
            model.learn(step, gradient - earlier)
            previous = length
    return point, steps, "max_steps"


def _remaining(length: float, ratio: float) -> float:
    """The sum of all further steps, if they keep shrinking by `ratio`; 0 means that it is not known yet."""
    rate = min(max(ratio, 0.15), 0.8) if ratio else 0.5
    return length * rate / (1 - rate)


def _line_search(objective: Objective[P], point: P, step: Array, halvings: int) -> tuple[P | None, float]:
    for fraction in 0.5 ** np.arange(halvings + 1):
        try:
            trial = objective.evaluate(point.x + fraction * step, point)
        except AccuracyError:  # the step left the range of media that the solver can handle
            continue
        if trial.value <= point.value + point.uncertainty:
            return trial, fraction
    return None, 0.0


class _QuasiNewton:
    """Limited-memory BFGS on top of a given inverse, which SciPy's implementation cannot take."""

    def __init__(self, inverse: Inverse) -> None:
        self._inverse = inverse
        self.history: list[tuple[Array, Array, float]] = []

    def learn(self, step: Array, gradient_change: Array) -> None:
        curvature = float(step @ gradient_change)
        if curvature > 0:
            self.history = [*self.history[1 - _HISTORY :], (step, gradient_change, curvature)]

    def __call__(self, gradient: Array) -> Array:
        weights = []
        for step, change, curvature in reversed(self.history):
            weights.append(step @ gradient / curvature)
            gradient = gradient - weights[-1] * change
        direction = self._inverse(gradient)
        for (step, change, curvature), weight in zip(self.history, reversed(weights), strict=True):
            direction = direction + (weight - change @ direction / curvature) * step
        return direction
