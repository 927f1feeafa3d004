"""From an experiment to the series of inversions that each method makes in its cells, and to their jobs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scatterbench.errors import InputError, naming
from scatterbench.forward.solvers import WIDE
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.methods.catalogue import ESTIMATORS, Estimator
from scatterbench.problem.measurements import Measurements
from scatterbench.suite.matrix.cases import cells_of_cases, with_defaults
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.method import Method
from scatterbench.suite.matrix.schema import Case, Matrix
from scatterbench.suite.statistics.intervals import LEAST_POOL, MOST_RUNS

_DECADE = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)
_OF_DRAWS = ("background_draws", "draws_from", "draws_from_recipe")


class Block(NamedTuple):
    """The samples start ≤ s < stop."""

    start: int
    stop: int


def blocks(n_samples: int, least: int, most: int) -> list[Block]:
    """Returns blocks of `least` to `most` samples that cover the first `n_samples`.

    The cuts do not depend on how many samples are wanted, so asking for more only adds blocks. They grow by about a
    quarter each, which bounds both the number of jobs and the samples that the last block has to spare. A count below
    `least` is the exception. It is one job of its own size, which is redone when the count changes.
    """
    unit = min(least, most, n_samples)
    cuts = sorted({unit * (step * 10**power // 10) for power in range(len(str(n_samples)) + 1) for step in _DECADE})
    found = [Block(0, unit)]
    for cut in cuts:
        while found[-1].stop < min(cut, n_samples):
            found.append(Block(found[-1].stop, min(cut, found[-1].stop + most)))
    return found


@dataclass(frozen=True)
class MethodSeries:
    """The inversions that one method makes in one cell.

    runs: for each N_s, how many estimates are made from samples of their own. Averages are not limited by it.
    pool: how many of the cell's data sets it uses.
    case: the settings of the first case that asks for it.
    swept: the options whose other values run beside it, and among which a best one may be chosen.
    """

    cell: Cell
    method: Method
    runs: dict[int, int]
    pool: int
    case: Case
    swept: tuple[str, ...] = ()

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.method.name]

    def blocks(self, count: int | None = None) -> list[Block]:
        """Returns the jobs that cover the first `count` samples, by default the pool."""
        return blocks(self.pool if count is None else count, self.case.min_batch, self.case.batch)

    def blocks_of_runs(self, n: int) -> list[Block]:
        """Returns the jobs that cover the runs with `n` data sets or guesses each. The runs of a mean share one job."""
        runs = self.runs[n]
        if self.estimator.uses == "mean":
            return [Block(0, runs)]
        cuts = blocks(runs, max(1, self.case.min_batch // n), max(1, self.case.batch // n))
        return [Block(start, min(stop, runs)) for start, stop in cuts]

    @property
    def folds(self) -> bool:
        """Whether its largest N_s is judged by the pool's pseudo-values."""
        few_runs = self.pool <= MOST_RUNS * max(self.runs)
        return self.estimator.uses == "mean" and self.pool >= LEAST_POOL and few_runs and not self.cell.per_case

    @property
    def learns(self) -> bool:
        """Whether its method, or the training of its model, is given the cell's draws."""
        return (self.estimator.samples or self.estimator.takes_model) and not self.method.option("without_draws")

    @cached_property
    def inverted_cell(self) -> Cell:
        """The cell without the settings that the method never reads, so that cells share its inversions."""
        unread = () if self.estimator.priors else ("alpha", "beta", "scatterer_tensor", "search_draws")
        reads_draws = self.learns or self.cell.stack  # a file's mean is that of its draws
        return with_defaults(self.cell, *unread, *(() if reads_draws else _OF_DRAWS))

    @cached_property
    def inverted_by(self) -> Method:
        """The first method whose inversion of a sample is the same, as SISDP's is MIMDP's."""

        def work(method: Estimator) -> tuple[Any, ...]:
            return method.function, method.oracle, method.priors, method.samples, method.uses.replace("each", "one")

        first = next(name for name in ESTIMATORS.names() if work(ESTIMATORS[name]) == work(self.estimator))
        return replace(self.method, name=first)


def cells(matrix: Matrix, experiment: str) -> list[tuple[Cell, Case]]:
    """Returns each cell of an experiment, with the settings that it came from."""
    section = matrix.experiments[experiment]
    with naming(f"experiments.{experiment}"):
        return cells_of_cases(matrix, section, section.cases, _n_scans)


def detection_cells(matrix: Matrix) -> list[Cell]:
    """Returns the cells of the section `detection`. Each of their scenes has another member of its family."""
    if not (section := matrix.detection):
        return []
    with naming("detection"):
        found = cells_of_cases(matrix, section, [Case()], lambda _: section.scenes * (1 + len(section.strengths)))
    if any(not cell.delta or cell.background_draws < 2 for cell, _ in found):
        raise InputError("detection needs a background and draws of it: delta > 0 and background_draws ≥ 2")
    return [replace(cell, per_case=1) for cell, _ in found]


def methods_of(case: Case) -> Iterator[tuple[Method, tuple[str, ...]]]:
    """Yields each method that these settings name, once for each choice of its options, with those that are swept."""
    for entry in case.methods:
        given = {*entry.options, *entry.sweep}
        if ESTIMATORS[entry.method].priors and "alpha_factor" not in given:
            key = "sweep" if case.alpha_factors[1:] else "options"
            factors = case.alpha_factors if case.alpha_factors[1:] else case.alpha_factors[0]
            entry = entry.model_copy(update={key: getattr(entry, key) | {"alpha_factor": factors}})
        for method in entry.methods():
            yield method, tuple(entry.sweep)


def series_by_cell(matrix: Matrix, experiment: str) -> dict[Cell, list[MethodSeries]]:
    """Returns an experiment's series. Cases that meet in one cell and method are one, with the larger of each count."""
    found: dict[Cell, dict[Method, MethodSeries]] = {}
    for cell, case in cells(matrix, experiment):
        with naming(f"experiments.{experiment}"):
            _require_object(cell)
        for method, swept in methods_of(case):
            estimator = ESTIMATORS[method.name]
            with naming(f"experiments.{experiment}"):
                _require_suitable(estimator, cell)
            runs, pool = runs_and_pool(estimator, case)
            of_cell = found.setdefault(cell, {})
            old = of_cell.get(method) or MethodSeries(cell, method, {}, 0, case)
            merged = {n: max(runs.get(n, 0), old.runs.get(n, 0)) for n in sorted({*runs, *old.runs})}
            of_cell[method] = replace(old, runs=merged, pool=max(pool, old.pool), swept=old.swept or swept)
    return {cell: list(of_cell.values()) for cell, of_cell in found.items()}


def _require_object(cell: Cell) -> None:
    """Refuses a user's scatterer that is zero, since every error is relative to it."""
    if not (cell.scatterer_recipe or SCATTERERS.is_built_in(cell.scatterer)) and cell.is_empty:
        raise InputError(f"the scatterer {cell.scatterer} is zero everywhere, and an error is relative to its norm")


def _require_suitable(method: Estimator, cell: Cell) -> None:
    if method.takes_model:
        raise InputError(f"{method.name} needs a model, which only a track trains")
    require_solvable(method, cell)


def require_solvable(method: Estimator, cell: Cell) -> None:
    """Refuses a method that cannot model the cell's data."""
    if cell.rig or cell.phaseless or cell.inversion_solver == WIDE:
        nothing = np.zeros((1, cell.n_sources, cell.n_receivers))
        method.require_suitable(
            Measurements(np.array(cell.k[-1:]), nothing, cell.acquisition, **cell.conditions), cell.inversion_solver
        )


def _n_scans(case: Case) -> int:
    return max(runs_and_pool(ESTIMATORS[entry.method], case)[1] for entry in case.methods)


def runs_and_pool(method: Estimator, case: Case) -> tuple[dict[int, int], int]:
    """Returns the `runs` and the `pool` of a series."""
    pool = max(case.pool, *case.n_samples)
    match method.uses:
        case "one":
            return {1: case.draws}, case.draws
        case "guesses":
            return dict.fromkeys(case.n_samples, case.draws), case.draws
        case "each":
            return {n: pool // n for n in case.n_samples}, pool
    runs = {n: max(min(case.groups, pool // n), case.draws * (n == 1)) for n in case.n_samples}
    return runs, max(n * count for n, count in runs.items())
