"""Draws of the background from images."""

import math

import numpy as np
import pytest

from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.draws import image_draws


def test_images_become_media_through_their_pixels():
    images = np.random.default_rng(9).standard_normal((3, 5, 8))
    x, y = (2 / math.pi * pixel_centres(n) for n in (5, 8))
    draws = image_draws(images, width=2.0)
    assert [len(draws), len(draws[1:])] == [3, 2]
    assert draws[1:][-1](x[:, None], y) == pytest.approx(images[2])
