"""Random scatterers follow their recipes."""

import numpy as np
import pytest

from dense_rings import POINTS
from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.families import embedded_shapes
from scatterbench.media.medium import jumps
from scatterbench.suite.matrix.track import at_centres


@pytest.mark.parametrize(("name", "low", "high"), [("shapes", 0.1, 0.3), ("strong_shapes", 0.5, 1.5)])
def test_shapes_are_sharp_and_clear_of_the_sides(name, low, high):
    for index in range(20):
        values = abs(at_centres(shape := member(SCATTERERS[name], 1, index)))
        assert low <= values[values > 0].min() <= values.max() <= high
        assert values[4:-4, 4:-4].sum() == pytest.approx(values.sum())
        assert jumps(shape)


def test_lumps_are_smooth():
    assert not any(jumps(member(SCATTERERS["lumps"], 1, index)) for index in range(20))


@pytest.mark.parametrize("seed", range(3))
def test_embedded_shapes_follow_their_recipe(seed):
    values = embedded_shapes(np.random.default_rng(seed)).on_grid(POINTS)
    away = np.hypot(POINTS[:, None], POINTS) / np.pi
    assert abs(values[away > 0.46]).max() < 1e-5
    assert values.max() == pytest.approx(2, abs=1e-3) and values[away < 0.36].min() > 0
    # Three shapes cover at least 0.03 of the square, and over half of that stays within 5% of their height.
    assert 0.015 < np.mean((values > 1.9) & (away < 0.3)) < 0.2
