"""HPS as a preconditioner."""

import pytest

import scatterbench as sb
from exact_lumps import FEW, exact
from scatterbench.forward.spectral import preconditioner
from scatterbench.forward.spectral import solver as spectral
from support import distance, gaussian

# A silent change of solver would make the comparisons here empty.
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("height", "k", "tol"), [(4, 12, 1e-4), (-1.5, 8, 1e-8), (3 + 0.05j, 6, 1e-6)])
def test_hps_as_a_preconditioner_meets_tol_in_few_steps(height, k, tol, monkeypatch):
    monkeypatch.setattr(spectral, "_MAX_STEPS", 1)
    monkeypatch.setattr(preconditioner, "_CYCLES", 1)
    assert distance(sb.simulate(gaussian(height), [k], FEW, tol=tol).field[0], exact(height, k, FEW)) <= tol


def test_an_inversion_hands_over_to_the_preconditioner(ring, monkeypatch):
    data = sb.simulate(gaussian(1), [1, 2, 3], ring)
    plain = sb.invert(data)
    monkeypatch.setattr(spectral, "_MAX_STEPS", 0)
    assert distance(sb.invert(data).coefficients, plain.coefficients) < 2e-3
