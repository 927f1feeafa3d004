"""Pixels and media with jumps."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.hps.axis import LeafAxis
from scatterbench.forward.interface import pixel_projector
from scatterbench.forward.spectral.axis import mapped_axis
from support import distance

pytestmark = pytest.mark.filterwarnings("error")
FEW = sb.Acquisition.ring(4, 20)


@pytest.mark.parametrize("axis", [mapped_axis(40, 13.0), LeafAxis(4, 14)], ids=["spectral", "hps"])
@pytest.mark.parametrize("n", [1, 7, 8, 300])
def test_projected_pixels_keep_their_integrals_against_a_wave(axis, n):
    exact = np.diff(np.exp(3j * np.linspace(-np.pi / 2, np.pi / 2, n + 1))) / 3j
    assert distance(axis.weights * np.exp(3j * axis.nodes) @ pixel_projector(axis, n), exact) < 1e-7


def test_pixels_have_x_along_the_first_axis_and_tile_the_square():
    """In the Born limit, the pattern of a pixel is a product of two sincs."""
    pixels, k, side = np.zeros((5, 5)), 4.0, 0.4
    pixels[4, 1] = 1e-7
    far = sb.Acquisition.ring(4, 20, far_field=True)
    transfer = k * (far.sources[:, None] - far.receivers)
    born = np.exp(1j * transfer @ [0.8, -0.4]) * np.sinc(transfer * side / (2 * np.pi)).prod(axis=2) * side**2
    born *= 1e-7 * k**2 * np.exp(0.25j * np.pi) / np.sqrt(8 * np.pi * k)
    assert distance(sb.simulate(pixels, [k], far, width=2).field[0], born) < 1e-4
