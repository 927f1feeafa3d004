"""Cholesky factors of matrices that are definite only up to rounding."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpotrf, dpotri

from scatterbench.arrays import Array


def inverse_of(matrix: Array, diagonal: Array | float = 0.0) -> Callable[[Array], Array]:
    """Returns a function that solves with matrix + diag(diagonal)."""
    return partial(cho_solve, (cholesky_of(matrix, diagonal), True), check_finite=False)


def solve_with(lower: Array, vector: Array) -> Array:
    """Returns (LLᵀ)⁻¹ vector. LAPACK's routine is made for many vectors, and takes several times as long for one."""
    return dtrsv(lower, dtrsv(lower, vector, lower=True), lower=True, trans=1)


def cholesky_of(matrix: Array, diagonal: Array | float, precision: type = np.float32) -> Array:
    """Returns the lower factor of matrix + diag(diagonal), shifted just enough to be definite despite rounding.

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
    """Returns (LLᵀ)⁻¹ from the lower factor L."""
    inverse = dpotri(lower, lower=True)[0]
    return inverse + np.tril(inverse, -1).T
