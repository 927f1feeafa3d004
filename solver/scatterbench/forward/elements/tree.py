"""The order in which boxes of elements are joined, and where their unknowns stand.

The unknown (i, j) multiplies the product of the i-th function along x and the j-th along y. A box lists those on its
rim anticlockwise, from its lower left corner. The skeleton is the list of all unknowns on the elements' rims, and
begins with the rim of the square.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array

Shape = tuple[int, int]  # elements along x and along y
LEAF: Shape = (1, 1)


class Run(NamedTuple):
    """A stretch of a half's rim, and its place in the whole: on the line that the halves share, or on the outer rim."""

    source: slice
    target: slice
    shared: bool


class Half(NamedTuple):
    """One half of each box of a shape. The halves are the boxes of their own `shape` from `first` on."""

    shape: Shape
    first: int
    runs: list[Run]


@dataclass(frozen=True, eq=False)
class Boxes:
    """All boxes of one shape.

    corners: (count, 2), the lower left element of each.
    rims: (count, n_rim), the places of their rims in the skeleton.
    shared: where the lines between their halves stand in the skeleton, one box after the other.
    """

    corners: Array
    rims: Array
    halves: tuple[Half, ...]
    shared: slice

    @property
    def n_shared(self) -> int:
        return (self.shared.stop - self.shared.start) // len(self.rims)


def rim_of(width: int, height: int) -> Array:
    """Returns the unknowns (2·(width + height), 2) on the rim of a box that spans so many."""
    across, up = np.arange(width), np.arange(height)
    x = np.concatenate([across, np.full(height, width), width - across, np.zeros(height, int)])
    y = np.concatenate([np.zeros(width, int), up, np.full(width, height), height - up])
    return np.column_stack([x, y])


@lru_cache(maxsize=16)
def dissection(n_elements: int, order: int) -> dict[Shape, Boxes]:
    """Returns the boxes by shape, from the square down to the elements. Each is cut across its longer side."""
    size = n_elements * order
    places = np.zeros((size + 1, size + 1), np.intp)
    places[tuple(rim_of(size, size).T)], taken = np.arange(4 * size), 4 * size
    waiting: dict[Shape, Array] = defaultdict(lambda: np.zeros((0, 2), int))
    waiting[n_elements, n_elements], tree = np.zeros((1, 2), int), {}
    while waiting:
        shape = max(waiting, key=sum)
        corners, rim = waiting.pop(shape), rim_of(shape[0] * order, shape[1] * order)
        parts, line = _cut(shape, order)
        halves = []
        for part, offset in parts:
            own = rim_of(part[0] * order, part[1] * order) + order * offset
            halves.append(Half(part, len(waiting[part]), _runs(own, line, rim)))
            waiting[part] = np.vstack([waiting[part], corners + offset])
        shared = slice(taken, taken := taken + len(corners) * len(line))
        places[tuple((order * corners[:, None] + line).reshape(-1, 2).T)] = np.arange(shared.start, shared.stop)
        rims = places[tuple(np.moveaxis(order * corners[:, None] + rim, -1, 0))]
        tree[shape] = Boxes(corners, rims, tuple(halves), shared)
    return tree


def _cut(shape: Shape, order: int) -> tuple[list[tuple[Shape, Array]], Array]:
    """Returns the shape and the offset of each half, and the unknowns (n, 2) between them. An element has neither."""
    if shape == LEAF:
        return [], np.zeros((0, 2), int)
    whole, along = np.array(shape), np.eye(2, dtype=int)[int(shape[1] > shape[0])]
    offset = along * (whole // 2)
    first, second = whole * (1 - along) + offset, whole - offset
    line = order * offset + np.arange(1, order * int(whole @ (1 - along)))[:, None] * (1 - along)
    return [((int(first[0]), int(first[1])), 0 * offset), ((int(second[0]), int(second[1])), offset)], line


def _runs(own: Array, line: Array, rim: Array) -> list[Run]:
    """Splits a half's rim into the stretches that are slices of the shared `line` or of the whole box's `rim`."""
    places = {(i, j): (place, part is line) for part in (line, rim) for place, (i, j) in enumerate(part.tolist())}
    targets, shared = np.array([places[i, j] for i, j in own.tolist()]).T
    ends = np.flatnonzero((abs(np.diff(targets)) != 1) | (np.diff(shared) != 0)) + 1
    runs = []
    for start, stop in pairwise([0, *ends.tolist(), len(own)]):
        first, last = int(targets[start]), int(targets[stop - 1])
        target = slice(first, last + 1) if first <= last else slice(first, last - 1 if last else None, -1)
        runs.append(Run(slice(start, stop), target, bool(shared[start])))
    return runs
