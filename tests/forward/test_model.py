"""The derivative and its adjoint, for both solvers."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.solvers import solver_named
from support import distance

K, TOL = 3.0, 1e-7
RING = sb.Acquisition.ring(5, 14)
pytestmark = pytest.mark.parametrize("solver", ["spectral", "hps"])


def linearized(solver):
    model = ForwardModel(solver, K, solver_named(solver).first_level(K, TOL) + 2, TOL, RING)
    contrast = model.axis.project(lambda x, y: (0.4 + 0.1j) * np.cos(x + y) ** 2)
    change = model.axis.project(lambda x, y: np.sin(x) + 1j * np.cos(2 * y))
    return model, contrast, change, model.solve(contrast, 1e-12)


def test_derivative_is_the_limit_of_differences(solver):
    model, contrast, change, solution = linearized(solver)
    ahead, behind = (model.solve(contrast + step * change, 1e-12).data for step in (1e-5, -1e-5))
    assert distance(solution.derivative(change, 1e-12), (ahead - behind) / 2e-5) < 1e-6


def test_adjoint_identity(solver):
    _, _, change, solution = linearized(solver)
    residual = np.random.default_rng(0).standard_normal((5, 14, 2)) @ [1, 1j]
    forward = np.vdot(residual, solution.derivative(change, 1e-12))
    assert np.vdot(solution.adjoint(residual, 1e-12), change) == pytest.approx(forward, rel=1e-9)
