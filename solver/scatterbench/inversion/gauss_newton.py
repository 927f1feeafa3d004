"""Safeguarded Gauss-Newton, for any objective.

The gradient is always exact, so the Gauss-Newton matrix decides only how fast the iteration gets to the
minimiser, not where it is. The default rule therefore starts from a cheap approximation of the matrix,
corrects it with BFGS updates, and forms the true one only when progress is slow. A step that gains too
little is refused and tried again with a Levenberg-Marquardt shift.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError

Reason = Literal["step", "residual", "max_steps", "stalled"]
Inverse = Callable[[Array], Array]

# Steps that shrink by less than _SLOW call for a fresh matrix: soon if the iterate has moved by _FAR of
# itself since the last one, and otherwise only after _PATIENCE steps.
_SLOW, _FAR, _PATIENCE = 0.6, 0.1, 5
_REFUSALS = 2  # after this many, every step gets a fresh matrix
_HISTORY = 8
_ENOUGH_GAIN, _GOOD_GAIN = 0.1, 0.5  # as shares of the predicted decrease
_UNSEEN_GAIN = 5e-3  # as a share of the squared misfit
_LEAST_SHIFT, _FIRST_SHIFT, _MOST_SHIFT = 1e-6, 1e-4, 1e4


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

    def inverse_curvature(self, point: P, exact: bool, shift: float) -> Inverse:
        """Applies the inverse of the Gauss-Newton matrix at `point`, or of a cheap stand-in, plus `shift`
        times its mean diagonal entry."""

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


def minimise(
    objective: Objective[P],
    point: P,
    rule: StoppingRule,
    fresh: bool = False,
    settle: Callable[[P, Array], P] | None = None,
) -> tuple[P, int, Reason]:
    """Descend from `point`: the last point, the number of steps and why it stopped.

    With `fresh`, the first step uses the true Gauss-Newton matrix.
    No step is accepted that raises the objective by more than the forward solver's own error.
    `settle(point, step)` stands in for evaluating a last step that would hardly change the misfit.
    """
    if point.misfit <= rule.residual and not point.x.any():
        return point, 0, "residual"
    gradient, model = objective.gradient(point), _Model(objective, point, fresh or rule.exact_matrix)
    steps, refusals, previous = 0, 0, math.inf
    while steps < rule.max_steps:
        step = -model(gradient)
        predicted, length = -float(step @ gradient) / 2, objective.size(step)
        # A shifted step is short for another reason than being near the minimiser.
        near = not model.shift and _remaining(length, length / previous) <= rule.distance * objective.size(
            point.x + step
        )
        if settle and near and 0 <= predicted <= _UNSEEN_GAIN * point.misfit**2 * point.signal:
            return settle(point, step), steps + 1, "step"
        # An outdated matrix can promise to take the objective below zero; such a step is not worth a solve.
        trial, gain = (
            _attempt(objective, point, step) if predicted <= 2 * point.value + point.uncertainty else (None, 0.0)
        )
        if trial is None or gain < _ENOUGH_GAIN * predicted:
            refusals += 1
            shift = max(10 * model.shift, _FIRST_SHIFT) if model.formed_at is point.x or model.shift else 0.0
            if shift > _MOST_SHIFT:
                return point, steps, "stalled"
            model, previous = _Model(objective, point, True, shift), math.inf
            continue

        point, steps = trial, steps + 1
        if point.misfit <= rule.residual:
            return point, steps, "residual"
        negligible = np.linalg.norm(step) <= rule.step * step.size or predicted <= rule.explained**2 * point.signal
        if near or (negligible and model.shift <= _FIRST_SHIFT):
            return point, steps, "step"

        earlier, gradient = gradient, objective.gradient(point)
        shift = model.shift / 10 if gain > _GOOD_GAIN * predicted else model.shift
        shift = shift if shift > _LEAST_SHIFT / 2 else 0.0
        if rule.exact_matrix or refusals >= _REFUSALS or model.is_stale(point, length / previous):
            model, previous = _Model(objective, point, True, shift), math.inf
        else:
            previous = math.inf if model.shift else length
            model.update(point, step, gradient - earlier, shift)
    return point, steps, "max_steps"


def _remaining(length: float, ratio: float) -> float:
    """The sum of all further steps, if they keep shrinking by `ratio`; 0 means that it is not known yet."""
    rate = min(max(ratio, 0.15), 0.8) if ratio else 0.5
    return length * rate / (1 - rate)


def _attempt(objective: Objective[P], point: P, step: Array) -> tuple[P | None, float]:
    """The point after `step`, and the most that the objective can have fallen."""
    try:
        trial = objective.evaluate(point.x + step, point)
    except AccuracyError:  # the step left the range of media that the solver can handle
        return None, 0.0
    return trial, point.value - trial.value + point.uncertainty


class _Model(Generic[P]):
    """The inverse curvature: limited-memory BFGS on top of a matrix, which SciPy's BFGS cannot take."""

    def __init__(self, objective: Objective[P], point: P, exact: bool, shift: float = 0.0) -> None:
        self._objective, self._inverse = objective, objective.inverse_curvature(point, exact, shift)
        self._history: list[tuple[Array, Array, float]] = []
        self.formed_at, self.shift = point.x if exact else None, shift

    def is_stale(self, point: P, ratio: float) -> bool:
        """`ratio` is the last step's length over that of the one before."""
        size = self._objective.size
        far = self.formed_at is None or size(point.x - self.formed_at) > _FAR * size(point.x)
        return far if self.shift else ratio > _SLOW and len(self._history) >= (2 if far else _PATIENCE)

    def update(self, point: P, step: Array, gradient_change: Array, shift: float) -> None:
        curvature = float(step @ gradient_change)
        if curvature > 0:
            self._history = [*self._history[1 - _HISTORY :], (step, gradient_change, curvature)]
        if shift != self.shift:
            self._inverse, self.shift = self._objective.inverse_curvature(point, False, shift), shift

    def __call__(self, gradient: Array) -> Array:
        weights = []
        for step, change, curvature in reversed(self._history):
            weights.append(step @ gradient / curvature)
            gradient = gradient - weights[-1] * change
        direction = self._inverse(gradient)
        for (step, change, curvature), weight in zip(self._history, reversed(weights), strict=True):
            direction = direction + (weight - change @ direction / curvature) * step
        return direction
