"""The objective at one wavenumber: the misfit plus a diagonal quadratic penalty."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky
from scipy.linalg.lapack import dpotri

from scatterbench.arrays import Array
from scatterbench.inversion.gauss_newton import Inverse
from scatterbench.inversion.misfit import Fit, Misfit


@dataclass(frozen=True, eq=False)
class Iterate:
    x: Array
    value: float
    uncertainty: float
    signal: float
    misfit: float
    fit: Fit


@dataclass(frozen=True, eq=False)
class Penalised:
    """misfit(x) + ½ Σ precision·(x − centre)² + ½ damping·‖x − anchor‖². Steps are judged by ‖importance·step‖."""

    misfit: Misfit
    precision: Array
    damping: float
    anchor: Array
    importance: Array
    centre: Array | float = 0.0

    def evaluate(self, x: Array, near: Iterate | None = None) -> Iterate:
        return self.iterate(x, self.misfit.evaluate(x, near.fit if near else None))

    def iterate(self, x: Array, fit: Fit) -> Iterate:
        penalty = self.precision @ (x - self.centre) ** 2 + self.damping * ((x - self.anchor) ** 2).sum()
        signal = self.misfit.signal / 2
        return Iterate(x, fit.value + penalty / 2, fit.uncertainty, signal, math.sqrt(fit.value / (signal or 1.0)), fit)

    def gradient(self, point: Iterate) -> Array:
        pull = self.precision * (point.x - self.centre) + self.damping * (point.x - self.anchor)
        return self.misfit.gradient(point.fit) + pull

    def inverse_curvature(self, point: Iterate, exact: bool, shift: float) -> Inverse:
        matrix = self.misfit.matrix(point.fit, exact)
        return inverse_of(matrix, self.precision + self.damping + shift * matrix.diagonal().mean())

    def size(self, x: Array) -> float:
        return float(np.linalg.norm(self.importance * x))


def inverse_of(matrix: Array, diagonal: Array | float = 0.0) -> Inverse:
    """Solves with matrix + diag(diagonal)."""
    return partial(cho_solve, (cholesky_of(matrix, diagonal), True), check_finite=False)


def cholesky_of(matrix: Array, diagonal: Array | float, precision: type = np.float32) -> Array:
    """The lower factor of matrix + diag(diagonal), shifted just enough to be definite despite rounding.

    `precision` is the one that the matrix was formed in, and sets the first shift to try.
    """
    shift = 4 * float(np.finfo(precision).eps) * (float(matrix.diagonal().max()) or 1.0)
    while True:
        shifted = matrix.astype(float)
        shifted[np.diag_indices_from(shifted)] += diagonal + shift
        try:
            return cholesky(shifted.T, lower=True, overwrite_a=True)
        except LinAlgError:
            shift *= 10


def inverse_from(lower: Array) -> Array:
    """(LLᵀ)⁻¹ from the lower factor L."""
    inverse = dpotri(lower, lower=True)[0]
    return inverse + np.tril(inverse, -1).T
