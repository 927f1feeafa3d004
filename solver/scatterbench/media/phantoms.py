"""The standard sharp test objects, scaled from the square [−1, 1]² to ours."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.media.catalogue import scatterer
from scatterbench.media.medium import HALF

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


@scatterer("austria")
def austria(x: Array, y: Array) -> Array:
    """A ring under two discs, of contrast 1. The usual 400 MHz on a square of 2 m is k = 5.34 here."""
    x, y = x / HALF, y / HALF
    return 1.0 * ((abs(np.hypot(x, y + 0.2) - 0.45) < 0.15) | (np.hypot(abs(x) - 0.3, y - 0.6) < 0.2))


@scatterer("shepp_logan")
def shepp_logan(x: Array, y: Array) -> Array:
    """The skull has contrast 0.5, and the brain 0.1."""
    values = np.zeros(np.broadcast(x, y).shape)
    for value, a, b, x0, y0, degrees in _HEAD:
        turned = (x / HALF - x0 + 1j * (y / HALF - y0)) * np.exp(-1j * np.radians(degrees))
        values += value * (np.hypot(turned.real / a, turned.imag / b) < 1)
    return _SKULL * values.round(12)
