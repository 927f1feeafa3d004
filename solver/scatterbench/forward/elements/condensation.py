"""One medium condensed onto the rim of the square, and the sweeps between that rim and the inside.

A box's matrix is singular where the box resonates with its rim held at zero, and loses digits near there. The caller
measures that loss; see `model`.
"""

from collections import Counter
from functools import partial
from itertools import chain, product

import numpy as np

from scatterbench.arrays import Array, real_times, single_precision
from scatterbench.forward.elements.leaves import Leaves
from scatterbench.forward.elements.space import Element
from scatterbench.forward.elements.tree import LEAF, Boxes, Shape, dissection
from scatterbench.forward.products import batches, solved
from scatterbench.runtime.cores import each

_SAFE_GROWTH = 100.0
_COLUMNS = 128  # fields that are swept at once, which bounds the memory


class Condensation:
    """The matrix of ∫ ∇u·∇v − reaction·uv over the square, with all but its rim eliminated.

    reaction: (n, n) at the nodes, with lengths in half widths of an element.
    single: the sweeps will be in single precision. The elimination is not, since it would lose too many digits.
    growth: the most by which a sweep magnifies a value on a rim, and with it the value's rounding.
    """

    def __init__(self, element: Element, reaction: Array, single: bool) -> None:
        self._n_nodes, self._single = len(element.weights), single
        self._tree, self._growths = dissection(len(reaction) // self._n_nodes, element.order), [0.0]
        self._leaves = Leaves(element, self._by_element(reaction), self._kept)
        # For each box of each shape, the matrix (n_shared, n_rim) that gives the line between its halves from its rim.
        self._inward: dict[Shape, list[Array]] = {}
        self._maps = {LEAF: self._leaves.take_maps()}
        uses = Counter(half.shape for boxes in self._tree.values() for half in boxes.halves)
        for shape, boxes in list(self._tree.items())[-2::-1]:
            count, n_rim = boxes.rims.shape
            self._maps[shape] = np.empty((count, n_rim, n_rim), reaction.dtype)
            parts = each(partial(self._join, shape), batches(count, n_rim**2 * reaction.itemsize))
            self._inward[shape] = list(chain(*parts))
            uses.subtract(half.shape for half in boxes.halves)
            self._maps = {kept: maps for kept, maps in self._maps.items() if uses[kept] or kept == shape}
        self.growth = float(np.max(self._growths))

    def take_matrix(self) -> Array:
        """Returns the matrix (4n, 4n) on the rim, and lets go of it."""
        return self._maps.popitem()[1][0]

    def _kept(self, matrices: Array) -> Array:
        """Returns matrices for the sweeps. Those of a box near a resonance stay in double precision."""
        if not self._single:
            return matrices
        rounded = single_precision(matrices)
        self._growths.append(growth := float(abs(rounded).max()))
        return rounded if growth <= _SAFE_GROWTH else matrices

    def _join(self, shape: Shape, batch: slice) -> Array:
        """Fills the maps of these boxes from those of their halves, and returns their inward matrices."""
        boxes, maps = self._tree[shape], self._maps[shape][batch]
        count, n_shared, n_rim = len(maps), boxes.n_shared, maps.shape[1]
        # `back` is the transpose of `across` but for rounding, which would grow at every join if one stood for both.
        between, across, back = (
            np.zeros((count, *size), maps.dtype)
            for size in ((n_shared, n_shared), (n_shared, n_rim), (n_rim, n_shared))
        )
        self._add_halves(boxes, batch, {(True, True): between, (True, False): across, (False, True): back})
        inward = solved(-between, across)
        np.matmul(back, inward, out=maps)
        self._add_halves(boxes, batch, {(False, False): maps})
        return self._kept(inward)

    def _add_halves(self, boxes: Boxes, batch: slice, blocks: dict[tuple[bool, bool], Array]) -> None:
        """Adds the halves' matrices to the `blocks`, which go by whether rows and columns are on the shared line."""
        for half in boxes.halves:
            maps = self._maps[half.shape][half.first :][batch]
            for rows, columns in product(half.runs, repeat=2):
                if (block := blocks.get((rows.shared, columns.shared))) is not None:
                    block[:, rows.target, columns.target] += maps[:, rows.source, columns.source]

    def products(self, first: Array, second: Array) -> Array:
        """Returns Σ uv (n, n) at the nodes, over the columns of two sets of fields on the rim, (4n, columns) each."""
        rims, total = self._tree[LEAF].rims, np.zeros((), first.dtype)
        for group in _groups(first):
            total = total + self._leaves.products(rims, *each(self._downward, [first[:, group], second[:, group]]))
        grid = np.empty((round(len(rims) ** 0.5), self._n_nodes) * 2, total.dtype)
        x, y = self._tree[LEAF].corners.T
        grid[x, :, y] = total
        return grid.reshape(len(grid) * self._n_nodes, -1)

    def loads(self, weighted: Array, fields: Array) -> Array:
        """Returns the loads (4n, columns) on the rim that stand for volume sources.

        Those are `weighted` (n, n), with the nodes' weights in it, times the `fields` (4n, columns) on the rim.
        """
        rims, by_element = self._tree[LEAF].rims, self._by_element(weighted)
        parts = (self._leaves.loads(rims, by_element, self._downward(fields[:, group])) for group in _groups(fields))
        return np.hstack([self._upward(part)[: len(fields)].copy() for part in parts])

    def _by_element(self, on_grid: Array) -> Array:
        x, y = self._tree[LEAF].corners.T
        return on_grid.reshape((len(on_grid) // self._n_nodes, self._n_nodes) * 2)[x, :, y]

    def _downward(self, on_rim: Array) -> Array:
        """Returns the fields on the skeleton, from those on the rim."""
        skeleton = np.empty((self._tree[LEAF].shared.stop, on_rim.shape[1]), on_rim.dtype)
        skeleton[: len(on_rim)] = on_rim
        for shape, inward in reversed(self._inward.items()):
            for rim, matrix, line in zip(
                self._tree[shape].rims, inward, _lines(self._tree[shape], skeleton), strict=True
            ):
                line[:] = _times(matrix, skeleton[rim])
        return skeleton

    def _upward(self, loads: Array) -> Array:
        """Moves loads on the skeleton onto its rim, in place. It transposes `_downward`."""
        for shape, inward in self._inward.items():
            for rim, matrix, line in zip(self._tree[shape].rims, inward, _lines(self._tree[shape], loads), strict=True):
                loads[rim] += _times(matrix.T, line)
        return loads


def _times(matrix: Array, values: Array) -> Array:
    """Returns their product in the higher of their precisions."""
    return real_times(matrix, values.astype(np.result_type(matrix, values), copy=False))


def _lines(boxes: Boxes, skeleton: Array) -> Array:
    """Returns a view (count, n_shared, columns) of the values between the boxes' halves."""
    return skeleton[boxes.shared].reshape(len(boxes.rims), boxes.n_shared, -1)


def _groups(fields: Array) -> list[slice]:
    return [slice(start, start + _COLUMNS) for start in range(0, fields.shape[1], _COLUMNS)]
