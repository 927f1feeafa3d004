"""GMRES for u − Au = b, on all right-hand sides as one vector.

One polynomial then serves every source, so a step is a few long BLAS calls. SciPy's GMRES orthogonalizes
vector by vector and spends two more products on every solve, which doubles the cost of a warm start.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import cgemv, zgemv
from scipy.linalg.lapack import zlartg, ztrtrs

from scatterbench.arrays import Array, squared_norm

_BASIS_BYTES = 300e6
_LONGEST_CYCLE = 200
# After this many steps the medium resonates, and a residual understates the error that it leaves.
_EASY_STEPS = 16


def gmres(
    operator: Callable[[Array], Array], rhs: Array, guess: Array, rtol: float, max_steps: int
) -> tuple[Array, bool]:
    """The last iterate, and whether ‖b − u + Au‖ ≤ rtol·‖b‖ was reached within `max_steps` and the precision."""
    target = rtol * math.sqrt(squared_norm(rhs))
    rounding = 1000 * float(np.finfo(rhs.dtype).eps)
    cycle = int(np.clip(_BASIS_BYTES // rhs.nbytes, 10, _LONGEST_CYCLE))
    solution, steps, previous = guess, 0, math.inf
    while True:
        residual = operator(solution)
        residual += rhs
        residual -= solution
        size = math.sqrt(squared_norm(residual))
        if size <= target / min(_caution(steps), 3):
            return solution, True
        if steps >= max_steps or not size < 0.5 * previous:
            return solution, False
        correction, estimate, taken = _cycle(operator, residual, size, target, steps, min(cycle, max_steps - steps))
        solution, steps, previous = solution + correction, steps + taken, size
        # The recurrence gives the residual up to rounding; recompute it wherever that could matter.
        if steps <= _EASY_STEPS and estimate <= target and target >= rounding * size:
            return solution, True


def _caution(steps: int) -> float:
    return min(max(1.0, steps / _EASY_STEPS) ** 2, 8)


def _cycle(
    operator: Callable[[Array], Array], residual: Array, size: float, target: float, done: int, length: int
) -> tuple[Array, float, int]:
    """One Arnoldi cycle: the correction, the residual norm that it leaves, and the steps taken."""
    basis = np.empty((min(length, _EASY_STEPS) + 1, residual.size), residual.dtype)
    real = np.finfo(residual.dtype).dtype
    np.multiply(residual.ravel().view(real), 1 / size, out=basis[0].view(real))
    columns: list[list[complex]] = []
    rotations: list[tuple[float, complex]] = []
    projected: list[complex] = [size]
    for step in range(length):
        # A alone spans the same Krylov space as I − A, with far less cancellation.
        vector = operator(basis[step].reshape(residual.shape)).ravel()
        overlaps, height = _orthogonalize(vector, basis[: step + 1])
        column = (-overlaps).tolist()
        column[step] += 1
        for row, (cosine, sine) in enumerate(rotations):
            upper, lower = column[row : row + 2]
            column[row : row + 2] = cosine * upper + sine * lower, cosine * lower - sine.conjugate() * upper
        cosine, sine, column[step] = zlartg(column[step], -height)
        rotations.append((cosine, sine))
        columns.append(column)
        projected[step:] = cosine * projected[step], -sine.conjugate() * projected[step]
        if abs(projected[-1]) <= target / _caution(done + step + 1):
            break
        if step + 1 == len(basis):
            basis = np.concatenate([basis, np.empty_like(basis[: length + 1 - len(basis)])])
        np.multiply(vector.view(real), 1 / height, out=basis[step + 1].view(real))

    taken = len(columns)
    triangle = np.zeros((taken, taken), complex)
    for step, column in enumerate(columns):
        triangle[: step + 1, step] = column
    weights = ztrtrs(triangle, projected[:taken])[0].astype(residual.dtype)
    return (weights @ basis[:taken]).reshape(residual.shape), abs(projected[-1]), taken


def _orthogonalize(vector: Array, basis: Array) -> tuple[Array, float]:
    """Gram-Schmidt in place: the overlaps removed and the norm left. Repeats if most of it cancelled."""
    overlaps, gemv = np.zeros(len(basis), complex), cgemv if vector.dtype == np.complex64 else zgemv
    for _ in range(2):
        part = gemv(1, basis.T, vector, trans=2)
        gemv(-1, basis.T, part, 1, vector, overwrite_y=True)
        overlaps += part
        left = squared_norm(vector)
        if left > (0.02 if len(basis) <= _EASY_STEPS else 1.0) * squared_norm(part):
            break
    return overlaps, math.sqrt(left)
