"""Products and inverses of many or tall matrices, which the cores share if they are large."""

import numpy as np
from scipy.linalg import get_lapack_funcs

from scatterbench.arrays import Array
from scatterbench.runtime.cores import each

_LARGE, _PARTS = 200_000, 4  # entries of the tall factor
_WELL_CONDITIONED = 1e4
_BATCH_BYTES = 1e6  # about what the cache of one core holds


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


def batches(count: int, nbytes: float) -> list[slice]:
    """Returns the parts in which `count` matrices of `nbytes` each are worked on."""
    length = max(1, int(_BATCH_BYTES / nbytes))
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def invert_in_place(matrices: Array) -> Array:
    """Inverts a contiguous stack (..., n, n). NumPy would work in double precision, and on copies."""
    factor, invert = get_lapack_funcs(("getrf", "getri"), (matrices,))
    stack = matrices.reshape(-1, *matrices.shape[-2:])

    def invert_all(batch: slice) -> None:
        for matrix in stack[batch]:
            invert(*factor(matrix.T, overwrite_a=True)[:2], lwork=32 * len(matrix), overwrite_lu=True)

    each(invert_all, batches(len(stack), stack[0].nbytes))
    return matrices


def solved(matrices: Array, right: Array) -> Array:
    """Returns the solutions (count, n, m) of a stack of systems.

    Products with the inverses take a fraction of the time of LAPACK's triangular solves. Where a system is
    ill-conditioned, a step of refinement makes them as accurate.
    """
    inverses = invert_in_place(matrices.copy())
    solutions = inverses @ right
    if abs(matrices).max() * abs(inverses).max() > _WELL_CONDITIONED:
        solutions += inverses @ (right - matrices @ solutions)
    return solutions
