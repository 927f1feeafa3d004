"""Steps for a smooth objective.

The gradient is always exact, so the Gauss-Newton matrix decides only how fast the iteration gets to the
minimiser, not where it is. The steps therefore start from a cheap approximation of the matrix, correct it with
BFGS updates, and form the true one only when progress is slow. A step that gains too little is refused and tried
again with a Levenberg-Marquardt shift. None is accepted that raises the objective by more than the forward solver's
own error.
"""

import math
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from scatterbench.arrays import Array
from scatterbench.inverse.steps.gauss_newton import Iterate, P
from scatterbench.inverse.stopping import Step, StoppingRule

Inverse = Callable[[Array], Array]
_Point = TypeVar("_Point", bound=Iterate, contravariant=True)

# Steps that shrink by less than _SLOW call for a fresh matrix: soon if the iterate has moved by STALE of
# itself since the last one, and otherwise only after _PATIENCE steps.
_SLOW, STALE, _PATIENCE = 0.6, 0.1, 5
_REFUSALS = 2  # after this many, every step gets a fresh matrix
_HISTORY = 8
_ENOUGH_GAIN, _GOOD_GAIN = 0.1, 0.5  # as shares of the predicted decrease
_LEAST_SHIFT, _FIRST_SHIFT, _MOST_SHIFT = 1e-6, 1e-4, 1e4


class Smooth(Protocol[_Point]):
    def value(self, point: _Point) -> float: ...

    def uncertainty(self, point: _Point) -> float:
        """Returns the error in `value` that the forward solver may have left."""

    def signal(self, point: _Point) -> float:
        """Returns the value of the data terms in empty space."""

    def gradient(self, point: _Point) -> Array: ...

    def inverse_curvature(self, point: _Point, exact: bool, shift: float) -> Inverse:
        """Applies the inverse of the Gauss-Newton matrix at `point`, or of a cheap stand-in, plus `shift`
        times its mean diagonal entry."""

    def size(self, x: Array) -> float:
        """Returns the norm in which steps are judged."""


class QuasiNewtonSteps(Generic[P]):
    """Limited-memory BFGS on top of a matrix, which SciPy's BFGS cannot take."""

    def __init__(self, objective: Smooth[P], point: P, rule: StoppingRule, fresh: bool) -> None:
        self._objective, self._point, self._every, self._count = objective, point, rule.matrix_every, 0
        self._value, self._gradient, self._refusals = objective.value(point), objective.gradient(point), 0
        self._signal = objective.signal(point)
        self._shift, self._previous_length = 0.0, math.inf
        self._history: list[tuple[Array, Array, float]] = []
        self._restart(fresh or self._every == 1, 0.0)

    def propose(self) -> Step:
        objective, point = self._objective, self._point
        self._step = -self._solve(self._gradient)
        self._predicted, self._length = -float(self._step @ self._gradient) / 2, objective.size(self._step)
        self._uncertainty = objective.uncertainty(point)
        length = self._length / (objective.size(point.x + self._step) or math.ulp(1.0))
        return Step(
            self._step,
            length,
            math.inf if self._shift else _remaining(length, self._length / self._previous_length),
            self._predicted / self._signal,
            self._value / self._signal,
            restrained=self._shift > _FIRST_SHIFT,
            # An outdated matrix can promise to take the objective below zero.
            plausible=self._predicted <= 2 * self._value + self._uncertainty,
        )

    def gain(self, trial: P) -> float | None:
        self._trial_value = self._objective.value(trial)
        fall = self._value - self._trial_value
        self._most_gain = fall + self._uncertainty
        return None if self._most_gain < _ENOUGH_GAIN * self._predicted else fall / (self._value or 1.0)

    def retreat(self) -> str | None:
        self._refusals += 1
        shift = max(10 * self._shift, _FIRST_SHIFT) if self._formed_at is self._point.x or self._shift else 0.0
        if shift > _MOST_SHIFT:
            return "stalled"
        self._restart(True, shift)
        return None

    def advance(self, point: P) -> None:
        objective, earlier = self._objective, self._gradient
        self._point, self._value, self._gradient = point, self._trial_value, objective.gradient(point)
        shift = self._shift / 10 if self._most_gain > _GOOD_GAIN * self._predicted else self._shift
        shift = shift if shift > _LEAST_SHIFT / 2 else 0.0
        self._count += 1
        if self._every or self._refusals >= _REFUSALS or self._is_stale():
            self._restart(self._count % (self._every or 1) == 0, shift)
            return
        self._previous_length, change = math.inf if self._shift else self._length, self._gradient - earlier
        if (curvature := float(self._step @ change)) > 0:
            self._history = [*self._history[1 - _HISTORY :], (self._step, change, curvature)]
        if shift != self._shift:
            self._inverse, self._shift = objective.inverse_curvature(point, False, shift), shift

    def _restart(self, exact: bool, shift: float) -> None:
        self._inverse, self._shift = self._objective.inverse_curvature(self._point, exact, shift), shift
        self._formed_at, self._previous_length, self._history = self._point.x if exact else None, math.inf, []

    def _is_stale(self) -> bool:
        size, x = self._objective.size, self._point.x
        far = self._formed_at is None or size(x - self._formed_at) > STALE * size(x)
        slow = self._length / self._previous_length > _SLOW
        return far if self._shift else slow and len(self._history) >= (2 if far else _PATIENCE)

    def _solve(self, gradient: Array) -> Array:
        weights = []
        for step, change, curvature in reversed(self._history):
            weights.append(step @ gradient / curvature)
            gradient = gradient - weights[-1] * change
        direction = self._inverse(gradient)
        for (step, change, curvature), weight in zip(self._history, reversed(weights), strict=True):
            direction = direction + (weight - change @ direction / curvature) * step
        return direction


def _remaining(length: float, ratio: float) -> float:
    """Returns the sum of all further steps, if they keep shrinking by `ratio`; 0 means that it is not known yet."""
    rate = min(max(ratio, 0.15), 0.8) if ratio else 0.5
    return length * rate / (1 - rate)
