"""The jobs that run one method on stored data."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from scatterbench.inverse.reconstruction import Reconstruction, redrawn
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.catalogue import ESTIMATORS, Estimator
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.domain import centres_in_disc
from scatterbench.problem.measurements import Measurements
from scatterbench.seeds import SCORED, guesses_for
from scatterbench.storage.tables import Row, made_with, merged_versions, versions, write_table
from scatterbench.suite.jobs.data import StoredData
from scatterbench.suite.jobs.inversions import SCHEMA, inversion_row
from scatterbench.suite.jobs.knowledge import guessed_background, knowledge_of, true_background, weights_of, with_draws
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.method import Method
from scatterbench.suite.statistics.intervals import folds_of

_DISC_PIXELS = 128


@dataclass(frozen=True)
class Inverter:
    """Runs a method in a cell, and writes its inversions.

    data: the blocks of the cell's data sets.
    weights, model: the search's table and the trained model, for a method that has one.
    """

    cell: Cell
    method: Method
    data: Sequence[str]
    weights: Sequence[str]
    model: Sequence[str] = ()

    def each(self, output: str, samples: range) -> None:
        """Inverts each data set on its own."""
        stored, rows = StoredData(self.cell, self.data, samples), []
        for sample, data in zip(samples, stored, strict=True):
            known = true_background(self.cell, SCORED, sample) if self._estimator.oracle else None
            given = [data] if self._estimator.uses == "all" else data
            rows.append(self._run(sample, given, range(sample, sample + 1), known))
        self._write(output, rows, stored)

    def through_guesses(self, output: str, draws: range, guesses: range) -> None:
        """Inverts each data set through each of its guessed backgrounds."""
        stored, rows = StoredData(self.cell, self.data, draws), []
        for draw, data in zip(draws, stored, strict=True):
            for guess in guesses:
                background = guessed_background(self.cell, guesses_for(draw), guess, draw)
                rows.append(self._run(guess, data, range(draw, draw + 1), background) | {"draw": draw})
        self._write(output, rows, stored)

    def pooled(self, output: str, n_samples: int, groups: range) -> None:
        """Inverts each group of `n_samples` data sets at once, or its mean if that is what the method takes."""
        stored, rows = StoredData(self.cell, self.data, range(0)), []
        for group in groups:
            data = stored.part(scans := range(group * n_samples, (group + 1) * n_samples))
            rows.append(self._run(group, data.mean() if self._estimator.uses == "mean" else data, scans))
        self._write(output, rows, stored)

    def without_each_fold(self, output: str, pool: int) -> None:
        """Inverts the mean of the first `pool` data sets, with each of their folds left out in turn."""
        stored = StoredData(self.cell, self.data, range(pool))
        means = stored.means_without(folds_of(pool))
        self._write(output, [self._run(fold, mean, range(pool)) for fold, mean in enumerate(means)], stored)

    @property
    def _estimator(self) -> Estimator:
        return ESTIMATORS[self.method.name]

    @cached_property
    def _knowledge(self) -> Knowledge:
        known = knowledge_of(self.cell)
        if self._estimator.priors:
            alpha, beta = weights_of(self.cell, next(iter(self.weights), None))
            alpha = alpha if isinstance(alpha, str) else self.method.option("alpha_factor") * alpha
            known = knowledge_of(self.cell, alpha, beta)
        return replace(known, model=next(iter(self.model), None))

    def _run(
        self, index: int, data: Measurements | Iterable[Measurements], scans: range, background: Medium | None = None
    ) -> Row:
        """Inverts the `data`, which come from the samples `scans`, and returns the row of that `index`."""
        estimator, settings = self._estimator.with_options(self.method.arguments, self._knowledge.settings)
        knowledge = replace(self._knowledge, settings=settings, background=background)
        if self.method.option("without_draws"):
            knowledge = replace(knowledge, background_mean=None)
        elif estimator.samples:
            knowledge = with_draws(knowledge, self.cell, scans)
        start = time.process_time()
        result = redrawn(estimator(data, knowledge), self.cell.domain.width)
        seconds = time.process_time() - start
        if not self.cell.per_case:  # error bars take much room, and only a track scores them
            result = replace(result, deviations=None)
        print(f"inversion {index}: {seconds:.2f} s", flush=True)
        stored = _cut_to_disc(result) if self.cell.domain.disc else result
        return inversion_row(self.method.name, index, stored, self.cell.k, seconds)

    def _write(self, output: str, rows: list[Row], stored: StoredData) -> None:
        parameters = {"cell": asdict(self.cell), "method": asdict(self.method)}
        made_by = merged_versions([versions(), stored.versions, made_with(*self.weights)])
        write_table(rows, output, parameters, SCHEMA, made_by)


def _cut_to_disc(result: Reconstruction) -> Reconstruction:
    """Returns the result on pixels that are zero outside the disc, where its coefficients mean nothing."""
    whole = replace(result, width=math.pi, disc=False)
    n = result.coefficients.shape[1] if result.pixelated else _DISC_PIXELS
    pixels = [whole.at(k).on_grid(pixel_centres(n)) * centres_in_disc(n) for k in result.wavenumbers]
    kept = {"records": result.records, "background": result.background, "p_value": result.p_value}
    return Reconstruction.from_pixels(result.wavenumbers, pixels, **kept)
