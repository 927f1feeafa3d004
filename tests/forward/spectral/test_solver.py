"""The spectral solver against an exact solution."""

import pytest

import scatterbench as sb
from exact_lumps import FEW, exact
from support import distance, gaussian

# A silent change of solver would make the comparisons here empty.
pytestmark = pytest.mark.filterwarnings("error")


def born_limit(height, k):
    """The ODE loses a faint field to cancellation, so extrapolate to it from stronger ones."""
    slope = (8 * (exact(0.01, k, FEW) - exact(-0.01, k, FEW)) - (exact(0.02, k, FEW) - exact(-0.02, k, FEW))) / 0.12
    return height * slope


@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7, 1e-9])
@pytest.mark.parametrize(("height", "k"), [(1, 0.05), (-1.5, 5), (4, 10), (0.3 + 0.2j, 15), (1e-9, 3)])
def test_spectral_meets_tol(height, k, tol):
    reference = exact(height, k, FEW) if abs(height) > 1e-6 else born_limit(height, k)
    assert distance(sb.simulate(gaussian(height), [k], FEW, tol=tol).field[0], reference) <= tol
