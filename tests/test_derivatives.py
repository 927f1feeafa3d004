"""The derivative, its adjoint, and the gradient and Gauss-Newton matrix of every kind of misfit."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.model import ForwardModel, solver_named
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.misfit import Misfit
from scatterbench.inverse.model.problem import Problem
from support import distance, gaussian

K, TOL = 3.0, 1e-7
pytestmark = pytest.mark.parametrize("solver", ["spectral", "hps"])
RING = sb.Acquisition.ring(5, 14)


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


@pytest.mark.parametrize("absorbing", [False, True])
@pytest.mark.parametrize("kind", ["complex", "masked", "phaseless"])
def test_gradient_and_matrix_match_differences(solver, kind, absorbing):
    rng = np.random.default_rng(1)
    mask = rng.random(RING.mask.shape) < (1 if kind == "complex" else 0.6)
    acquisition, phaseless = sb.Acquisition(RING.sources, RING.receivers, mask=mask), kind == "phaseless"
    data = sb.simulate(gaussian(0.3), [K], acquisition, phaseless=phaseless)
    unknowns = SineBasis(visible_modes(2, 4), absorbing)
    x, direction = 0.05 * rng.standard_normal((2, 6 * (1 + absorbing)))
    misfit = Misfit(Problem(data, sb.Settings(solver=solver, tol=TOL)).channels[0], unknowns, x, gaussian(0.1))

    here, ahead, behind = (misfit.evaluate(x + step * direction, close=True) for step in (0, 1e-3, -1e-3))
    assert misfit.gradient(here) @ direction == pytest.approx((ahead.value - behind.value) / 2e-3, rel=1e-4)
    # The matrix only steers the iteration, and is formed to two digits.
    curvature = np.linalg.norm((ahead.residual - behind.residual) / 2e-3) ** 2
    assert direction @ misfit.matrix(here, exact=True) @ direction == pytest.approx(curvature, rel=2e-2)
