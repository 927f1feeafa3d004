"""The background's covariance from the differences between data sets."""

import numpy as np
import pytest

from red_covariances import OPEN, RED, P, divergence
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.methods.learned.background.marginal import covariance_between
from scatterbench.methods.learned.scans import Scans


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
