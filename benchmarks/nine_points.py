"""The usual way to solve a wide scene: a nine-point scheme with an absorbing layer, in a sparse direct solver.

Its weights are fitted to the waves of the scene, as Jo, Shin and Suh's are (Geophysics 61, 1996). All is in single
precision, and the antennas' waves are sampled beforehand. It needs only NumPy and SciPy, so that it can run in another
environment that has MUMPS:

python benchmarks/nine_points.py SCENE.npz superlu|mumps
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import j0, y0

LAYER = 8  # points in the absorbing layer


def weights(phase: float) -> np.ndarray:
    """Returns (a, b, c), such that X + Y + aXY over 1 + b(X + Y) + cXY is the Laplacian of waves near this phase.

    X and Y are the second differences, and the phase is that across one cell.
    """
    size, angle = (grid.ravel() for grid in np.meshgrid(phase * np.linspace(0.97, 1.04, 9), np.linspace(0, 0.8, 17)))
    x, y = (2 * np.cos(size * along) - 2 for along in (np.cos(angle), np.sin(angle)))
    rows = np.column_stack([x * y, size**2 * (x + y), size**2 * x * y])
    return np.linalg.lstsq(rows, -(x + y + size**2), rcond=None)[0]


def operators(n: int, phase: float) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Returns the numerator and the denominator of the Laplacian, on n cells a side and the layers around them."""
    places = np.arange(-0.5, n + 2 * LAYER, 0.5)
    stretch = 1 + 4j * (np.maximum(abs(places - (n + 2 * LAYER - 1) / 2) - n / 2, 0) / LAYER) ** 2 / phase
    step = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(n + 2 * LAYER + 1, n + 2 * LAYER))
    second = sparse.diags_array(-1 / stretch[1::2]) @ step.T @ sparse.diags_array(1 / stretch[::2]) @ step
    one, (a, b, c) = sparse.eye_array(n + 2 * LAYER), weights(phase)
    plain, mixed = sparse.kron(second, one) + sparse.kron(one, second), sparse.kron(second, second)
    mass = sparse.kron(one, one) + b * plain + c * mixed
    return sparse.csr_array(plain + a * mixed, dtype=np.complex64), sparse.csr_array(mass, dtype=np.complex64)


def superlu(pattern: sparse.csr_array) -> Callable:
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.001, "options": {"SymmetricMode": True}}
    return lambda matrix: splu(matrix.tocsc(), **options).solve


def mumps(pattern: sparse.csr_array) -> Callable:
    """Returns a factorization whose analysis is done beforehand, since all media share it."""
    from mumps import Context

    context = Context()
    context.analyze(pattern.tocoo())

    def factor(matrix: sparse.csr_array) -> Callable:
        context.factor(matrix.tocoo(), reuse_analysis=True)
        return context.solve

    return factor


def solved(
    k: float, contrast: np.ndarray, antennas: np.ndarray, backend: Callable
) -> tuple[np.ndarray, Callable, float]:
    """Returns the data, a function for the gradient of their norm, and the seconds so far without the set-up.

    The `contrast` (n, n) is at the centres of the cells.
    """
    n, phase = len(contrast), k * np.pi / len(contrast)
    laplacian, mass = operators(n, phase)
    q = np.pad(phase**2 * contrast, LAYER).astype(np.float32).reshape(-1, 1)
    x = (np.arange(n + 2 * LAYER) - (n + 2 * LAYER - 1) / 2) * np.pi / n
    away = [k * np.hypot(x[:, None] - across, x - up).ravel() for across, up in antennas]
    waves = np.column_stack([(0.25j * j0(one) - 0.25 * y0(one)).astype(np.complex64) for one in away])
    factor = backend(laplacian + phase**2 * mass)

    start = time.process_time()
    solve = factor(laplacian + mass @ sparse.diags_array(phase**2 + q[:, 0]))
    fields = waves - solve(mass @ (q * waves))
    data = (q * fields).T @ waves

    def gradient() -> np.ndarray:
        returned = waves @ data.conj().T
        returned -= solve(mass @ (q * returned))
        return np.einsum("ps,ps->p", fields, returned).real

    return data, gradient, time.process_time() - start


def measure(k: float, contrast: np.ndarray, antennas: np.ndarray, exact: np.ndarray, backend: Callable) -> dict:
    """Returns the seconds for a field and a gradient, and the field's error."""
    data, gradient, seconds = solved(k, contrast, antennas, backend)
    start = time.process_time()
    gradient()
    error = float(np.linalg.norm(data - exact) / np.linalg.norm(exact))
    return {"seconds": seconds + time.process_time() - start, "error": error}


if __name__ == "__main__":
    with np.load(sys.argv[1]) as scene:
        print(json.dumps(measure(**scene, backend={"superlu": superlu, "mumps": mumps}[sys.argv[2]])))
