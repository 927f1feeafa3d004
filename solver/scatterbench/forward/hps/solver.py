"""Choosing the tree, factoring a medium once, and solving for any number of volume sources.

Boxes are merged up the quad-tree: a level joins pairs along x, then pairs along y. Their arrays are
(boxes along x, boxes along y, boundary nodes, columns). `sides` labels the boundary nodes 0 to 3 as in `leaves`,
and the nodes of one side stay in increasing order.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.forward.hps.exterior import exterior_map
from scatterbench.forward.hps.leaves import LeafAxis, LeafOperators, Leaves, from_leaves, to_leaves
from scatterbench.forward.interface import Axis, FieldSolver
from scatterbench.forward.memory import require_memory
from scatterbench.forward.products import invert_in_place
from scatterbench.media.medium import HALF
from scatterbench.runtime.work import spend

_MAX_DEPTH = 12
# The operations of a factorization and of a solve, for each byte of one field and of all of them.
_FACTOR_WORK, _SOLVE_WORK = 4e4, 400
_MAX_SHARP_NODES = 768  # along a side; a factorization then takes about a minute


class Tree(NamedTuple):
    leaves: int  # along a side; a power of 2
    order: int  # interior nodes along a leaf

    @property
    def nbytes(self) -> float:
        """Returns the peak memory of a factorization: leaves, merges, and the dense matrices at the root."""
        m, p = self.leaves, self.order
        return 16.0 * (m * p) ** 2 * (p * p + 4 * p + 24 * math.log2(m) + 120)


@cache
def trees(tol: float) -> list[Tree]:
    """Returns the levels: the order rises by one, until twice the leaves at the lowest order are finer."""
    lowest = math.ceil(-math.log10(tol)) + 4
    orders = range(lowest, math.ceil(1.6 * lowest) + 1)
    return [Tree(2**depth, order) for depth in range(1, _MAX_DEPTH + 1) for order in orders]


class HpsSolver:
    direct = True

    def first_level(self, k: float, tol: float) -> int:
        for level, (leaves, order) in enumerate(trees(tol)):
            # The first Chebyshev coefficient that a leaf leaves out of a wave half as fast again as k.
            if (0.75 * k * HALF / leaves) ** order / math.factorial(order) < 30 * tol:
                return level
        return len(trees(tol)) - 1

    def require(self, level: int, tol: float) -> None:
        tree = trees(tol)[min(level, len(trees(tol)) - 1)]
        require_memory(tree.nbytes, f"the HPS solver with {tree.leaves}² leaves of order {tree.order}")
        if level >= len(trees(tol)):
            raise AccuracyError("the HPS solver has no finer tree; use a larger tol")

    def dtype(self, tol: float) -> type:
        return np.complex128

    def nodes(self, level: int, tol: float) -> int:
        return math.prod(trees(tol)[level])

    def axis(self, level: int, tol: float) -> Axis:
        return LeafAxis(*trees(tol)[level])

    def finest_level(self, tol: float) -> int:
        return max(level for level, (leaves, order) in enumerate(trees(tol)) if leaves * order <= _MAX_SHARP_NODES)

    def discretize(self, k: complex, level: int, tol: float) -> "LeafGrid":
        return LeafGrid(k, trees(tol)[level])


class LeafGrid:
    def __init__(self, k: complex, tree: Tree, dtype: type = np.complex128) -> None:
        axis, impedance = LeafAxis(*tree), max(abs(k), 1.0)
        self.k, self.dtype = k, dtype
        self.axis: Axis = axis
        self.operators = LeafOperators(axis, impedance, dtype)
        self.exterior: Array = exterior_map(axis, k, impedance).astype(dtype)

    @property
    def nbytes(self) -> int:
        return self.exterior.nbytes

    def factor(self, contrast: Array, near: FieldSolver | None = None) -> "DirectSolver":
        return DirectSolver(self, contrast)


class DirectSolver:
    """Solves Δu + k²(1 + q)u = −k² q·incident for the radiating scattered field u."""

    def __init__(self, grid: LeafGrid, contrast: Array) -> None:
        spend(_FACTOR_WORK * contrast.size * np.dtype(grid.dtype).itemsize)
        self._grid = grid
        self._strength: Array = (-(grid.k**2) * contrast[:, :, None]).astype(grid.dtype)
        self._leaves = Leaves(grid.operators, grid.k**2 * (1 + contrast))
        maps = grid.operators.outgoing @ self._leaves.from_incoming + grid.operators.reflection
        sides = np.arange(4).repeat(grid.operators.order)
        self._merges: list[Merge] = []
        while maps.shape[1] > 1:
            self._merges.append(Merge(sides, direction=len(self._merges) % 2))
            maps, sides = self._merges[-1].factor(maps), self._merges[-1].sides
        # f = exterior·g and g = map·f + the source's part, with the exterior in the order of the sides.
        self._by_side = np.argsort(sides, kind="stable")
        coupling = (
            np.eye(len(sides), dtype=grid.dtype) - grid.exterior @ maps[0, 0][np.ix_(self._by_side, self._by_side)]
        )
        self._root = lu_factor(coupling, overwrite_a=True, check_finite=False)

    def total_field(self, incident: Array, rtol: float, guess: Array | None = None) -> Array:
        return incident + self.scattered_field(incident)

    def scattered_field(self, incident: Array) -> Array:
        spend(_SOLVE_WORK * incident.nbytes)
        operators = self._grid.operators
        source = to_leaves(self._strength * incident, operators.leaves)
        inside = self._leaves.inverse @ source
        outgoing, between = operators.outgoing @ inside, []
        for merge in self._merges:
            outgoing, shared = merge.upward(outgoing)
            between.append(shared)

        incoming = np.empty_like(outgoing)
        root = self._root[0], self._root[1].copy()  # SciPy changes the pivots while it solves, and threads share them
        incoming[0, 0, self._by_side] = lu_solve(root, self._grid.exterior @ outgoing[0, 0, self._by_side])
        for merge in reversed(self._merges):
            incoming = merge.downward(incoming, between.pop())
        inside += self._leaves.from_incoming @ incoming
        return from_leaves(inside, operators.order)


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
        """Returns the parents' impedance maps, and keeps what the two sweeps of a solve need."""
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
        """Returns the parents' g, and f_a and f_b between the children, from the children's g due to the source."""
        a, b = outgoing[self._a], outgoing[self._b]
        from_a, from_b = a[:, :, self._shared_a], b[:, :, self._shared_b]
        into_a = self._bounces @ (self._b_ss @ from_a - from_b)
        into_b = -from_a - self._a_ss @ into_a
        parts = [a[:, :, self._outer_a] + self._a_os @ into_a, b[:, :, self._outer_b] + self._b_os @ into_b]
        return np.concatenate(parts, axis=2), (into_a, into_b)

    def downward(self, incoming: Array, between: tuple[Array, Array]) -> Array:
        """Returns the children's f, from the parents' and from what `upward` found between them."""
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
