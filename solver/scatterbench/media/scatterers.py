"""Fixed scatterers: the paper's three with variations on them, and two standard sharp test objects.

The bumps follow the paper's formula. Its plane and submarine were images that are not public; these are stand-ins.
The standard objects are scaled from the square [−1, 1]² to ours.
"""

import numpy as np
from scipy.special import ndtr

from scatterbench.arrays import Array
from scatterbench.media.catalogue import scatterer
from scatterbench.media.medium import HALF
from scatterbench.media.prior import Prior, mode_variances
from scatterbench.media.sines import PAPER_MODES, Series
from scatterbench.seeds import generator

_DEPTH = -0.15
_EDGE = 0.05  # standard deviation of the Gaussian step across an outline
_BUMPS = ((-0.15, -0.6, 0.2), (-0.15, 0.5, -0.7), (-0.05, 0.9, 0.9), (-0.04, -1.0, -1.0))
# The right half of the flying wing as two convex parts, anticlockwise; they overlap the left half.
_WING = ((0.0, 0.75), (-0.3, 0.52), (0.0, 0.05), (0.9, -0.45), (1.2, -0.2))
_BODY = ((0.0, 0.75), (-0.55, -0.15), (0.0, -0.6), (0.55, -0.15))
# Shepp and Logan's ellipses with Toft's higher contrasts: value, half axes, centre, and angle in degrees.
_HEAD = (
    (1.0, 0.69, 0.92, 0.0, 0.0, 0),
    (-0.8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0.0, 18),
    (0.1, 0.21, 0.25, 0.0, 0.35, 0),
    (0.1, 0.046, 0.046, 0.0, 0.1, 0),
    (0.1, 0.046, 0.046, 0.0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0.0, -0.605, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
)
_SKULL = 0.5


@scatterer("bumps")
def bumps(x: Array, y: Array) -> Array:
    return np.sum([height * _bump(x - x0, y - y0) for height, x0, y0 in _BUMPS], axis=0)


@scatterer("plane")
def plane(x: Array, y: Array) -> Array:
    return _DEPTH * _union(_polygon(x, y, _WING), _polygon(-x, y, _WING), _polygon(x, y, _BODY))


@scatterer("submarine")
def submarine(x: Array, y: Array) -> Array:
    hull, tower = _ellipse(x, y + 0.05, 1.15, 0.22), _ellipse(x - 0.25, y - 0.2, 0.2, 0.22)
    return _DEPTH * _union(hull, tower, _ellipse(x + 1.0, y + 0.05, 0.1, 0.3))


@scatterer("raised_submarine")
def raised_submarine(x: Array, y: Array) -> Array:
    """Returns the submarine with the sign and height that it has in the later code of the paper's authors."""
    return 0.25 / _DEPTH * submarine(x, y)


@scatterer("lookalike")
def lookalike(x: Array, y: Array) -> Array:
    """Returns a fixed draw with the spectrum of the isotropic background, which no prior can tell from it."""
    spectrum = mode_variances(Prior(), PAPER_MODES)
    return Series(spectrum * generator(0, "lookalike").standard_normal(spectrum.shape) / 6)(x, y)


@scatterer("absorbing_submarine")
def absorbing_submarine(x: Array, y: Array) -> Array:
    """Returns a submarine whose bow alone absorbs, so that the imaginary part is not a copy of the real one."""
    return submarine(x, y) + 0.1j * _ellipse(x - 0.45, y + 0.05, 0.6, 0.2)


def _bump(x: Array, y: Array) -> Array:
    return np.exp(-15 * (x**2 + y**2))


def _polygon(x: Array, y: Array, corners: tuple[tuple[float, float], ...]) -> Array:
    """Returns the smoothed indicator of a convex polygon: the product of a step across each side."""
    inside = np.ones(np.broadcast(x, y).shape)
    for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True):
        inside *= ndtr(((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / np.hypot(x1 - x0, y1 - y0) / _EDGE)
    return inside


def _ellipse(x: Array, y: Array, half_width: float, half_height: float) -> Array:
    """Returns the smoothed indicator of an ellipse, from the first-order distance to its outline."""
    level = 1 - (x / half_width) ** 2 - (y / half_height) ** 2
    # The constant keeps the distance finite at the centre, where the gradient vanishes.
    gradient = 2 * np.sqrt((x / half_width**2) ** 2 + (y / half_height**2) ** 2 + 0.25)
    return ndtr(level / gradient / _EDGE)


def _union(*parts: Array) -> Array:
    return 1 - np.prod([1 - part for part in parts], axis=0)


@scatterer("austria")
def austria(x: Array, y: Array) -> Array:
    """Returns a ring under two discs, of contrast 1. The usual 400 MHz on a square of 2 m is k = 5.34 here."""
    x, y = x / HALF, y / HALF
    return 1.0 * ((abs(np.hypot(x, y + 0.2) - 0.45) < 0.15) | (np.hypot(abs(x) - 0.3, y - 0.6) < 0.2))


@scatterer("shepp_logan")
def shepp_logan(x: Array, y: Array) -> Array:
    """Returns the Shepp-Logan head, whose skull has contrast 0.5 and whose brain has 0.1."""
    values = np.zeros(np.broadcast(x, y).shape)
    for value, a, b, x0, y0, degrees in _HEAD:
        turned = (x / HALF - x0 + 1j * (y / HALF - y0)) * np.exp(-1j * np.radians(degrees))
        values += value * (np.hypot(turned.real / a, turned.imag / b) < 1)
    return _SKULL * values.round(12)
