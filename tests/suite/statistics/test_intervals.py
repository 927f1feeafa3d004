"""Intervals from independent runs, on a model whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from error_model import errors_of, inversions, true_error
from scatterbench.suite.statistics.intervals import jackknife, root_mean_square, run_range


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
