"""The Gauss-Newton loop on a function of one variable."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.inverse.steps.gauss_newton import minimise
from scatterbench.inverse.steps.quasi_newton import QuasiNewtonSteps
from scatterbench.inverse.stopping import default_rule, strict_rule


@dataclass
class Point:
    x: np.ndarray
    value: float
    misfit: float = 1.0


class Arctangent:
    """½ arctan(x)², on which full Gauss-Newton steps diverge from |x| > 1.4."""

    def __init__(self, sign=1):
        self.sign, self.visited = sign, []

    def evaluate(self, x, near=None):
        return Point(x, np.arctan(x[0]) ** 2 / 2)

    def steps(self, point, rule, fresh):
        return QuasiNewtonSteps(self, point, rule, fresh)

    def value(self, point):
        return point.value

    def uncertainty(self, point):
        return 0.0

    def signal(self, point):
        return 1.0

    def gradient(self, point):
        self.visited.append(point.value)
        return self.sign * np.arctan(point.x) / (1 + point.x**2)

    def inverse_curvature(self, point, exact, shift):
        return lambda gradient: gradient * (1 + point.x**2) ** 2 / (1 + shift)

    def size(self, x):
        return abs(x[0])


@pytest.mark.parametrize("rule", [default_rule(1e-6), strict_rule(1e-6)])
def test_no_accepted_step_raises_the_objective(rule):
    objective = Arctangent()
    descent = minimise(objective, objective.evaluate(np.array([5.0])), rule)
    assert descent.reason == "step"
    assert abs(descent.x[0]) < 1e-5
    assert (np.diff(objective.visited) <= 0).all()


def test_failures_are_reported_as_such():
    start = Arctangent().evaluate(np.array([1.0]))
    uphill = minimise(Arctangent(sign=-1), start, default_rule(1e-6))
    cut_short = minimise(Arctangent(), start, replace(strict_rule(1e-6), max_steps=1))
    assert [(one.steps, one.reason) for one in (uphill, cut_short)] == [(0, "stalled"), (1, "max_steps")]
    assert not sb.Record(1, 20, 0.5, "max_steps").converged
