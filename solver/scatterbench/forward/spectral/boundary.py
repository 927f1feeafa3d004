"""The layer potentials that turn the square's Robin problem into the free-space one.

If v solves −(Δ + k²)v = f in the square with ∂ₙv + σv = 0, Green's identity gives the free-space field
as v + (D + σS)v. The second term solves the Robin problem with no source and the boundary data

    W v = (T + σ(K + K′) + σ²S) v,

where S, K and T are the single-layer, double-layer and hypersingular operators. T is integrated by parts
(Maue's formula), so every kernel is integrable. Nothing is inverted, so no wavenumber is special.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from scatterbench.arrays import Array
from scatterbench.forward.spectral.axis import MappedAxis
from scatterbench.forward.waves import dipole_kernel, green_kernel
from scatterbench.media.medium import HALF
from scatterbench.quadrature import gauss, graded


def boundary_operator(axis: MappedAxis, k: float, robin: float) -> Array:
    """The Galerkin matrix of W as (4, n, 4, n), for the sides x = −π/2, x = π/2, y = −π/2, y = π/2."""
    n = len(axis.nodes)
    same, opposite, corner = _same_side(axis, k, robin), _opposite(axis, k, robin), _adjacent(axis, k, robin)
    matrix = np.empty((4, n, 4, n), complex)
    for side in range(4):
        matrix[side, :, side] = same
        matrix[side, :, side ^ 1] = opposite
    for x_side, x_sign in ((0, -1), (1, 1)):
        for y_side, y_sign in ((2, -1), (3, 1)):
            mirrored = corner[::y_sign, ::x_sign]
            matrix[x_side, :, y_side] = mirrored
            matrix[y_side, :, x_side] = mirrored.T
    return matrix


def _same_side(axis: MappedAxis, k: float, robin: float) -> Array:
    """Integrates over the offset between the two points, which isolates the logarithm."""
    n = len(axis.nodes)
    offsets, kernel = _logarithmic_rule(k, math.ceil(1.7 * n + 2 * axis.digits), axis.digits)
    # Half of the rule is enough: the other half gives the mirror image.
    count = math.ceil(0.6 * n + axis.digits / 2)
    fractions, fraction_weights = (values[:count] for values in gauss(2 * count, 0, 1))
    plain, sloped = np.zeros((2, n, n), complex)
    for part in np.array_split(np.arange(len(offsets)), 1 + n**3 // 500_000):
        overlap = (math.pi - offsets[part])[:, None]
        left = (overlap * fractions - HALF).ravel()
        right = left + offsets[part].repeat(len(fractions))
        weights = (kernel[part, None] * overlap * fraction_weights).ravel()
        at_left, at_right = axis.legendre(left).T, axis.legendre(right)
        for total, weight in ((plain, weights), (sloped, weights * axis.slope(left) * axis.slope(right))):
            total += at_left * weight.real @ at_right + 1j * (at_left * weight.imag @ at_right)
    values, slopes = axis.to_legendre, axis.to_legendre_derivative
    quarter = (k**2 + robin**2) * (values.T @ plain @ values) - slopes.T @ sloped @ slopes
    half = quarter + quarter[::-1, ::-1]
    return half + half.T


def _logarithmic_rule(k: float, n: int, digits: float) -> tuple[Array, Array]:
    """Nodes and weights for ∫₀^π G(d) f(d) dd, exact for polynomials f of degree below n."""
    nodes, weights = gauss(n, 0, math.pi)
    fine, fine_weights = graded(math.pi, 0.6 * n + k, digits, 10**-digits)
    moments = (green_kernel(k, fine) * fine_weights) @ legvander(fine / HALF - 1, n - 1)
    return nodes, weights * (legvander(nodes / HALF - 1, n - 1) @ (moments * (2 * np.arange(n) + 1) / math.pi))


def _opposite(axis: MappedAxis, k: float, robin: float) -> Array:
    points, weights = gauss(math.ceil(len(axis.nodes) + k + 2 * axis.digits), -HALF, HALF)
    distance = np.hypot(points[:, None] - points, math.pi)
    single = green_kernel(k, distance)
    values, slopes = axis.basis(points).T * weights, axis.basis_derivative(points).T * weights
    kernel = (robin**2 - k**2) * single - 2 * math.pi * robin * dipole_kernel(k, distance)
    return values @ kernel @ values.T + slopes @ single @ slopes.T


def _adjacent(axis: MappedAxis, k: float, robin: float) -> Array:
    """The sides x = π/2 (rows) and y = π/2 (columns), on a grid graded toward their corner."""
    gaps, weights = graded(math.pi, 0.8 * len(axis.nodes) + k, axis.digits, 10**-axis.digits)
    distance = np.hypot(gaps[:, None], gaps)
    single = green_kernel(k, distance)
    values, slopes = axis.basis(HALF - gaps).T * weights, axis.basis_derivative(HALF - gaps).T * weights
    kernel = robin**2 * single - robin * (gaps[:, None] + gaps) * dipole_kernel(k, distance)
    return values @ kernel @ values.T + slopes @ single @ slopes.T
