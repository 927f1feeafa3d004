"""Scenes behind slanted waves, for the methods that learn a background."""

import numpy as np
from scipy.special import ndtr

import scatterbench as sb
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import Series
from scatterbench.methods.draws import LazyDraws
from support import add, distance, gaussian

K = [1.0, 2.0, 3.0, 4.0, 4.5, 5.0]


POINTS = pixel_centres(48)


LUMP = gaussian(0.15, (0.3, -0.2), rate=7)


def block(x, y):
    return 0.1 * ndtr(np.minimum(0.8 - abs(x + 0.4 * y), 0.5 - abs(y - 0.1)) / 0.05)


def slanted_waves(points, n):
    return np.cos(np.multiply.outer(points, 0.8 * np.arange(n)) + np.arange(n))


def draw(index):
    """Neither stationary nor zero at the sides, and larger than both scatterers."""
    m = np.arange(7)
    return Series(
        0.1 * np.random.default_rng(index).standard_normal((7, 7)) / (2 + m[:, None] ** 2 + m**2), slanted_waves
    )


DRAWS = LazyDraws(draw, range(100, 400))


def scan(q, index=0, acquisition=None, wavenumbers=K, **options):
    acquisition = acquisition or sb.Acquisition.ring(12, 32)
    return sb.simulate(add(q, draw(index)), wavenumbers, acquisition, tol=1e-3, seed=index, **options)


def error(image, q):
    return distance(image.on_grid(POINTS), sample(q, POINTS))
