"""The elements of one medium, each condensed onto its rim.

Values at the nodes are arrays (n_elements², n_nodes, n_nodes), and values on the rims (n_elements², 4·order, columns),
both in the order of the tree's leaves.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array, real_times
from scatterbench.forward.elements.space import Element
from scatterbench.forward.elements.tree import rim_of
from scatterbench.forward.products import batches, solved
from scatterbench.runtime.cores import each

_BLOCK = 40  # unknowns that are eliminated at once. LAPACK inverts so few as fast as BLAS multiplies by them


class _Layout(NamedTuple):
    """How an element's matrix is built. Its unknowns are the inner ones from the shortest waves down, then the rim.

    products: (n_nodes, n_pairs), the weighted product of each pair of the functions along a side.
    laplacian: (n_pairs, n_pairs), the matrix of ∫ ∇u·∇v by the pairs along x and along y.
    entries: the places of the matrix's entries in such an array.
    natural: the place of each product of a function along x and one along y among the unknowns.
    """

    products: Array
    laplacian: Array
    entries: Array
    natural: Array


@lru_cache(maxsize=64)
def _layout(element: Element) -> _Layout:
    order = element.order
    first, second = np.triu_indices(order + 1)
    pair = np.zeros((order + 1,) * 2, np.intp)
    pair[first, second] = pair[second, first] = np.arange(len(first))
    inner, squares = 1 + np.argwhere(np.ones((order - 1,) * 2)), element.stiffness.diagonal()
    x, y = np.vstack([inner[np.argsort(-squares[inner].sum(axis=1), kind="stable")], rim_of(order, order)]).T
    laplacian = np.outer(element.stiffness[first, second], element.mass[first, second])
    return _Layout(
        element.weights[:, None] * element.values[:, first] * element.values[:, second],
        laplacian + laplacian.T,
        pair[x[:, None], x] * len(first) + pair[y[:, None], y],
        np.argsort(x * (order + 1) + y),
    )


class Leaves:
    """The condensed elements for the `reaction` k²(1 + q) at their nodes.

    keep: turns the matrices that the sweeps need into what is stored of them.
    """

    def __init__(self, element: Element, reaction: Array, keep: Callable[[Array], Array]) -> None:
        self._element, self._layout, n_rim = element, _layout(element), 4 * element.order
        self._batches = batches(len(reaction), self._layout.entries.size * reaction.itemsize / 2)
        self._maps = np.empty((len(reaction), n_rim, n_rim), reaction.dtype)
        self._stages = each(
            lambda batch: list(map(keep, self._condense(reaction[batch], self._maps[batch]))), self._batches
        )

    def take_maps(self) -> Array:
        """Returns each element's matrix on its rim, (n_elements², 4·order, 4·order), and lets go of them."""
        return self.__dict__.pop("_maps")

    def _condense(self, reaction: Array, maps: Array) -> list[Array]:
        """Fills the `maps`. Returns, for each block of inner unknowns, the matrices that give it from the rest."""
        products, laplacian, entries, _ = self._layout
        by_pairs = real_times(products.T, real_times(products.T, reaction.mT).mT)
        matrices = np.subtract(laplacian, by_pairs, out=by_pairs).reshape(len(maps), -1).take(entries, axis=1)
        stages, n_inner = [], matrices.shape[1] - maps.shape[1]
        for block in np.array_split(np.arange(n_inner), max(1, round(n_inner / _BLOCK)))[::-1]:
            size = len(block)
            stages.append(solved(-matrices[:, :size, :size], matrices[:, :size, size:]))
            matrices, whole = matrices[:, size:, :size] @ stages[-1], matrices
            matrices += whole[:, size:, size:]
        maps[:] = matrices
        return stages

    def _extensions(self, stages: list[Array]) -> Array:
        """Returns the values (count, (order + 1)², 4·order) that each unknown of the rim gives to all unknowns."""
        count, n_rim = len(stages[0]), stages[-1].shape[2]
        unknowns = np.empty((count, len(self._layout.natural), n_rim), np.result_type(*stages))
        unknowns[:, -n_rim:] = np.eye(n_rim)
        for stage in reversed(stages):
            size, later = stage.shape[1:]
            np.matmul(stage, unknowns[:, -later:], out=unknowns[:, -later - size : -later])
        return unknowns.take(self._layout.natural, axis=1)

    def _on_lines(self, unknowns: Array) -> Array:
        """Returns fields (count, (order + 1)², m) at the nodes along x, as (count, n_nodes, order + 1, m)."""
        values = self._element.values
        lines = real_times(values, unknowns.reshape(len(unknowns), values.shape[1], -1))
        return lines.reshape(len(unknowns), *values.shape, -1)

    def products(self, rims: Array, first: Array, second: Array) -> Array:
        """Returns Σ uv at the nodes, over the columns of two sets of fields. No field is formed in an element.

        rims: the places of the elements' rims in the skeleton, on which `first` and `second` (n, columns) are given.
        """
        values = self._element.values
        pairs = (values[:, :, None] * values[:, None]).reshape(len(values), -1)
        sums = np.empty((len(rims), len(values), len(values)), first.dtype)

        def fill(job: tuple[slice, list[Array]]) -> None:
            batch, unknowns = job[0], self._extensions(job[1])
            dtype = np.result_type(unknowns, first)
            on_rims = first[rims[batch]].astype(dtype, copy=False) @ second[rims[batch]].mT
            spread = self._on_lines(real_times(unknowns, on_rims))
            by_pair = real_times(self._on_lines(unknowns), spread.mT)
            sums[batch] = real_times(pairs, by_pair.reshape(len(unknowns), len(values), -1).mT).mT

        each(fill, zip(self._batches, self._stages, strict=True))
        return sums

    def loads(self, rims: Array, weighted: Array, fields: Array) -> Array:
        """Returns the loads on the skeleton that stand for the volume sources `weighted`·u.

        It transposes `products`.
        """
        loads, values = np.zeros_like(fields), self._element.values
        pairs = (values[:, :, None] * values[:, None]).reshape(len(values), -1)
        for batch, stages in zip(self._batches, self._stages, strict=True):
            lines = self._on_lines(self._extensions(stages))
            weights = weighted[batch].astype(np.result_type(lines, weighted))
            by_pair = real_times(pairs.T, weights.mT).mT.reshape(*lines.shape[:3], -1)
            along, weighed = (one.reshape(len(lines), -1, lines.shape[3]) for one in (lines, by_pair @ lines))
            on_rims = real_times(along.mT, weighed) @ fields[rims[batch]]
            for rim, load in zip(rims[batch], on_rims, strict=True):
                loads[rim] += load
        return loads
