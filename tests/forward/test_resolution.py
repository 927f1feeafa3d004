"""What happens when a refinement fails."""

import numpy as np
import pytest

import scatterbench as sb
from exact_lumps import FEW
from scatterbench.forward.spectral import solver as spectral

# A silent change of solver would make the comparisons here empty.
pytestmark = pytest.mark.filterwarnings("error")


def test_a_tol_out_of_reach_is_an_error(monkeypatch):
    monkeypatch.setattr(spectral, "NODES", spectral.NODES[:16])
    with pytest.raises(sb.AccuracyError, match=r"cannot reach tol = 1e-07 at k = 2: the last refinement"):
        sb.simulate(lambda x, y: np.maximum(1 - np.hypot(x, y), 0), [2], FEW, tol=1e-7)
