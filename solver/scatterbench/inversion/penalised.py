"""The objective at one wavenumber: the misfit plus a diagonal quadratic penalty."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpotrf, dpotri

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
    last_step: Array | float = 0.0  # beyond x, too short to be worth a solve

    @property
    def best(self) -> Array:
        return self.x + self.last_step

    def settled(self, step: Array) -> "Iterate":
        return replace(self, last_step=step)


@dataclass(frozen=True, eq=False)
class Penalised:
    """misfit(x) + ½ Σ precision·(x − centre)² + ½ damping·‖x − anchor‖². Steps are judged by ‖importance·step‖."""

    misfit: Misfit
    precision: Array
    damping: float
    anchor: Array
    importance: Array
    centre: Array | float = 0.0
    _factored: list[Any] = field(default_factory=list, init=False)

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
        return partial(solve_with, self.factor(point, exact, shift))

    def factor(self, point: Iterate, exact: bool = False, shift: float = 0.0) -> Array:
        """The curvature's lower Cholesky factor. It is kept for the next call, and must not be changed."""
        matrix = self.misfit.matrix(point.fit, exact)
        if not (self._factored and self._factored[0] is matrix and self._factored[1] == shift):
            diagonal = self.precision + self.damping + shift * matrix.diagonal().mean()
            self._factored[:] = matrix, shift, cholesky_of(matrix, diagonal)
        return self._factored[2]

    def size(self, x: Array) -> float:
        return float(np.linalg.norm(self.importance * x))


def inverse_of(matrix: Array, diagonal: Array | float = 0.0) -> Inverse:
    """Solves with matrix + diag(diagonal)."""
    return partial(cho_solve, (cholesky_of(matrix, diagonal), True), check_finite=False)


def solve_with(lower: Array, vector: Array) -> Array:
    """(LLᵀ)⁻¹ vector. LAPACK's routine is made for many vectors, and takes several times as long for one."""
    return dtrsv(lower, dtrsv(lower, vector, lower=True), lower=True, trans=1)


def cholesky_of(matrix: Array, diagonal: Array | float, precision: type = np.float32) -> Array:
    """The lower factor of matrix + diag(diagonal), shifted just enough to be definite despite rounding.

    `precision` is the one that the matrix was formed in, and sets the first shift to try.
    """
    shift = 4 * float(np.finfo(precision).eps) * (float(matrix.diagonal().max()) or 1.0)
    if not math.isfinite(shift + np.sum(diagonal)):
        raise ValueError("the matrix to factor is not finite")
    while True:
        shifted = (matrix if matrix.flags.c_contiguous else matrix.T).astype(float, order="C")
        shifted.flat[:: len(shifted) + 1] += diagonal + shift
        lower, failed = dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed:
            return lower
        shift *= 10


def inverse_from(lower: Array) -> Array:
    """(LLᵀ)⁻¹ from the lower factor L."""
    inverse = dpotri(lower, lower=True)[0]
    return inverse + np.tril(inverse, -1).T
