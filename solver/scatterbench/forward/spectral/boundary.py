"""The layer potentials that turn the square's Robin problem into the free-space one.

If v solves −(Δ + k²)v = f in the square with ∂ₙv + σv = 0, Green's identity gives the free-space field
as v + (D + σS)v. The second term solves the Robin problem with no source and the boundary data

    W v = (T + σ(K + K′) + σ²S) v,

where S, K and T are the single-layer, double-layer and hypersingular operators. T is integrated by parts
(Maue's formula), so every kernel is integrable. Nothing is inverted, so no wavenumber is special.
"""

import math
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached
from numpy.polynomial.legendre import legvander

from scatterbench.arrays import Array
from scatterbench.forward.spectral.axis import MappedAxis
from scatterbench.forward.waves import dipole_kernel, green_kernel
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss, graded

_CACHE_BYTES = 80e6


def boundary_operator(axis: MappedAxis, k: complex, robin: float) -> tuple[Array, Array, Array]:
    """The Galerkin matrices (n, n) of W between the side x = −π/2 and itself, x = π/2 and y = −π/2.

    The square's symmetry gives those of the other sides.
    """
    return _same_side(axis, k, robin), _opposite(axis, k, robin), _adjacent(axis, k, robin)[::-1, ::-1]


def _same_side(axis: MappedAxis, k: complex, robin: float) -> Array:
    """Integrates over the offset between the two points, which isolates the logarithm."""
    n = len(axis.nodes)
    n_offsets, chunk = math.ceil(1.7 * n + 2 * axis.digits), max(1, 1_000_000 // n**2)
    kernel = _logarithmic_rule(k, n_offsets, axis.digits)
    parts = np.stack([kernel.real, kernel.imag])
    summed: Any = sum(
        parts[:, first : first + chunk] @ _overlaps(axis, n_offsets, first, first + chunk)
        for first in range(0, n_offsets, chunk)
    )
    plain, sloped = (summed[0] + 1j * summed[1]).reshape(2, n, n)
    values, slopes = axis.to_legendre, axis.to_legendre_derivative
    quarter = (k**2 + robin**2) * (values.T @ plain @ values) - slopes.T @ sloped @ slopes
    half = quarter + quarter[::-1, ::-1]
    return half + half.T


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda overlaps: overlaps.nbytes), lock=Lock())
def _overlaps(axis: MappedAxis, n_offsets: int, start: int, stop: int) -> Array:
    """(offsets, 2n²): integrals of products of Legendre polynomials that are shifted by each offset, plain and
    with the map's slopes. All wavenumbers share them."""
    offsets = gauss(n_offsets, 0, math.pi)[0][start:stop, None]
    # Half of the rule is enough: the other half gives the mirror image.
    count = math.ceil(0.6 * len(axis.nodes) + axis.digits / 2)
    fractions, fraction_weights = (values[:count] for values in gauss(2 * count, 0, 1))
    left, weights = (math.pi - offsets) * fractions - HALF, (math.pi - offsets) * fraction_weights
    both = np.stack([weights, weights * axis.slope(left) * axis.slope(left + offsets)], axis=1)
    at_left, at_right = (np.ascontiguousarray(axis.legendre(points))[:, None] for points in (left, left + offsets))
    return ((at_left * both[..., None]).mT @ at_right).reshape(len(offsets), -1)


def _logarithmic_rule(k: complex, n: int, digits: float) -> Array:
    """Weights at the n Gauss nodes for ∫₀^π G(d) f(d) dd, exact for polynomials f of degree below n."""
    fine, to_weights = _product_rule(n, _rounded(k), digits)
    return _real_product(to_weights, green_kernel(k, fine)[:, None])[:, 0]


@lru_cache(maxsize=32)
def _product_rule(n: int, k: int, digits: float) -> tuple[Array, Array]:
    """Graded points, and the matrix that turns a kernel's values at them into weights."""
    nodes, weights = gauss(n, 0, math.pi)
    fine, fine_weights = graded(math.pi, 0.6 * n + k, digits, 10**-digits)
    synthesis = weights[:, None] * legvander(nodes / HALF - 1, n - 1) * (2 * np.arange(n) + 1) / math.pi
    return fine, synthesis @ (legvander(fine / HALF - 1, n - 1).T * fine_weights)


def _opposite(axis: MappedAxis, k: complex, robin: float) -> Array:
    points, values, slopes = _plain_rule(axis, _rounded(k))
    single, dipole = _kernels(k, np.hypot(points[:, None] - points, math.pi))
    kernel = (robin**2 - k**2) * single - 2 * math.pi * robin * dipole
    return _between(values, kernel) + _between(slopes, single)


def _adjacent(axis: MappedAxis, k: complex, robin: float) -> Array:
    """The sides x = π/2 (rows) and y = π/2 (columns), on a grid graded toward their corner."""
    gaps, values, slopes = _corner_rule(axis, _rounded(k))
    single, dipole = _kernels(k, np.sqrt(gaps[:, None] ** 2 + gaps**2))
    kernel = robin**2 * single - robin * (gaps[:, None] + gaps) * dipole
    return _between(values, kernel) + _between(slopes, single)


@lru_cache(maxsize=32)
def _plain_rule(axis: MappedAxis, k: int) -> tuple[Array, Array, Array]:
    """Points, and the basis and its derivative times the weights, each (n, len(points))."""
    points, weights = gauss(math.ceil(len(axis.nodes) + k + 2 * axis.digits), -HALF, HALF)
    return points, axis.basis(points).T * weights, axis.basis_derivative(points).T * weights


@lru_cache(maxsize=32)
def _corner_rule(axis: MappedAxis, k: int) -> tuple[Array, Array, Array]:
    """The same, with distances from the end π/2 for points."""
    gaps, weights = graded(math.pi, 0.8 * len(axis.nodes) + k, axis.digits, 10**-axis.digits)
    return gaps, axis.basis(HALF - gaps).T * weights, axis.basis_derivative(HALF - gaps).T * weights


def _rounded(k: complex) -> int:
    """So that nearby wavenumbers share their quadrature rules."""
    return 4 * math.ceil(abs(k) / 4)


def _kernels(k: complex, distance: Array) -> tuple[Array, Array]:
    """The lower triangles of the single and the double layer, with half their diagonals. `distance` is symmetric."""
    lower = np.tri(len(distance), dtype=bool)
    single, dipole = np.zeros((2, *distance.shape), complex)
    for matrix, kernel in ((single, green_kernel), (dipole, dipole_kernel)):
        matrix[lower] = kernel(k, distance[lower])
        matrix.flat[:: len(matrix) + 1] /= 2
    return single, dipole


def _between(functions: Array, lower: Array) -> Array:
    """functions @ (lower + lower.T) @ functions.T."""
    half = _real_product(functions, _real_product(functions, lower).T)
    return half + half.T


def _real_product(real: Array, matrix: Array) -> Array:
    """NumPy would make the real factor complex, and do twice the work."""
    return (real @ np.ascontiguousarray(matrix).view(float)).view(complex)
