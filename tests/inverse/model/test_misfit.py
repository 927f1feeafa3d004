"""The gradient and the Gauss-Newton matrix of every kind of misfit, against differences."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.misfit import Misfit
from scatterbench.inverse.model.problem import Problem
from support import gaussian

K, TOL = 3.0, 1e-7
RING = sb.Acquisition.ring(5, 14)
pytestmark = pytest.mark.parametrize("solver", ["spectral", "hps"])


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
