"""Backgrounds of wave packets."""

import numpy as np
import pytest
from scipy.stats import kurtosis

from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from support import distance


@pytest.mark.parametrize("name", ["blobs", "layers"])
def test_a_background_of_packets_has_no_mean_and_is_the_same_on_a_grid(name):
    draws, x = [BACKGROUNDS[name].draw(np.random.default_rng(seed), 10) for seed in range(400)], np.linspace(-1, 1, 5)
    values = np.array([draw.on_grid(x) for draw in draws])
    assert values[0] == pytest.approx(draws[0](x[:, None], x))
    assert (abs(values.mean(axis=0)) < 4 * values.std(axis=0) / len(draws) ** 0.5).all()


POINTS = pixel_centres(48)


@pytest.mark.parametrize("name", ["pebbles", "cracks"])
def test_grains_have_their_stated_mean_and_heavy_tails(name):
    kind, rng = BACKGROUNDS[name], np.random.default_rng(0)
    media = [kind.draw(rng, 10) for _ in range(300)]
    images = np.array([sample(medium, POINTS) for medium in media])
    for part in (images, images[:, 0]):  # along a side too
        means = part.reshape(len(media), -1).mean(axis=1)
        assert abs(means.mean() - sample(kind.mean(10), POINTS).mean()) < 4 * means.std() / len(media) ** 0.5
    assert kurtosis(images.ravel()) > 3
    fine = np.meshgrid(*2 * [pixel_centres(480)], indexing="ij")
    assert distance(images[0], media[0](*fine).reshape(48, 10, 48, 10).mean(axis=(1, 3))) < 0.15
