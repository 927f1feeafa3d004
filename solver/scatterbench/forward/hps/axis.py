"""The leaves along one side of the square, and their Chebyshev nodes."""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss


class LeafAxis(Axis):
    """`leaves` equal intervals, each with `order` Chebyshev nodes inside it."""

    def __init__(self, leaves: int, order: int) -> None:
        self.leaves, self.order, self.half_width = leaves, order, HALF / leaves
        self.breaks = np.linspace(-HALF, HALF, leaves + 1)
        self.reference = chebpts1(order)
        self._to_chebyshev = np.linalg.inv(chebvander(self.reference, order - 1))
        points, weights = gauss(order, -1, 1)
        self.nodes, self.weights = self._on_leaves(self.reference, weights @ self.leaf_basis(points))

    def leaf_basis(self, points: Array) -> Array:
        """The basis of one leaf at `points` of [−1, 1]: shape (*points.shape, order)."""
        return chebvander(points, self.order - 1) @ self._to_chebyshev

    def basis(self, points: Array) -> Array:
        leaf = np.searchsorted(self.breaks[1:-1], points)
        matrix = np.zeros((len(points), self.leaves, self.order))
        matrix[np.arange(len(points)), leaf] = self.leaf_basis((points - self.breaks[leaf]) / self.half_width - 1)
        return matrix.reshape(len(points), -1)

    def nodal_values(self, moments: Array) -> Array:
        # Chebyshev weights are too weak a rule to stand in for the mass matrix.
        points, weights = gauss(self.order, -1, 1)
        basis = self.leaf_basis(points)
        inverse_mass = np.linalg.inv(self.half_width * basis.T * weights @ basis)
        return (inverse_mass @ moments.reshape(self.leaves, self.order, -1)).reshape(moments.shape)

    def fine_rule(self) -> tuple[Array, Array]:
        return self._on_leaves(*gauss(2 * self.order + 96 // self.leaves, -1, 1))

    def _on_leaves(self, points: Array, weights: Array) -> tuple[Array, Array]:
        nodes = self.breaks[:-1, None] + self.half_width * (points + 1)
        return nodes.ravel(), np.tile(self.half_width * weights, self.leaves)
