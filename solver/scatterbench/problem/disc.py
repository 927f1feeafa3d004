"""A round domain in the solver's units: the disc of radius π/2 that the square of side π holds."""

import math
from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array, frozen
from scatterbench.media.medium import HALF
from scatterbench.media.pixels import pixel_centres
from scatterbench.problem.acquisition import Acquisition

FINE_PIXELS = 256  # along a side; so many draw the circle well enough for a field of five digits


class AroundDisc(Acquisition):
    """Antennas around a round domain. Their waves need to be right only within the disc."""


def in_disc(x: Array, y: Array) -> Array:
    return np.hypot(x, y) <= HALF * (1 + 1e-12)


def centres_in_disc(n_pixels: int) -> Array:
    """(n, n), True for the pixels whose centres lie in the disc."""
    return in_disc(pixel_centres(n_pixels)[:, None], pixel_centres(n_pixels))


def touches_disc(n_pixels: int) -> Array:
    """(n, n), True for the pixels that have a part in the disc."""
    nearest = np.maximum(abs(pixel_centres(n_pixels)) - HALF / n_pixels, 0)
    return np.hypot(nearest[:, None], nearest) < HALF * (1 - 1e-12)


@lru_cache(maxsize=4)
def disc_weights(n_pixels: int) -> Array:
    """(n, n): pixels that stand for the disc. They are 1 well inside it, and 0 where they do not touch it.

    A pixel that the circle crosses has the share of its area that lies in the disc. That area is nearer to the centre
    than the pixel is, so some of it goes to the inner neighbours, which makes a field about 25 times as accurate.
    """
    edges, side = np.linspace(-1, 1, n_pixels + 1), 2 / n_pixels
    x, y = abs(edges[:, None]), abs(edges)
    turn = np.minimum(x, np.sqrt(1 - y**2))  # where the circle falls below the height y
    # ∫1 and ∫x over the part of the unit disc between the axes and each corner.
    areas = (turn * y + _under_circle(x) - _under_circle(turn)) * np.outer(np.sign(edges), np.sign(edges))
    moments = (turn**2 * y / 2 + ((1 - turn**2) ** 1.5 - (1 - x**2) ** 1.5) / 3) * np.sign(edges)
    shares, moments = (np.diff(np.diff(corners), axis=0) / side**2 for corners in (areas, moments))
    offsets = moments / side - shares * (pixel_centres(n_pixels) / (HALF * side))[:, None]
    moved = np.roll(np.maximum(offsets, 0), 1, axis=0) + np.roll(np.maximum(-offsets, 0), -1, axis=0) - abs(offsets)
    return frozen(np.where(touches_disc(n_pixels), np.round(shares + moved + moved.T, 7), 0), float, "weights")


def cut_to_disc(pixels: Array) -> Array:
    """The part of the pixels (n, n) that lies in the disc, on pixels that are split to follow the circle."""
    parts = math.ceil(FINE_PIXELS / len(pixels))
    return pixels.repeat(parts, axis=0).repeat(parts, axis=1) * disc_weights(parts * len(pixels))


def gathered_from_disc(fine: Array, n_pixels: int) -> Array:
    """The transpose of `cut_to_disc`."""
    return (fine * disc_weights(len(fine))).reshape(n_pixels, -1, n_pixels, len(fine) // n_pixels).sum(axis=(1, 3))


def _under_circle(x: Array) -> Array:
    return (x * np.sqrt(1 - x**2) + np.arcsin(x)) / 2
