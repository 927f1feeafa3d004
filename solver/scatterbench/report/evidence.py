"""The replicates of one cell, and the quantities with intervals that claims are judged by."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from scatterbench.analysis.standings import expected_error
from scatterbench.arrays import Array
from scatterbench.suite.statistics.intervals import Interval, Replicated, jackknife, root_mean_square

HOLDS, FAILS, INCONCLUSIVE, NOT_TESTED = "holds", "fails", "inconclusive", "not tested"


@dataclass(frozen=True, eq=False)
class Evidence:
    """One cell's rows of replicates/, at the top wavenumber, of methods with no option but a multiple of α."""

    rows: pd.DataFrame

    @property
    def delta(self) -> float:
        return float(self.rows.delta.iloc[0])

    def has(self, *methods: str) -> bool:
        return set(methods) <= set(self.rows.method)

    def values(self, column: str, method: str) -> list:
        return sorted(self.rows[self.rows.method == method][column].unique())

    def runs(self, method: str, n: int = 1, reference: str = "truth", factor: float = 1.0) -> Array:
        rows = self._series(method, n, reference, factor)
        return rows[rows.kind == "run"].sort_values("index").error.to_numpy()

    def has_pool(self, method: str, n: int) -> bool:
        return bool((self._series(method, n, "truth", 1.0).kind == "pool").any())

    def error(self, method: str, n: int = 1, reference: str = "truth", factor: float = 1.0) -> Replicated:
        return expected_error(self._series(method, n, reference, factor))

    def _series(self, method: str, n: int, reference: str, factor: float) -> pd.DataFrame:
        rows = self.rows
        chosen = (rows.method == method) & (rows.n_samples == n) & (rows.reference == reference)
        return rows[chosen & (rows.alpha_factor == factor)]


class Observation(NamedTuple):
    """One quantity in one cell, and the range that a claim allows it.

    decides: whether the claim rests on it, or it is only shown.
    enough: whether the matrix is large enough for the claim to fail by it.
    """

    cell: Evidence
    n_samples: int
    quantity: str
    measured: Interval
    least: float = -math.inf
    most: float = math.inf
    decides: bool = True
    enough: bool = True

    @property
    def verdict(self) -> str:
        _, low, high = self.measured
        if math.isinf(self.least) and math.isinf(self.most):
            return NOT_TESTED
        if self.least <= low and high <= self.most:
            return HOLDS
        if not self.enough:
            return NOT_TESTED
        return FAILS if high < self.least or low > self.most else INCONCLUSIVE

    @property
    def margin(self) -> float:
        """How far inside its range the quantity is."""
        return float(min(self.measured.value - self.least, self.most - self.measured.value))


def ratio(first: Replicated, second: Replicated) -> Interval:
    return jackknife(np.divide, first, second)


def paired_ratio(first: Array, second: Array) -> Interval:
    """Returns the ratio of the root mean squares of two methods' errors, over the runs that both have."""
    shared = min(len(first), len(second))
    return ratio(root_mean_square(first[:shared]), root_mean_square(second[:shared]))
