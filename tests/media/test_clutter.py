"""Backgrounds of wave packets."""

import numpy as np
import pytest

from scatterbench.media.catalogue import BACKGROUNDS


@pytest.mark.parametrize("name", ["blobs", "layers"])
def test_a_background_of_packets_has_no_mean_and_is_the_same_on_a_grid(name):
    draws, x = [BACKGROUNDS[name].draw(np.random.default_rng(seed), 10) for seed in range(400)], np.linspace(-1, 1, 5)
    values = np.array([draw.on_grid(x) for draw in draws])
    assert values[0] == pytest.approx(draws[0](x[:, None], x))
    assert (abs(values.mean(axis=0)) < 4 * values.std(axis=0) / len(draws) ** 0.5).all()
