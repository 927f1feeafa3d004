"""The paper's backgrounds, against the systems that define them."""

import numpy as np
import pytest
import scipy.sparse as sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import splu

from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.seeds import generator

seeds = st.integers(0, 2**32)


class OneMode:
    """Stands in for the generator, to read off a background's response mode by mode."""

    def __init__(self, index):
        self.index = index

    def standard_normal(self, shape):
        return np.eye(1, np.prod(shape), self.index).reshape(shape)


@given(
    seeds, st.integers(0, 10_000), st.sampled_from(["resonant", "matern", "isotropic", "high_frequency", "anisotropic"])
)
def test_delta_scales_one_draw_and_labels_separate_draws(seed, index, name):
    def draw(delta, *labels):
        return BACKGROUNDS[name].draw(generator(*labels), delta).coefficients

    first = draw(10, seed, "scored", index)
    assert draw(80, seed, "scored", index) == pytest.approx(8 * first)
    for labels in ((seed + 1, "scored", index), (seed, "guesses", index), (seed, "scored", index + 1)):
        assert not np.allclose(draw(10, *labels), first)


@pytest.mark.parametrize(
    ("name", "cells", "n_modes", "scale", "side", "tolerance"),
    [("matern", 24, 24, (24 / np.pi) ** 2, np.pi, 1e-10), ("resonant", 256, 16, -(256**2), np.pi + 0.5, 5e-3)],
)
def test_grid_backgrounds_have_the_variance_of_the_five_point_system(name, cells, n_modes, scale, side, tolerance):
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (cells, cells)).tolil()
    second[0, 0] = second[-1, -1] = 1
    system = splu((1000 * sparse.identity(cells**2) + scale * sparse.kronsum(second, second)).tocsc())
    i, j = cells // 3, cells // 2
    variance = np.sum(system.solve(np.eye(1, cells**2, i * cells + j)[0]) ** 2)
    x, y = ((np.array([i, j]) + 0.5) / cells - 0.5) * side
    ours = sum(BACKGROUNDS[name].draw(OneMode(mode), 1.0)(x, y) ** 2 for mode in range(n_modes**2))
    assert ours == pytest.approx(variance, rel=tolerance)


def test_the_high_frequency_background_has_no_low_mode():
    coefficients = BACKGROUNDS["high_frequency"].draw(generator(0), 1.0).coefficients
    assert np.array_equal(coefficients != 0, ~visible_modes(15, 30))
