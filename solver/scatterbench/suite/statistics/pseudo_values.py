"""What to expect of a method that inverts the mean of its data sets, where the pool has room for only a few runs.

Near the mean of many data sets, an inversion is linear in the data. So the inversions of the pool's mean without each
of its folds give one value for each fold, Tukey's pseudo-value, and a run behaves like an average of those. `Pool` then
treats them as it treats the inversions of single data sets.
"""

from scatterbench.arrays import Array
from scatterbench.suite.statistics.intervals import FOLDS

# Data set i is in fold i mod N_FOLDS. As a multiple of FOLDS, it keeps the pairing with other methods.
N_FOLDS = 2 * FOLDS
# Linearity needs a large pool, and runs that take a large part of it.
LEAST_POOL, MOST_RUNS = 200, 4


def pseudo_values(left_out: Array) -> Array:
    """From the results (N_FOLDS, ...) without each fold. They keep the mean of those."""
    mean = left_out.mean(axis=0)
    return mean + (len(left_out) - 1) * (mean - left_out)


def folds_of(pool: int) -> list[range]:
    """Equal folds. A few last data sets may be in none."""
    return [range(fold, pool - pool % N_FOLDS, N_FOLDS) for fold in range(N_FOLDS)]
