"""A Gaussian likelihood of some coefficients, and what integrating out a Gaussian background leaves of it."""

from dataclasses import dataclass

from scipy.linalg import solve_triangular
from scipy.linalg.blas import dtrmm

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.cholesky import cholesky_of


@dataclass(frozen=True, eq=False)
class Likelihood:
    """exp(−½xᵀΛx + hᵀx), with the positive semidefinite `matrix` Λ and the `linear` term h."""

    matrix: Array
    linear: Array

    def __add__(self, other: "Likelihood") -> "Likelihood":
        return Likelihood(self.matrix + other.matrix, self.linear + other.linear)

    def without_background(self, covariance: Array, mean: Array | None = None) -> "Likelihood":
        """Returns the likelihood of q, if this is one of q + η. It has W = (C + Λ⁻¹)⁻¹ and b = W(Λ⁻¹h − mean).

        Neither Λ nor η's covariance C need be invertible.
        """
        # With Λ = LLᵀ, W is L(I + LᵀCL)⁻¹Lᵀ, in which nothing cancels however strong the data are.
        lower = cholesky_of(self.matrix, 0.0, self.matrix.dtype.type)
        spread = dtrmm(1, lower, dtrmm(1, lower, covariance, side=1, lower=1), lower=1, trans_a=1)
        inner = cholesky_of(spread, 1.0, float)
        root = solve_triangular(inner, lower.T, lower=True, check_finite=False)
        linear = self.linear if mean is None else self.linear - self.matrix @ mean
        whitened = solve_triangular(inner, solve_triangular(lower, linear, lower=True), lower=True)
        return Likelihood(root.T @ root, root.T @ whitened)
