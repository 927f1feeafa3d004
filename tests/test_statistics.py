"""Expected errors and their intervals, on models whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from scatterbench.suite.statistics.averages import Pool, resampled_means
from scatterbench.suite.statistics.intervals import jackknife, root_mean_square, run_range

# A few modes carry the background, as in the paper's.
SCALES = np.array([0.4, 0.3, 0.2, 0.15, 0.1, 0.1])
BIAS, NOISE, REST = np.full(6, 0.02), 0.03, 1e-3
TRIALS = 300


def inversions(rng, shape):
    """x = q + bias + 0.9 η + noise, with q = 0; and η."""
    draws = SCALES * rng.standard_normal((*shape, 6))
    return BIAS + 0.9 * draws + NOISE * rng.standard_normal(draws.shape), draws


def true_error(n):
    return np.sqrt(REST + BIAS @ BIAS + ((0.9 * SCALES) ** 2 + NOISE**2).sum() / n)


def errors_of(means):
    return np.sqrt(REST + (means**2).sum(axis=-1))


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


@pytest.mark.parametrize("n_runs", [3, 10, 45])
def test_the_intervals_of_repeated_runs_cover(n_runs):
    errors = errors_of(inversions(np.random.default_rng(n_runs), (n_runs + 1, 4000))[0])
    _, low, high = jackknife(np.asarray, root_mean_square(errors[1:]))
    assert np.mean((low <= true_error(1)) & (true_error(1) <= high)) == pytest.approx(0.95, abs=0.025)
    low, high = run_range(errors[1:])
    assert np.mean((low <= errors[0]) & (errors[0] <= high)) == pytest.approx(0.95, abs=0.015)


def test_the_jackknife_of_a_mean_is_student_s_interval():
    values = np.random.default_rng(3).exponential(size=12)
    _, low, high = jackknife(np.square, root_mean_square(np.sqrt(values)), positive=False)
    assert (low, high) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_one_run_has_no_interval():
    errors = np.array([[0.3, 0.2]])
    value, *ends = jackknife(np.asarray, root_mean_square(errors))
    assert value == pytest.approx([0.3, 0.2])
    assert np.isnan([*ends, *run_range(errors)]).all()
    assert np.isnan(jackknife(np.asarray, pool_of(np.ones((1, 6)), np.ones((1, 6))).expected_error(1)).low).all()
