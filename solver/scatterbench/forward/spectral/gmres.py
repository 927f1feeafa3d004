"""GMRES for u − Au = b, on all right-hand sides as one vector.

One polynomial then serves every source, so a step is a few long BLAS calls. SciPy's GMRES orthogonalizes
vector by vector and spends two more products on every solve, which doubles the cost of a warm start.

The Arnoldi relation gives the last residual r for free, and adding it to the solution leaves the residual Ar
(Sloan's iterate). Where A shrinks what it acts on, that saves one product of the two to six that a solve takes.
"""

import math
import threading
from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import cgemv, zgemv
from scipy.linalg.lapack import zlartg

from scatterbench.arrays import Array, squared_norm
from scatterbench.runtime.work import BYTE, spend

_BASIS_BYTES = 300e6
_KEPT_BYTES, _kept = 2**26, threading.local()
_FIRST_ROWS, _LONGEST_CYCLE = 32, 200
_ROUNDING = {dtype: 1000 * float(np.finfo(dtype).eps) for dtype in (np.complex64, np.complex128)}
# After this many steps the medium resonates, and a residual understates the error that it leaves.
_EASY_STEPS = 16
_GAIN_MARGIN = 1.25  # ‖Ar‖/‖r‖ is only estimated, from what A did to other vectors


def gmres(
    operator: Callable[[Array], Array], rhs: Array, guess: Array, rtol: float, max_steps: int
) -> tuple[Array, bool, int]:
    """Returns the last iterate, whether ‖b − u + Au‖ ≤ rtol·‖b‖ was met, and the steps taken, at most `max_steps`."""
    scale = math.sqrt(squared_norm(rhs))
    target, rounding = rtol * scale, _ROUNDING[rhs.dtype.type]
    cycle = min(max(int(_BASIS_BYTES // rhs.nbytes), 10), _LONGEST_CYCLE)
    solution, steps, previous = guess, 0, math.inf
    while True:
        residual = operator(solution)
        gain = math.inf if steps or not scale else math.sqrt(squared_norm(residual)) / scale
        residual += rhs
        residual -= solution
        size = math.sqrt(squared_norm(residual))
        if size <= target / min(_caution(steps), 3):
            return solution, True, steps
        if steps >= max_steps or not size < 0.5 * previous:
            return solution, False, steps
        length = min(cycle, max_steps - steps)
        correction, estimate, taken = _cycle(operator, residual, size, target, gain, steps, length)
        correction += solution
        solution, steps, previous = correction, steps + taken, size
        # The recurrence gives the residual up to rounding; recompute it wherever that could matter.
        if steps <= _EASY_STEPS and estimate <= target and target >= rounding * size:
            return solution, True, steps


def _caution(steps: int) -> float:
    return min(max(1.0, steps / _EASY_STEPS) ** 2, 8)


def _cycle(
    operator: Callable[[Array], Array], residual: Array, size: float, target: float, gain: float, done: int, length: int
) -> tuple[Array, float, int]:
    """Runs one Arnoldi cycle, and returns the correction, the residual norm that it leaves, and the steps taken.

    `gain` is ‖Au‖/‖b‖ for the solution so far.
    """
    basis = _scratch(min(length, _FIRST_ROWS) + 1, residual)
    real = residual.real.dtype
    np.multiply(residual.ravel().view(real), 1 / size, out=basis[0].view(real))
    columns: list[list[complex]] = []
    rotations: list[tuple[float, complex]] = []
    projected: list[complex] = [size]
    for step in range(length):
        # A alone spans the same Krylov space as I − A, with far less cancellation.
        vector = operator(basis[step].reshape(residual.shape)).ravel()
        overlaps, height = _orthogonalize(vector, basis[: step + 1])
        shrinks = min(_GAIN_MARGIN * max(gain, math.hypot(height, *map(abs, overlaps))), 1.0)
        column = [-overlap for overlap in overlaps]
        column[step] += 1
        for row, (cosine, sine) in enumerate(rotations):
            upper, lower = column[row : row + 2]
            column[row : row + 2] = cosine * upper + sine * lower, cosine * lower - sine.conjugate() * upper
        cosine, sine, column[step] = zlartg(column[step], -height)
        rotations.append((cosine, sine))
        columns.append(column)
        projected[step:] = cosine * projected[step], -sine.conjugate() * projected[step]
        if step + 1 == len(basis):
            basis = np.concatenate([basis, np.empty_like(basis[: length + 1 - len(basis)])])
        np.multiply(vector.view(real), 1 / (height or 1.0), out=basis[step + 1].view(real))
        if shrinks * abs(projected[-1]) <= target / _caution(done + step + 1):
            break

    spend(2 * BYTE * len(columns) ** 2 * residual.nbytes)  # for orthogonalizing
    weights = _back_substitute(columns, projected)
    if shrinks < 1:
        weights = [a + b for a, b in zip([*weights, 0], _residual_weights(rotations, projected[-1]), strict=True)]
    correction = np.array(weights, residual.dtype) @ basis[: len(weights)]
    return correction.reshape(residual.shape), shrinks * abs(projected[-1]), len(columns)


def _scratch(rows: int, like: Array) -> Array:
    """Returns an array (rows, like.size) in memory that the thread keeps, since fresh pages cost a pass over them."""
    size = rows * like.nbytes
    if size > _KEPT_BYTES:
        return np.empty((rows, like.size), like.dtype)
    if not hasattr(_kept, "memory"):
        _kept.memory = np.empty(_KEPT_BYTES, np.uint8)
    return _kept.memory[:size].view(like.dtype).reshape(rows, -1)


def _back_substitute(columns: list[list[complex]], rhs: list[complex]) -> list[complex]:
    """Solves with the upper triangle whose columns are given. It is too small to be worth an array."""
    solution = rhs[: len(columns)]
    for index in reversed(range(len(columns))):
        solution[index] /= columns[index][index]
        for row in range(index):
            solution[row] -= columns[index][row] * solution[index]
    return solution


def _residual_weights(rotations: list[tuple[float, complex]], last: complex) -> list[complex]:
    """Returns the residual in the Arnoldi basis: the rotations undone on the one entry that they left."""
    weights = [last]
    for cosine, sine in reversed(rotations):
        weights[:1] = -sine * weights[0], cosine * weights[0]
    return weights


def _orthogonalize(vector: Array, basis: Array) -> tuple[list[complex], float]:
    """Does Gram-Schmidt in place, twice if most cancels. Returns the overlaps removed and the norm left."""
    overlaps, gemv = 0.0, cgemv if vector.dtype == np.complex64 else zgemv
    for _ in range(2):
        part = gemv(1, basis.T, vector, trans=2)
        gemv(-1, basis.T, part, 1, vector, overwrite_y=True)
        overlaps, left = overlaps + part, squared_norm(vector)
        if left > (0.02 if len(basis) <= _EASY_STEPS else 1.0) * squared_norm(part):
            break
    return np.asarray(overlaps).tolist(), math.sqrt(left)
