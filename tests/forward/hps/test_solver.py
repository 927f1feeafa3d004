"""The direct solver against an exact solution."""

import numpy as np
import pytest

import scatterbench as sb
from exact_lumps import FEW, exact
from support import distance, gaussian

# A silent change of solver would make the comparisons here empty.
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("k", "tol"), [(5, 1e-8), (10, 1e-6), (13, 1e-4), (15, 1e-4), (np.sqrt(2), 1e-8), (np.sqrt(50), 1e-5)]
)
def test_hps_meets_tol_at_the_dirichlet_resonances(k, tol):
    field = sb.simulate(gaussian(0.4 + 0.1j), [k], FEW, solver="hps", tol=tol).field[0]
    assert distance(field, exact(0.4 + 0.1j, k, FEW)) <= tol
