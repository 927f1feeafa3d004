"""Steps for any prior: toward the minimiser of the prior plus a quadratic model of the data terms."""

from typing import Protocol

import numpy as np

from scatterbench.arrays import Array, relative_distance
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.quadratic import Quadratic
from scatterbench.inverse.steps.quasi_newton import STALE
from scatterbench.inverse.stopping import Step, StoppingRule

_SHARES = (1.0, 0.5, 0.2, 0.05)  # of the way to the minimiser, in the order in which they are tried
_MOST_GROWTH = 3.0  # of the permittivity in one step; a longer one is wild, and dear to solve


class Penalty(Protocol):
    """What a prior provides."""

    def value(self, x: Array) -> float: ...

    def minimiser(self, model: Quadratic) -> Array:
        """Returns the x at which the model plus the prior is least. A prior may choose its weight here."""


class ProximalSteps:
    def __init__(self, prior: Penalty, by_noise: bool, point: Point, rule: StoppingRule) -> None:
        self._prior, self._by_noise, self._rule = prior, by_noise, rule
        self._formed_at: Array | None = None
        self.advance(point)

    def advance(self, point: Point) -> None:
        stale = self._formed_at is None or relative_distance(self._formed_at, point.x) > STALE
        self._point, self._formed_at = point, point.x if stale else self._formed_at
        self._variances = point.variances if self._by_noise else np.ones(len(point.fits))
        self._change = self._prior.minimiser(Quadratic.around(point, self._variances, stale)) - point.x
        self._length = relative_distance(point.x, point.x + self._change)
        self._shares = list(_SHARES[:1] if self._length <= self._rule.distance else _SHARES)

    def propose(self) -> Step:
        point, share = self._point, self._shares[0]
        before, after = point.coefficients, point.basis.unpack(point.x + share * self._change)
        plausible = 1 + point.basis.peak(after) <= _MOST_GROWTH * (1 + point.basis.peak(before))
        return Step(share * self._change, share * self._length, self._length, restrained=share < 1, plausible=plausible)

    def gain(self, trial: Point) -> float | None:
        before, after = self._value(self._point), self._value(trial)
        return 1 - after / before if after < before else None

    def retreat(self) -> str | None:
        del self._shares[0]
        if self._shares:
            return None
        # Near the minimum, the fields' own errors can outweigh what a step gains.
        return "step" if self._length <= max(self._rule.distance, STALE) else "stalled"

    def _value(self, point: Point) -> float:
        return float(np.sum([fit.value for fit in point.fits] / self._variances)) + self._prior.value(point.x)
