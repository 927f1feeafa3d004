"""The leaves: Δu + k²(1 + q)u = s by Chebyshev collocation, for all of them at once.

With m leaves a side of p × p interior nodes, values inside are arrays (m, m, p², r). Boundary data are
(m, m, 4p, r): the sides of least x, greatest x, least y and greatest y, each in increasing order.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebpts1, chebvander

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis
from scatterbench.forward.products import invert_in_place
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
        """Returns the basis of one leaf at `points` of [−1, 1]: shape (*points.shape, order)."""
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


class LeafOperators:
    """The operators that all leaves share, with a leaf's boundary values eliminated in favour of f."""

    def __init__(self, axis: LeafAxis, impedance: float, dtype: type) -> None:
        self.leaves, self.order = axis.leaves, axis.order
        values = chebvander(np.concatenate([[-1], axis.reference, [1]]), axis.order + 1)
        derivative = values[:, :-1] @ chebder(np.linalg.inv(values)) / axis.half_width
        second, ends = (derivative @ derivative)[1:-1], [0, -1]
        normal = derivative[ends] * [[-1], [1]]
        ends_from_data = np.linalg.inv(normal[:, ends] - 1j * impedance * np.eye(2))
        ends_from_inside = -ends_from_data @ normal[:, 1:-1]
        along_line, identity = second[:, 1:-1] + second[:, ends] @ ends_from_inside, np.eye(axis.order)

        def on_sides(line: Array) -> Array:
            """Turns a map (2, p) along one grid line into the map (4p, p²) along all of them."""
            return np.vstack([np.kron(line, identity), *(np.kron(identity, row) for row in line)])

        # Δu = laplacian·u + lift·f, and g = f + 2iηu = outgoing·u + reflection·f.
        self.laplacian: Array = (np.kron(along_line, identity) + np.kron(identity, along_line)).astype(dtype)
        self.lift: Array = on_sides((second[:, ends] @ ends_from_data).T).T.astype(dtype)
        self.outgoing: Array = on_sides(2j * impedance * ends_from_inside).astype(dtype)
        reflection = np.kron(np.eye(2) + 2j * impedance * ends_from_data, identity)
        self.reflection: Array = np.kron(np.eye(2), reflection).astype(dtype)


class Leaves:
    """The factored leaves of one medium; `reaction` (n, n) is k²(1 + q)."""

    def __init__(self, operators: LeafOperators, reaction: Array) -> None:
        m, size = operators.leaves, operators.order**2
        self.inverse = np.tile(operators.laplacian, (m, m, 1, 1))
        self.inverse.reshape(m, m, -1)[:, :, :: size + 1] += to_leaves(reaction[:, :, None], m)[..., 0]
        invert_in_place(self.inverse)
        self.from_incoming = (self.inverse.reshape(-1, size) @ -operators.lift).reshape(m, m, size, -1)


def to_leaves(field: Array, m: int) -> Array:
    """Reorders a field (n, n, r) by leaves, as (m, m, p², r)."""
    p, r = len(field) // m, field.shape[2]
    return field.reshape(m, p, m, p, r).swapaxes(1, 2).reshape(m, m, p * p, r)


def from_leaves(values: Array, p: int) -> Array:
    """Undoes `to_leaves`."""
    m, r = len(values), values.shape[3]
    return values.reshape(m, m, p, p, r).swapaxes(1, 2).reshape(m * p, m * p, r)
