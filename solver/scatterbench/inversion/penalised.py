"""The objective at one wavenumber: the misfit plus a diagonal quadratic penalty."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from scatterbench.arrays import Array
from scatterbench.inversion.gauss_newton import Inverse
from scatterbench.inversion.misfit import Fit, Misfit


@dataclass(frozen=True, eq=False)
class Iterate:
    x: Array
    value: float
    uncertainty: float
    misfit: float
    fit: Fit


@dataclass(frozen=True, eq=False)
class Penalised:
    """misfit(x) + ½ Σ precision·x² + ½ damping·‖x − anchor‖². Steps are judged by ‖importance·step‖."""

    misfit: Misfit
    precision: Array
    damping: float
    anchor: Array
    importance: Array

    def evaluate(self, x: Array, near: Iterate | None = None) -> Iterate:
        return self.iterate(x, self.misfit.evaluate(x, near.fit if near else None))

    def iterate(self, x: Array, fit: Fit) -> Iterate:
        penalty = self.precision @ x**2 + self.damping * ((x - self.anchor) ** 2).sum()
        return Iterate(x, fit.value + penalty / 2, fit.uncertainty, self.misfit.relative(fit.value), fit)

    def gradient(self, point: Iterate) -> Array:
        return self.misfit.gradient(point.fit) + self.precision * point.x + self.damping * (point.x - self.anchor)

    def inverse_curvature(self, point: Iterate, exact: bool) -> Inverse:
        return inverse_of(self.misfit.matrix(point.fit, exact), self.precision + self.damping)

    def size(self, x: Array) -> float:
        return float(np.linalg.norm(self.importance * x))


def inverse_of(matrix: Array, diagonal: Array | float = 0.0) -> Inverse:
    """Solves with matrix + diag(diagonal), shifted just enough to stay definite despite rounding."""
    shift = 4 * np.finfo(np.float32).eps * (float(matrix.diagonal().max()) or 1.0)
    while True:
        shifted = matrix.astype(float)
        shifted[np.diag_indices_from(shifted)] += diagonal + shift
        try:
            return partial(cho_solve, cho_factor(shifted.T, lower=True, overwrite_a=True), check_finite=False)
        except LinAlgError:
            shift *= 10
