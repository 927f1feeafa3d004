"""The leaves: Δu + k²(1 + q)u = s by Chebyshev collocation, for all of them at once.

With m leaves a side of p × p interior nodes, values inside are arrays (m, m, p², r). Boundary data are
(m, m, 4p, r): the sides of least x, greatest x, least y and greatest y, each in increasing order.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander
from scipy.linalg import get_lapack_funcs

from scatterbench.arrays import Array
from scatterbench.forward.hps.axis import LeafAxis
from scatterbench.runtime.cores import each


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
            """From a map (2, p) along one grid line, the map (4p, p²) along all of them."""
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


def invert_in_place(matrices: Array) -> Array:
    """Of a contiguous stack (..., n, n). NumPy would work in double precision, and on copies."""
    factor, invert = get_lapack_funcs(("getrf", "getri"), (matrices,))

    def invert_all(stack: Array) -> None:
        for matrix in stack:
            invert(*factor(matrix.T, overwrite_a=True)[:2], lwork=32 * len(matrix), overwrite_lu=True)

    each(invert_all, np.array_split(matrices.reshape(-1, *matrices.shape[-2:]), 4))
    return matrices


def to_leaves(field: Array, m: int) -> Array:
    """(n, n, r) → (m, m, p², r)."""
    p, r = len(field) // m, field.shape[2]
    return field.reshape(m, p, m, p, r).swapaxes(1, 2).reshape(m, m, p * p, r)


def from_leaves(values: Array, p: int) -> Array:
    """(m, m, p², r) → (n, n, r)."""
    m, r = len(values), values.shape[3]
    return values.reshape(m, m, p, p, r).swapaxes(1, 2).reshape(m * p, m * p, r)
