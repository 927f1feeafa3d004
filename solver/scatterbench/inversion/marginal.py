"""From likelihoods of z = q + η to one of q alone, by integrating out a Gaussian η."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.linalg.blas import dtrmm

from scatterbench.arrays import Array
from scatterbench.inversion.covariance import contrasts, learn_covariance, moderated_variances
from scatterbench.inversion.likelihood import Likelihood
from scatterbench.inversion.open_basis import mode_pairs
from scatterbench.inversion.penalised import cholesky_of, inverse_from
from scatterbench.inversion.unknowns import Unknowns

_ROUNDS = 3
_UNSEEN = 1e-2  # a mode that the data determine less than this keeps the variance that it had


def without_background(likelihood: Likelihood, covariance: Array, mean: Array | None = None) -> Likelihood:
    """W = (C + Λ⁻¹)⁻¹ and b = W(Λ⁻¹h − mean). Neither Λ nor C need be invertible."""
    # With Λ = LLᵀ, W is L(I + LᵀCL)⁻¹Lᵀ, in which nothing cancels however strong the data are.
    lower = cholesky_of(likelihood.matrix, 0.0, float)
    inner = cholesky_of(dtrmm(1, lower, dtrmm(1, lower, covariance, side=1, lower=1), lower=1, trans_a=1), 1.0, float)
    root = solve_triangular(inner, lower.T, lower=True, check_finite=False)
    linear = likelihood.linear if mean is None else likelihood.linear - likelihood.matrix @ mean
    whitened = solve_triangular(inner, solve_triangular(lower, linear, lower=True), lower=True)
    return Likelihood(root.T @ root, root.T @ whitened)


def without_unknown_background(likelihoods: Iterable[Likelihood], variances: Array, unknowns: Unknowns) -> Likelihood:
    """The likelihood of q from two or more data sets, whose differences tell η's covariance. E(η) is zero.

    Each data set leaves only its posterior mean of z under a weak prior with the `variances`. Their posterior
    covariances are averaged, so a direction counts as determined only as far as all of them determine it.
    """
    means, spread = [], np.zeros((len(variances),) * 2)
    for likelihood in likelihoods:
        posterior = inverse_from(cholesky_of(likelihood.matrix, 1 / variances, float))
        means.append(posterior @ likelihood.linear)
        spread += posterior
    precision = inverse_from(cholesky_of(spread / len(means), 0.0, float))
    matrix, linears = precision - np.diag(1 / variances), np.array(means) @ precision
    covariance = learn_covariance(_completed(matrix, contrasts(linears), variances, mode_pairs(unknowns)), unknowns)
    one = without_background(Likelihood(matrix, linears.mean(axis=0)), covariance)
    return Likelihood(len(means) * one.matrix, len(means) * one.linear)


def _completed(matrix: Array, linears: Array, variances: Array, pairs: Array) -> Array:
    """Samples (n, p) of η, each a draw from the posterior for one of the linear terms (n, p).

    Posterior means alone would lack the variance of whatever noise or the aperture hides. The prior's variances
    come from MacKay's fixed point, which starts at `variances`.
    """
    for _ in range(_ROUNDS):
        posterior = inverse_from(cholesky_of(matrix, 1 / variances, float))
        determined = np.maximum(1 - posterior.diagonal() / variances, 0)
        squares = (((linears @ posterior) ** 2).mean(axis=0) + _UNSEEN * variances) / (determined + _UNSEEN)
        variances = moderated_variances(squares, len(linears), pairs)
    lower = cholesky_of(matrix, 1 / variances, float)
    white = np.random.default_rng(0).standard_normal(linears.shape)
    return cho_solve((lower, True), linears.T + lower @ white.T).T
