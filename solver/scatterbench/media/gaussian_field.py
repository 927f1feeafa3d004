"""Stationary Gaussian backgrounds with given correlation lengths."""

import math
from functools import partial

import numpy as np

from scatterbench.arrays import Array
from scatterbench.media.catalogue import Background
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior
from scatterbench.media.sines import Series

SHORTEST, LONGEST = math.pi / 200, 2 * math.pi  # correlation lengths; together they bound the number of waves
_STD = 0.01  # for δ = 1
_REACH = 4.5  # in correlation lengths, and in their inverses for the spectrum: beyond it, under 1e-4 is left


def gaussian_field(along: float, across: float, angle: float) -> Background:
    """Returns the background of standard deviation δ/100 and correlation exp(−u²/2·along² − v²/2·across²).

    u is the distance in the direction `angle`, in degrees anticlockwise from x, and v the distance across that.
    """
    step = 2 * math.pi / (math.pi + _REACH * max(along, across))  # so that the waves repeat well outside the square
    first = step * np.arange(math.ceil(_REACH / min(along, across) / step) + 1)
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    # The waves (k₁, ±k₂) for k₁, k₂ ≥ 0. Those along an axis appear twice, and so get half the power.
    x, y, shares = first[:, None], np.stack([first, -first])[:, None], np.where(first > 0, 1, 0.5)
    powers = np.exp(-((along * (cos * x + sin * y)) ** 2 + (across * (cos * y - sin * x)) ** 2) / 2)
    powers *= np.outer(shares, shares)
    amplitudes, waves = np.sqrt(powers / powers.sum()), partial(_cosines_then_sines, step)

    def draw(rng: np.random.Generator, delta: float) -> Medium:
        (cos_up, cos_down), (sin_up, sin_down) = amplitudes * rng.standard_normal((2, *amplitudes.shape))
        blocks = [[cos_up + cos_down, sin_up - sin_down], [sin_up + sin_down, cos_down - cos_up]]
        return Series(_STD * delta * np.block(blocks), waves)

    return Background(draw, None, Prior(), spectral=False)


def _cosines_then_sines(step: float, points: Array, n: int) -> Array:
    phases = np.multiply.outer(points, step * np.arange(n // 2))
    return np.concatenate([np.cos(phases), np.sin(phases)], axis=-1)
