"""The covariance of η, where nothing is known of it but that it differs between the data sets."""

import numpy as np
from scipy.linalg import cho_solve

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.methods.learned.background.covariance import (
    helmert_differences,
    learn_covariance,
    moderated_variances,
)
from scatterbench.methods.learned.scans import Scans

_ROUNDS = 3
_UNSEEN = 1e-2  # a mode that the data determine less than this keeps the variance that it had


def covariance_between(scans: Scans, basis: TailedSineBasis) -> Array:
    """Returns η's covariance (p, p) from two or more data sets, in whose differences q cancels."""
    differences = helmert_differences(scans.linears)
    return learn_covariance(_completed(scans.matrix, differences, scans.variances, basis.pairs), basis)


def _completed(matrix: Array, linears: Array, variances: Array, pairs: Array) -> Array:
    """Returns samples (n, p) of η, each a draw from the posterior for one of the linear terms (n, p).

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
