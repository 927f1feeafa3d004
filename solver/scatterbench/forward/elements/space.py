"""The functions on one element.

The derivatives of an element's functions are prolate spheroidal waves, which are the best few functions for all waves
up to a given wavenumber (Slepian and Pollak, Bell Syst. Tech. J. 40, 1961). They need under three unknowns to a
wavelength, where polynomials of the same order need five.

An element spans [−1, 1] here, so a wavenumber is the phase that a wave gains across half of it.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # loads `optimize` on first use, which spares narrow scenes its slow import
from numpy.polynomial import legendre
from scipy.linalg import eigh, eigh_tridiagonal
from scipy.special import spherical_jn

from scatterbench.arrays import Array
from scatterbench.media.quadrature import gauss

_SPARE_DEGREES = 40  # of the Legendre series of a prolate wave
_SPARE_NODES = 4  # beyond those that the product of two waves needs at least


def _prolates(band: float, count: int) -> Array:
    """Returns the first prolate waves, as coefficients (degree, count) of orthonormal Legendre polynomials."""
    degrees = np.arange(count + math.ceil(band) + _SPARE_DEGREES, dtype=float)
    steps = (degrees + 1) / np.sqrt((2 * degrees + 1) * (2 * degrees + 3))  # of multiplying by x
    diagonal = degrees * (degrees + 1) + band**2 * (steps**2 + np.append(0, steps[:-1]) ** 2)
    waves = np.zeros((len(degrees), count))
    for parity in (0, 1):
        beside = band**2 * (steps[:-2] * steps[1:-1])[parity::2]
        wanted = waves[parity::2, parity::2]
        wanted[:] = eigh_tridiagonal(diagonal[parity::2], beside)[1][:, : wanted.shape[1]]
    return waves


def _lost_share(band: float, order: int) -> float:
    """Returns the share of the squared norm of exp(i·band·x) that lies outside the first `order` prolate waves."""
    waves = _prolates(band, order)
    degrees = np.arange(len(waves))
    wave = np.sqrt(2 * degrees + 1) * (-1.0) ** (degrees // 2) * spherical_jn(degrees, band)
    return float(np.sum((wave - waves @ (waves.T @ wave)) ** 2))


@lru_cache(maxsize=1024)
def widest_band(order: int, n_elements: int, phase_error: float) -> float:
    """Returns the highest wavenumber at which a wave crosses so many elements with this error in its phase.

    Galerkin's method errs in the wavenumber by half of the share that its functions lose of the wave's derivative.
    """

    def excess(band: float) -> float:
        return math.log(_lost_share(band, order) * band * n_elements / phase_error)

    return float(scipy.optimize.brentq(excess, order / 4, order * math.pi / 2, xtol=1e-2))


@dataclass(frozen=True, eq=False)
class Element:
    """The order + 1 functions of an element. The first and the last are 1 at one end, and all others vanish at both.

    Those others are the element's standing waves, from the longest to the shortest. They are orthonormal, and
    orthogonal to the first and the last.

    values, weights: (n_nodes, order + 1) and (n_nodes,), on Gauss nodes.
    """

    values: Array
    weights: Array
    mass: Array
    stiffness: Array

    @property
    def order(self) -> int:
        return len(self.mass) - 1


def n_nodes(band: float, order: int) -> int:
    """Returns how many Gauss nodes integrate a contrast against the products of an element's functions."""
    return math.ceil(band + order) + _SPARE_NODES


@lru_cache(maxsize=64)
def element_for(band: float, order: int) -> Element:
    """Returns the element of this order for the wavenumbers up to `band`."""
    slopes = _prolates(band, order)
    slopes = np.sqrt(np.arange(len(slopes)) + 0.5)[:, None] * slopes
    series = np.column_stack([np.eye(len(slopes) + 1)[0], legendre.legint(slopes)])
    norms = 1 / (np.arange(len(series)) + 0.5)

    def products(first: Array, second: Array) -> Array:
        return first.T * norms[: len(first)] @ second

    ends = legendre.legval([-1, 1], series).T
    inner = series @ np.linalg.svd(ends)[2][2:].T
    inner = inner @ eigh(products(legendre.legder(inner), legendre.legder(inner)), products(inner, inner))[1]
    outer = series @ np.linalg.pinv(ends)
    outer -= inner @ products(inner, outer)
    series = np.column_stack([outer[:, 0], inner, outer[:, 1]])
    nodes, weights = gauss(n_nodes(band, order), -1, 1)
    slopes = legendre.legder(series)
    return Element(legendre.legval(nodes, series).T, weights, products(series, series), products(slopes, slopes))


def along_line(matrix: Array, n_elements: int) -> Array:
    """Assembles one element's square matrix over a line of them, in which neighbours share an end."""
    order = len(matrix) - 1
    line = np.zeros((n_elements * order + 1,) * 2)
    for start in range(0, n_elements * order, order):
        line[start : start + order + 1, start : start + order + 1] += matrix
    return line
