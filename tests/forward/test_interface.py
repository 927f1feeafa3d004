"""The projection of pixels onto a solver's grid."""

import numpy as np
import pytest

from scatterbench.forward.hps.leaves import LeafAxis
from scatterbench.forward.interface import pixel_projector
from scatterbench.forward.spectral.axis import mapped_axis
from support import distance

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("axis", [mapped_axis(40, 13.0), LeafAxis(4, 14)], ids=["spectral", "hps"])
@pytest.mark.parametrize("n", [1, 7, 8, 300])
def test_projected_pixels_keep_their_integrals_against_a_wave(axis, n):
    exact = np.diff(np.exp(3j * np.linspace(-np.pi / 2, np.pi / 2, n + 1))) / 3j
    assert distance(axis.weights * np.exp(3j * axis.nodes) @ pixel_projector(axis, n), exact) < 1e-7
