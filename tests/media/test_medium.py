"""Jumps are told from slopes."""

import numpy as np
import pytest

from scatterbench.media import scatterers
from scatterbench.media.medium import jumps, sample
from sharp_media import disc, rectangle
from support import add, gaussian

pytestmark = pytest.mark.filterwarnings("error")


def waves_under_a_window(seed):
    a, b, c = np.random.default_rng(seed).normal(0, 6, (3, 20))
    return lambda x, y: (
        0.02 * np.cos(x) * np.cos(y) * np.cos(np.multiply.outer(x, a) + np.multiply.outer(y, b) + c).sum(axis=-1)
    )


def test_jumps_are_told_from_slopes():
    for sharp in (
        rectangle(-1, 1, 0.2, 0.222),
        add(disc(0.3, contrast=0.01), gaussian(2, rate=3)),
        disc(0.004, (1, 1)),
    ):
        assert jumps(sharp)
    cap = lambda x, y: np.sqrt(np.maximum(1 - x**2 - y**2, 0))  # noqa: E731
    for smooth in (scatterers.plane, scatterers.absorbing_submarine, gaussian(1, rate=900), lambda x, y: abs(x), cap):
        assert not jumps(smooth)


def test_no_smooth_medium_is_taken_for_one_that_jumps():
    assert [seed for seed in range(200) if jumps(waves_under_a_window(seed))] == []


@pytest.mark.parametrize("seed", [3, 7])
def test_a_smooth_medium_is_sampled_as_it_is_and_a_faint_step_on_it_is_found(seed):
    smooth, points = waves_under_a_window(seed), np.linspace(-np.pi / 2, np.pi / 2, 160)[1:-1]
    assert np.array_equal(sample(smooth, points), smooth(*np.meshgrid(points, points, indexing="ij")))
    assert jumps(add(smooth, disc(0.5, contrast=1e-3)))
