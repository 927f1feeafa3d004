"""The background's covariance from the differences between data sets."""

import numpy as np
import pytest

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.methods.learned.background.marginal import covariance_between
from scatterbench.methods.learned.scans import Scans

OPEN = TailedSineBasis.up_to(10)


PAIRS = OPEN.pairs


P = PAIRS.shape[1]


RED = 1 / (PAIRS**2).sum(axis=0)


def divergence(estimate, truth):
    """Kullback and Leibler's, for each mode, between Gaussians with these covariances."""
    ratios = np.linalg.eigvals(np.linalg.solve(estimate, truth)).real
    return (ratios - np.log(ratios) - 1).mean() / 2


def test_data_sets_tell_the_covariance_even_where_they_see_half():
    rng = np.random.default_rng(8)
    seen = np.linalg.qr(np.eye(P)[:, ::2] + np.roll(np.eye(P), 1, axis=0)[:, ::2])[0]  # sums of two modes
    matrix, q = 1e8 * seen @ seen.T, np.sqrt(RED) * rng.standard_normal(P)
    likelihoods = [Likelihood(matrix, matrix @ (q + RED * rng.standard_normal(P))) for _ in range(20)]
    scans = Scans.pooled(likelihoods, 4 * RED)
    found = scans.without_background(covariance_between(scans, OPEN))
    exact = seen.T * RED**2 @ seen / 20
    assert divergence(np.linalg.inv(seen.T @ found.matrix @ seen), exact) < 0.1
    error = np.linalg.solve(seen.T @ found.matrix @ seen, seen.T @ found.linear) - seen.T @ q
    assert error @ np.linalg.solve(exact, error) / len(error) == pytest.approx(1, abs=0.5)
