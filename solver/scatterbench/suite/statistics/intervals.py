"""95% intervals from independent runs, and from the jackknife.

Sample or run number i belongs to fold i mod FOLDS in every series. So leaving out a fold removes the same draws
from two methods, and the interval of their ratio gains from the pairing.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scatterbench.arrays import Array

FOLDS = 20
_WIDEST = 1e3  # as a factor; two runs can give any
# The folds of pseudo-values. As a multiple of FOLDS, they keep the pairing with other methods.
N_FOLDS = 2 * FOLDS
# Linearity needs a large pool, and runs that take a large part of it.
LEAST_POOL, MOST_RUNS = 200, 4


class Replicated(NamedTuple):
    """An estimate (...), and its values (n_folds, ...) with each fold left out. One run has no folds."""

    value: Array
    left_out: Array


class Interval(NamedTuple):
    value: Array
    low: Array
    high: Array


def root_mean_square(errors: Array) -> Replicated:
    """Returns the root mean square over the runs (n_runs, ...), with and without each fold."""
    squares, folds = errors**2, np.arange(len(errors)) % FOLDS
    left_out = [squares[folds != fold].mean(axis=0) for fold in set(folds) if len(errors) > 1]
    return Replicated(np.sqrt(squares.mean(axis=0)), np.sqrt(left_out).reshape(-1, *errors.shape[1:]))


def jackknife(function: Callable[..., Array], *estimates: Replicated, positive: bool = True) -> Interval:
    """Returns Student's interval of function(*estimates), on a log scale if it is `positive`.

    Its ends are NaN if one of the estimates has no folds.
    """
    counts = [len(estimate.left_out) for estimate in estimates]
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.asarray(function(*(estimate.value for estimate in estimates)))
        if not min(counts):
            return Interval(value, value * math.nan, value * math.nan)
        # A fold that holds none of a series' samples leaves that series as it is.
        padded = ([*one.left_out, *[one.value] * (max(counts) - len(one.left_out))] for one in estimates)
        replicas = np.asarray(function(*map(np.array, padded)))
        deviation = math.sqrt(len(replicas) - 1) * (np.log(replicas) if positive else replicas).std(axis=0)
    reach = _student(min(counts)) * deviation
    if not positive:
        return Interval(value, value - reach, value + reach)
    factor = np.exp(np.minimum(np.where(value == 0, 0, reach), math.log(_WIDEST)))
    return Interval(value, value / factor, value * factor)


def run_range(errors: Array) -> tuple[Array, Array]:
    """Returns the range in which one more run falls with a chance of 95%, given runs (n_runs, ...).

    A squared error is a sum of squares, whose cube root is close to normal (Wilson and Hilferty).
    """
    n, roots = len(errors), errors ** (2 / 3)
    if n < 2:
        return errors[0] * math.nan, errors[0] * math.nan
    reach = _student(n) * math.sqrt(1 + 1 / n) * roots.std(axis=0, ddof=1)
    return np.maximum(roots.mean(axis=0) - reach, 0) ** 1.5, (roots.mean(axis=0) + reach) ** 1.5


def _student(n: int) -> float:
    return float(stdtrit(n - 1, 0.975))


def pseudo_values(left_out: Array) -> Array:
    """Returns Tukey's pseudo-values, from the results (N_FOLDS, ...) without each fold. They keep the mean of those.

    They serve a method that inverts the mean of its data sets, where the pool has room for only a few runs. Near the
    mean of many data sets an inversion is linear in the data, so a run behaves like an average of the pseudo-values.
    """
    mean = left_out.mean(axis=0)
    return mean + (len(left_out) - 1) * (mean - left_out)


def folds_of(pool: int) -> list[range]:
    """Returns the data sets of each fold. The folds are equal, so a few last data sets may be in none."""
    return [range(fold, pool - pool % N_FOLDS, N_FOLDS) for fold in range(N_FOLDS)]
