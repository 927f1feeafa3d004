"""Merging boxes up the quad-tree: a level joins pairs along x, then pairs along y.

Arrays are (boxes along x, boxes along y, boundary nodes, columns). `sides` labels the boundary nodes
0 to 3 as in `leaves`, and the nodes of one side stay in increasing order.
"""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.hps.leaves import invert_in_place


class Merge:
    """Joins each box a with the next one, b, along `direction`. Between them, f_a = −g_b and f_b = −g_a."""

    def __init__(self, sides: Array, direction: int) -> None:
        whole = (slice(None),) * direction
        self._a, self._b = (*whole, slice(0, None, 2)), (*whole, slice(1, None, 2))
        self._direction, self._size = direction, len(sides)
        shared_a, shared_b = sides == 2 * direction + 1, sides == 2 * direction
        self._shared_a, self._outer_a = np.flatnonzero(shared_a), np.flatnonzero(~shared_a)
        self._shared_b, self._outer_b = np.flatnonzero(shared_b), np.flatnonzero(~shared_b)
        self.sides = np.concatenate([sides[self._outer_a], sides[self._outer_b]])

    def factor(self, maps: Array) -> Array:
        """The parents' impedance maps. Keeps what the two sweeps of a solve need."""
        a_oo, self._a_os, a_so, self._a_ss = _blocks(maps[self._a], self._outer_a, self._shared_a)
        b_oo, self._b_os, b_so, self._b_ss = _blocks(maps[self._b], self._outer_b, self._shared_b)
        half = len(self._outer_a)
        self._bounces = invert_in_place(np.eye(len(self._shared_a), dtype=maps.dtype) - self._b_ss @ self._a_ss)
        self._into_a = self._bounces @ np.concatenate([self._b_ss @ a_so, -b_so], axis=-1)
        self._into_b = -self._a_ss @ self._into_a
        self._into_b[..., :half] -= a_so
        parents = np.concatenate([self._a_os @ self._into_a, self._b_os @ self._into_b], axis=-2)
        parents[..., :half, :half] += a_oo
        parents[..., half:, half:] += b_oo
        return parents

    def upward(self, outgoing: Array) -> tuple[Array, tuple[Array, Array]]:
        """From the children's g due to the volume source: the parents' g, and f_a and f_b between them."""
        a, b = outgoing[self._a], outgoing[self._b]
        from_a, from_b = a[:, :, self._shared_a], b[:, :, self._shared_b]
        into_a = self._bounces @ (self._b_ss @ from_a - from_b)
        into_b = -from_a - self._a_ss @ into_a
        parts = [a[:, :, self._outer_a] + self._a_os @ into_a, b[:, :, self._outer_b] + self._b_os @ into_b]
        return np.concatenate(parts, axis=2), (into_a, into_b)

    def downward(self, incoming: Array, between: tuple[Array, Array]) -> Array:
        """The children's f, from the parents' and from what `upward` found between them."""
        shape = [*incoming.shape[:2], self._size, incoming.shape[3]]
        shape[self._direction] *= 2
        children = np.empty(shape, incoming.dtype)
        a, b = children[self._a], children[self._b]
        a[:, :, self._outer_a], b[:, :, self._outer_b] = np.split(incoming, 2, axis=2)
        a[:, :, self._shared_a] = self._into_a @ incoming + between[0]
        b[:, :, self._shared_b] = self._into_b @ incoming + between[1]
        return children


def _blocks(maps: Array, outer: Array, shared: Array) -> list[Array]:
    by_rows = [maps.take(rows, axis=2) for rows in (outer, shared)]
    return [rows.take(columns, axis=3) for rows in by_rows for columns in (outer, shared)]
