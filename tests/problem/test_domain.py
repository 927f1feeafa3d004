"""Round domains."""

import numpy as np
import pytest

import scatterbench as sb
from tank_scenes import FREQUENCIES, LIQUID, TANK, K, antennas, series, worst


def test_a_contrast_is_cut_off_at_the_edge_of_a_round_domain():
    ring, contrast = antennas(0.1, 8), LIQUID.contrast(30, 0.4, FREQUENCIES[-1])
    exact, pixels = series([(0.08, 30, 0.4)], ring), np.full((12, 12), contrast, np.complex64)
    assert worst(sb.simulate(lambda x, y: contrast + 0 * x, K, ring, tol=1e-4, **TANK).field, exact) < 1e-4
    assert worst(sb.simulate(pixels, K, ring, **TANK).field, exact) < 1e-4
    assert worst(sb.Operator(ring, K, 12, **TANK)(pixels), exact) < 1e-4


def test_a_known_background_may_not_leave_a_round_domain():
    with pytest.raises(sb.InputError, match=r"known background reaches .* outside the round domain of radius 0.08"):
        sb.Operator(antennas(0.1), K, 8, relative_to=np.ones((16, 16)), **TANK)
