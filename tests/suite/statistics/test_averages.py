"""The expected errors of averages and their ranges, on a model whose answer is known."""

import numpy as np
import pytest

from error_model import REST, errors_of, inversions, true_error
from scatterbench.suite.statistics.averages import RESAMPLES, Pool, resampled_means
from scatterbench.suite.statistics.intervals import jackknife

TRIALS = 300


def pool_of(samples, controls):
    pool = Pool(np.zeros(6), REST)
    for sample, control in zip(samples, controls, strict=True):
        pool.add(sample[None], control)
    return pool


@pytest.mark.parametrize(("size", "informed"), [(5, True), (6, True), (30, True), (100, True), (100, False)])
def test_an_average_s_expected_error_is_unbiased_and_its_interval_covers(size, informed):
    samples, draws = inversions(np.random.default_rng(size), (TRIALS, size))
    pools = [pool_of(*trial) for trial in zip(samples, draws * informed, strict=True)]
    for n in (2, size):
        value, low, high = np.array([jackknife(np.asarray, pool.expected_error(n)) for pool in pools])[..., 0].T
        squares = value**2 / true_error(n) ** 2
        assert abs(squares.mean() - 1) < 3.5 * squares.std() / np.sqrt(TRIALS)
        assert 0.9 <= np.mean((low <= true_error(n)) & (true_error(n) <= high)) <= 0.995


def test_the_draws_remove_most_of_the_scatter():
    samples, draws = inversions(np.random.default_rng(1), (40, 100))
    plain, informed = (
        np.std([pool_of(*trial).expected_error(100).value for trial in zip(samples, draws * used, strict=True)])
        for used in (0, 1)
    )
    assert informed < plain / 4


def test_the_range_of_an_average_holds_single_runs_even_when_it_uses_the_whole_pool():
    rng, size, shares = np.random.default_rng(2), 100, []
    fresh = errors_of(inversions(rng, (2000, size))[0].mean(axis=1))
    for samples, draws in zip(*inversions(rng, (25, size)), strict=True):
        pool, means = pool_of(samples, draws), resampled_means(samples[:, None], size, {size: rng})[size]
        low, high = np.quantile([pool.recentred_error_of(mean) for mean in means], [0.025, 0.975])
        shares.append([np.mean(fresh < low), np.mean(fresh > high)])
    assert np.mean(shares, axis=0) == pytest.approx([0.025, 0.025], abs=0.015)


def test_a_pool_of_one_has_no_interval():
    assert np.isnan(jackknife(np.asarray, pool_of(np.ones((1, 6)), np.ones((1, 6))).expected_error(1)).low).all()


def test_resampled_means_have_the_pool_s_mean_and_its_variance_over_n():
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
