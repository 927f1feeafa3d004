"""From likelihoods of z = q + η to one of q alone, where nothing is known of η but that it differs between them."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import cho_solve

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.likelihood import Likelihood
from scatterbench.methods.learned.covariance import helmert_differences, learn_covariance, moderated_variances

_ROUNDS = 3
_UNSEEN = 1e-2  # a mode that the data determine less than this keeps the variance that it had


def without_unknown_background(
    likelihoods: Iterable[Likelihood], variances: Array, basis: TailedSineBasis
) -> Likelihood:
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
    covariance = learn_covariance(_completed(matrix, helmert_differences(linears), variances, basis.pairs), basis)
    one = Likelihood(matrix, linears.mean(axis=0)).without_background(covariance)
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
