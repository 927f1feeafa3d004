"""Media that are constant on each of n × n pixels of the square. Arrays of pixels are indexed [x, y]."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, frozen
from scatterbench.errors import InputError
from scatterbench.media.medium import HALF, Medium, sample
from scatterbench.media.quadrature import gauss
from scatterbench.media.sines import Series, sines

_NODES = 512  # along a side, at least, for the means over pixels


def pixel_centres(n: int) -> Array:
    return np.linspace(-HALF, HALF, 2 * n + 1)[1::2]


def pixel_indicators(points: Array, n: int) -> Array:
    """Returns the 1D basis of n pixels at `points`: shape (*points.shape, n)."""
    return (_pixel_of(points, n)[..., None] == np.arange(n)).astype(float)


def _pixel_of(points: Array, n: int) -> Array:
    return np.clip(np.floor((points / math.pi + 0.5) * n), 0, n - 1).astype(int)


class Pixels(Series):
    """A series of pixel indicators. Solvers know its edges, and project it exactly."""

    @property
    def jumps(self) -> bool:
        return True

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y, n = np.asarray(x, float), np.asarray(y, float), len(self.coefficients)
        values = self.coefficients[_pixel_of(x, n), _pixel_of(y, n)]
        return np.where(np.maximum(abs(x), abs(y)) > HALF, 0.0, values)


def pixel_medium(values: Array) -> Pixels:
    return Pixels(values, pixel_indicators)


def checked_pixels(values: ArrayLike, name: str = "contrast") -> Array:
    """Returns a caller's array as finite pixels (n, n); real unless the medium absorbs."""
    if isinstance(values, str | bytes) or values is None:
        raise InputError(f"{name} must be a function q(x, y) or an array of pixels, not {values!r}")
    pixels = frozen(values, complex, name)
    if pixels.ndim != 2 or pixels.shape[0] != pixels.shape[1] or not pixels.size:
        raise InputError(f"{name} must have shape (n, n) to tile the square with pixels, not {pixels.shape}")
    if not np.isfinite(pixels).all():
        raise InputError("{}[{}, {}] is not finite".format(name, *np.argwhere(~np.isfinite(pixels))[0]))
    return pixels if pixels.imag.any() else frozen(pixels.real, float, name)


def pixel_means(medium: Medium, n: int) -> tuple[Array, float]:
    """Returns the medium's mean over each pixel (n, n), and the sum over the pixels of its variance within them."""
    order = max(2, math.ceil(_NODES / n))
    offsets, weights = gauss(order, -HALF / n, HALF / n)
    values = sample(medium, (pixel_centres(n)[:, None] + offsets).ravel()).reshape(n, order, n, order)
    weights = weights / weights.sum()
    means = weights @ (values @ weights)
    return means, float((weights @ (abs(values - means[:, None, :, None]) ** 2 @ weights)).sum())


def pixels_to_sines(values: Array) -> Array:
    """Returns the first n × n sine coefficients of pixels (..., n, n). They determine the pixels."""
    analysis = sine_analysis(values.shape[-1])
    return analysis @ values @ analysis.T


def sines_to_pixels(coefficients: Array) -> Array:
    """Undoes `pixels_to_sines`."""
    analysis = sine_analysis(coefficients.shape[-1])
    synthesis = analysis.T / (analysis**2).sum(axis=1)  # the rows are orthogonal
    return synthesis @ coefficients @ synthesis.T


@lru_cache(maxsize=8)
def sine_analysis(n: int) -> Array:
    """Returns the shared matrix (mode, pixel) of each sine's integral over each pixel, over its squared norm."""
    return 2 / n * np.sinc(np.arange(1, n + 1) / (2 * n))[:, None] * sines(pixel_centres(n), n).T
