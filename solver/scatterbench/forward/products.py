"""Matrix products over all the nodes of a grid, which the cores share if they are large."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.runtime.cores import each

_LARGE, _PARTS = 200_000, 4  # entries of the tall factor


def row_blocks(tall: Array) -> list[slice]:
    """Returns the parts in which a product with `tall` (n_nodes, r) is computed."""
    length = -(-len(tall) // (_PARTS if tall.size > _LARGE else 1))
    return [slice(start, start + length) for start in range(0, len(tall), length)]


def combined(tall: Array, weights: Array) -> Array:
    """Returns tall @ weights."""
    if tall.size <= _LARGE:
        return tall @ weights
    product = np.empty((len(tall), weights.shape[1]), np.result_type(tall, weights))
    each(lambda rows: np.matmul(tall[rows], weights, out=product[rows]), row_blocks(tall))
    return product


def overlaps(first: Array, second: Array) -> Array:
    """Returns firstᴴ @ second, for two tall factors."""
    if first.size <= _LARGE:
        return first.conj().T @ second
    return np.sum(each(lambda rows: first[rows].conj().T @ second[rows], row_blocks(first)), axis=0)
