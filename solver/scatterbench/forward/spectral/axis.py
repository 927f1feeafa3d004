"""Gauss-Lobatto nodes, spread toward even spacing by the arcsine map of Kosloff and Tal-Ezer.

Plain Lobatto nodes crowd the ends and need π points a wavelength. The map brings that close to 2, at the
price of a singularity near the interval, which is placed so that it costs less than the target accuracy.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import eval_legendre, roots_jacobi

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss


class MappedAxis(Axis):
    """Polynomials of degree below n in ξ = sin(βx)/sin(βπ/2), with errors from the map of 10^−digits."""

    def __init__(self, n: int, digits: float) -> None:
        self.digits = digits
        # Quadrature errors fall as ρ^(−2n), with ρ the Bernstein radius of the map's singularity.
        self._amplitude = 1 / math.cosh(digits * math.log(10) / (2 * n))
        self._rate = math.asin(self._amplitude) / HALF
        reference = np.concatenate([[-1], roots_jacobi(n - 2, 1, 1)[0], [1]])
        self.nodes = np.arcsin(self._amplitude * reference) / self._rate
        self.weights = 2 / (n * (n - 1) * eval_legendre(n - 1, reference) ** 2) / self.slope(self.nodes)
        self.breaks = np.array([-HALF, HALF])
        self.to_legendre = np.linalg.inv(legendre.legvander(reference, n - 1))
        self.to_legendre_derivative = np.vstack([legendre.legder(self.to_legendre), np.zeros(n)])

    def slope(self, points: Array) -> Array:
        """Returns dξ/dx."""
        return self._rate * np.cos(self._rate * points) / self._amplitude

    def legendre(self, points: Array) -> Array:
        """Returns the Legendre polynomials of ξ: shape (*points.shape, n)."""
        return legendre.legvander(np.sin(self._rate * points) / self._amplitude, len(self.nodes) - 1)

    def basis(self, points: Array) -> Array:
        return self.legendre(points) @ self.to_legendre

    def basis_derivative(self, points: Array) -> Array:
        return self.slope(points)[:, None] * (self.legendre(points) @ self.to_legendre_derivative)

    def fine_rule(self) -> tuple[Array, Array]:
        return gauss(3 * len(self.nodes) + 64, -HALF, HALF)

    @cached_property
    def stiffness(self) -> Array:
        derivative = self.basis_derivative(self.nodes)
        return derivative.T * self.weights @ derivative


mapped_axis = lru_cache(maxsize=128)(MappedAxis)
