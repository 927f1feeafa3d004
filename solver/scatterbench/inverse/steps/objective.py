"""What Gauss-Newton minimises: the data terms of a point, plus a prior."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.linalg.cholesky import solve_with
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.steps.gauss_newton import Steps
from scatterbench.inverse.steps.proximal import Penalty, ProximalSteps
from scatterbench.inverse.steps.quasi_newton import Inverse, QuasiNewtonSteps
from scatterbench.inverse.stopping import StoppingRule


@dataclass(eq=False)
class Objective:
    """Σ_k ½‖d_k − F_k(x)‖² + prior(x).

    by_noise: divide each data term by the variance of its errors, which is estimated anew at every step.
    importance: steps are judged by the norm of their product with this.
    """

    prior: Penalty
    by_noise: bool = False
    importance: Array | float = 1.0

    def __post_init__(self) -> None:
        self._factored: tuple[Any, ...] = (None, None, None)

    def evaluate(self, x: Array, near: Point) -> Point:
        return near.moved_to(x)

    def steps(self, point: Point, rule: StoppingRule, fresh: bool) -> Steps[Point]:
        smooth = isinstance(self.prior, Gaussian) and self.prior.bounds is None and not self.by_noise
        if smooth and point.top_fit.term.reduced is point.basis:
            return QuasiNewtonSteps(self, point, rule, fresh)
        return ProximalSteps(self.prior, self.by_noise, point, rule)

    # The rest is what quasi-Newton steps need.

    @property
    def gaussian(self) -> Gaussian:
        assert isinstance(self.prior, Gaussian)
        return self.prior

    def value(self, point: Point) -> float:
        return sum(fit.value for fit in point.fits) + self.prior.value(point.x)

    def uncertainty(self, point: Point) -> float:
        return sum(fit.uncertainty for fit in point.fits)

    def signal(self, point: Point) -> float:
        return sum(fit.term.channel.signal for fit in point.fits) / 2

    def gradient(self, point: Point) -> Array:
        return sum((fit.term.gradient(fit) for fit in point.fits), self.gaussian.gradient(point.x))

    def inverse_curvature(self, point: Point, exact: bool, shift: float) -> Inverse:
        return partial(solve_with, self.factor(point, exact, shift))

    def factor(self, point: Point, exact: bool = False, shift: float = 0.0) -> Array:
        """Returns the curvature's lower Cholesky factor. It is kept for the next call, and must not be changed."""
        first, *others = (fit.term.matrix(fit, exact) for fit in point.fits)
        matrix = sum(others, first)
        if self._factored[0] is not matrix or self._factored[1] != shift:
            self._factored = matrix, shift, self.gaussian.factor_with(matrix, shift * matrix.diagonal().mean())
        return self._factored[2]

    def size(self, x: Array) -> float:
        return math.sqrt(squared_norm(self.importance * x))
