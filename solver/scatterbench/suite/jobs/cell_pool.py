"""A pool of one cell's results, measured against its scatterer and controlled by its draws."""

from collections.abc import Iterable, Sequence

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.seeds import SCORED
from scatterbench.suite.jobs.distances import Space, projected
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.statistics.averages import Pool

MIDDLE = (0.025, 0.975)


class CellPool(Pool):
    """It takes coefficients (n_k, M, M) of the same kind as those of `like`."""

    def __init__(self, cell: Cell, like: Reconstruction) -> None:
        self._cell, self._space = cell, Space.of(like, cell.absorbing)
        truth, rest = projected(self._space, cell.truth)
        self._norm = np.sqrt(truth @ truth + rest) or np.nan
        self._mean_draw = self._space.sketch(cell.background_mean) if cell.background_mean else 0.0
        super().__init__(truth / self._norm, rest / self._norm**2)

    def add_result(self, coefficients: Array, samples: Sequence[int]) -> None:
        """`samples` are the data sets that it stands for."""
        draw = np.mean([self._space.sketch(self._cell.draw(SCORED, sample)) for sample in samples], axis=0)
        self.add(self._space.coordinates(coefficients) / self._norm, (draw - self._mean_draw) / self._norm)

    def ranges(self, resampled: Iterable[Array]) -> tuple[Array, tuple[Array, Array]]:
        """Where 95% of these means' errors lie, (2, n_k), and where those of new runs would."""
        means = (self._space.coordinates(mean) / self._norm for mean in resampled)
        both = [(self.error_of(mean), self.recentred_error_of(mean)) for mean in means]
        band, (low, high) = np.quantile(both, MIDDLE, axis=0).swapaxes(0, 1)
        return band, (low, high)
