"""Learning the background's covariance from samples."""

import numpy as np
import pytest

from red_covariances import OPEN, PAIRS, RED, P, divergence
from scatterbench.methods.learned.background.covariance import (
    helmert_differences,
    learn_covariance,
    moderated_variances,
)


def test_helmerts_differences_keep_the_sample_covariance():
    samples = np.random.default_rng(5).standard_normal((7, 3)) + 10
    assert helmert_differences(samples).T @ helmert_differences(samples) / 6 == pytest.approx(np.cov(samples.T))


def test_variances_follow_the_trend_only_where_there_is_one():
    rng = np.random.default_rng(6)
    for variances, most in ((RED**2, 0.3), (RED**2 / rng.chisquare(1, P), 1.0)):
        squares = variances * rng.chisquare(6, P) / 6
        errors = [divergence(np.diag(v), np.diag(variances)) for v in (moderated_variances(squares, 6, PAIRS), squares)]
        assert errors[0] < most * errors[1]


@pytest.mark.parametrize("kind", ["sines", "cosines", "low_rank"])
def test_the_covariance_adapts_to_the_samples(kind):
    rng = np.random.default_rng(7)
    root, n = {
        "sines": (np.diag(RED), 10),
        "cosines": (np.hstack([OPEN.cosine_change()[1] * RED, 0.1 * np.diag(RED)]), 30),
        "low_rank": (RED[:, None] * np.hstack([rng.standard_normal((P, 6)), 0.05 * np.eye(P)]), 400),
    }[kind]
    truth = root @ root.T
    found = divergence(learn_covariance(rng.standard_normal((n, root.shape[1])) @ root.T, OPEN), truth)
    assert found < (0.03 if kind == "sines" else 0.5 * divergence(np.diag(truth.diagonal()), truth))
