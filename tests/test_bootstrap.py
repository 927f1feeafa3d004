"""Resampled means, against the moments that drawing with replacement must have."""

import numpy as np
import pytest

from scatterbench.suite.statistics.averages import RESAMPLES, resampled_means


def test_means_have_the_pool_s_mean_and_its_variance_over_n():
    pool = np.random.default_rng(0).exponential(size=(130, 2, 3))
    pool[:, 0, 0] = 0
    pool[:70, 0, 1] = 0  # an entry that the first chunk does not use
    generators = {n: np.random.default_rng(n) for n in (5, 130)}
    for n, means in resampled_means(pool, len(pool), generators).items():
        drawn, deviation = np.array(list(means)), pool.std(axis=0) / np.sqrt(n)
        assert (abs(drawn.mean(axis=0) - pool.mean(axis=0)) <= 4 * deviation / np.sqrt(RESAMPLES)).all()
        assert drawn.std(axis=0) == pytest.approx(deviation, rel=0.2)


def test_every_mean_takes_exactly_n_draws():
    (means,) = resampled_means(np.ones((120, 1)), 120, {7: np.random.default_rng(0)}).values()
    assert np.array(list(means)) == pytest.approx(1)
