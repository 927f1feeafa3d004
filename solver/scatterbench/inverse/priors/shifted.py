"""Solving (matrix + diag(shift)) x = b for a series of similar shifts and b."""

import math
from typing import Protocol

import numpy as np
from scipy.linalg.blas import dsymv
from scipy.linalg.lapack import dpotri

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.inverse.model.curvature import SummedMatrix
from scatterbench.runtime.work import BYTE, spend


class ShiftedSolver(Protocol):
    error: float  # of the last solution, relative to its distance from the first guess

    @property
    def exhausted(self) -> bool:
        """Returns whether further solves get no better."""

    def solve(self, shift: Array, right: Array) -> Array: ...


class Inverted:
    """Solves by the inverse of a matrix that was formed. A new shift costs a factorization."""

    error, exhausted = 0.0, False

    def __init__(self, matrix: Array) -> None:
        self._matrix, self._shift = matrix, np.empty(0)

    def solve(self, shift: Array, right: Array) -> Array:
        if not np.array_equal(shift, self._shift):
            spend(3 * len(right) ** 3)
            self._inverse = dpotri(cholesky_of(self._matrix, shift, float), lower=True, overwrite_c=True)[0]
            self._shift = shift
        spend(BYTE * self._matrix.nbytes / 2)
        return dsymv(1.0, self._inverse, right, lower=True)


class Subspace:
    """Finds the best x in a subspace through `guess`, of at most `most` dimensions, by products with the matrix.

    Each solve adds its preconditioned residual to the subspace. While nothing else changes, that is the method of
    conjugate gradients. Unlike that method, it loses no product with the matrix when the shift or b do change.
    The matrix is multiplied by the `scales` from both sides.
    """

    def __init__(self, matrix: SummedMatrix, scales: Array | float, guess: Array, most: int) -> None:
        self._matrix, self._scales, self._diagonal = matrix, scales, matrix.diagonal() * scales**2
        self._guess, self._guess_image = guess, self._product(guess) if guess.any() else guess
        self._vectors, self._images = np.empty((2, most, len(guess)))
        # The matrix and the shift in the subspace.
        self._reduced, self._reduced_shift = np.empty((2, most, most))
        self._size, self._shift, self.error = 0, np.empty(0), math.inf

    @property
    def exhausted(self) -> bool:
        return self._size == len(self._vectors)

    def solve(self, shift: Array, right: Array) -> Array:
        m, right = self._size, right - self._guess_image - shift * self._guess
        spend(10 * BYTE * self._vectors[:m].nbytes)
        if not np.array_equal(shift, self._shift):
            self._shift, self._reduced_shift[:m, :m] = shift, self._vectors[:m] * shift @ self._vectors[:m].T
        weights = self._weights(right)
        change = weights @ self._vectors[:m]
        if not self.exhausted:
            self._add((right - weights @ self._images[:m] - shift * change) / (self._diagonal + shift))
            before, change = change, self._weights(right) @ self._vectors[: self._size]
            self.error = float(np.linalg.norm(change - before) / (np.linalg.norm(change) or 1.0))
        return self._guess + change

    def _product(self, x: Array) -> Array:
        return self._scales * (self._matrix @ (self._scales * x))

    def _weights(self, right: Array) -> Array:
        m = self._size
        return np.linalg.solve(self._reduced[:m, :m] + self._reduced_shift[:m, :m], self._vectors[:m] @ right)

    def _add(self, vector: Array) -> None:
        m, size = self._size, np.linalg.norm(vector)
        for _ in range(2):
            vector = vector - (self._vectors[:m] @ vector) @ self._vectors[:m]
        if (length := np.linalg.norm(vector)) > 1e-12 * size:  # the subspace may already be all that there is
            self._vectors[m] = vector = vector / length
            self._images[m], self._size = self._product(vector), m + 1
            for reduced, image in ((self._reduced, self._images[m]), (self._reduced_shift, self._shift * vector)):
                reduced[m, : m + 1] = reduced[: m + 1, m] = self._vectors[: m + 1] @ image
