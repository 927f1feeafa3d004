"""GMRES against its own residual."""

import numpy as np
import pytest

from scatterbench.forward.spectral.gmres import gmres
from support import distance

# A silent change of solver would make the comparisons here empty.
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("strength", [0.05, 0.6, 1.5])
def test_gmres_reports_its_true_residual(dtype, strength):
    rng = np.random.default_rng(2)
    matrix = (strength * (rng.standard_normal((40, 40, 2)) @ [1, 1j]) / 9).astype(dtype)
    rhs = (rng.standard_normal((40, 3, 2)) @ [1, 1j]).astype(dtype)
    solution, converged, _ = gmres(lambda u: matrix @ u, rhs, rhs, 1e-4, 200)
    assert converged
    assert distance(solution - matrix @ solution, rhs) <= 1e-4
    assert not gmres(lambda u: matrix @ u, rhs, rhs, 1e-4, max_steps=1)[1]
