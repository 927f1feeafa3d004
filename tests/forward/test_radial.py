"""The exact series, against their boundary conditions and each other."""

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import conducting_rod_field
from scatterbench.forward.radial import mie_field, radial_field
from sharp_media import LINES
from support import distance


def test_the_field_vanishes_on_a_conducting_rod():
    surface = np.array([0.3, -0.2]) + 0.4 * sb.Acquisition.ring(9).sources
    acquisition = sb.Acquisition([[1, 0]], surface)
    assert conducting_rod_field(0.4, 3, acquisition, (0.3, -0.2))[0] == pytest.approx(-np.exp(3j * surface[:, 0]))


@pytest.mark.filterwarnings("error")
def test_the_mie_series_agrees_with_the_radial_equation():
    exact = radial_field(lambda r: 2 + 0.5j if r < 0.3 else -0.5, 4, LINES, 0.8, (0.2, 0.1))
    assert distance(mie_field([0.3, 0.8], [2 + 0.5j, -0.5], 4, LINES, (0.2, 0.1)), exact) < 1e-9
