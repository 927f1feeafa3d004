"""The job that compares a cell's inversions with the truth. Only here are the scatterer and the draws known."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import islice

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.media.medium import Medium, Sum
from scatterbench.media.sines import Series
from scatterbench.seeds import SCORED, generator
from scatterbench.storage.tables import Row, made_with, merged_versions, versions, write_table
from scatterbench.suite.jobs.distances import Space, distances, projected, relative_errors, relative_gaps
from scatterbench.suite.jobs.images import image_row
from scatterbench.suite.jobs.inversions import Inversion, RunningMean, mean_of, read_inversions
from scatterbench.suite.jobs.tables import CELL_COLUMNS, SCHEMAS, rows_of
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.method import Method
from scatterbench.suite.statistics.averages import Pool, resampled_means
from scatterbench.suite.statistics.intervals import (
    MOST_RUNS,
    Replicated,
    folds_of,
    jackknife,
    pseudo_values,
    root_mean_square,
    run_range,
)

_MIDDLE = (0.025, 0.975)


@dataclass(frozen=True)
class StoredSeries:
    """The files that hold the inversions of one method in one cell.

    runs: for each N_s, the number of estimates.
    files: for each N_s, in order. A method that guesses has them for each data set instead.
    folds: the file of the inversions without each fold of the pool, if there is one.
    swept: as for `MethodSeries`.
    """

    method: Method
    uses: str
    pool: int
    runs: dict[int, int]
    files: dict[int, list[str]]
    folds: Sequence[str] = ()
    swept: Sequence[str] = ()

    @classmethod
    def from_dict(cls, fields: Row) -> "StoredSeries":
        return replace(cls(**fields), method=Method(**fields["method"]))

    def inversions(self, key: int, count: int) -> Iterator[Inversion]:
        return islice(read_inversions(self.files[key], key), count)


def score_cell(outputs: dict[str, str], cell: Cell, labels: Row, series: Sequence[StoredSeries]) -> None:
    """Writes a table for each of SCHEMAS to `outputs`. `labels` are the cell's experiment and variant."""
    scorer = _Scorer(cell, labels, series)
    for stored in series:
        scorer.score(stored)
    files = {path for stored in series for paths in stored.files.values() for path in paths}
    made_by = merged_versions([versions(), made_with(*files)])
    for name, schema in SCHEMAS.items():
        write_table(scorer.tables[name], outputs[name], [{"cell": asdict(cell)}], schema, made_by)


class _Scorer:
    def __init__(self, cell: Cell, labels: Row, series: Sequence[StoredSeries]) -> None:
        self._cell = cell
        self._by_method = {stored.method.name: stored for stored in series if not stored.method.options}
        self._labels = labels | {name: getattr(cell, name) for name in CELL_COLUMNS}
        self._labels |= {"cell": cell.name, "width": cell.domain.width}
        self.tables: dict[str, list[Row]] = defaultdict(list)
        for part, medium in (("truth", cell.truth), ("medium", cell.medium(SCORED, 0))):
            self.tables["images"].append(image_row(self._labels, part, medium))

    def score(self, stored: StoredSeries) -> None:
        labels = self._labels | stored.method.columns | {"swept": " ".join(stored.swept)}
        if stored.uses == "each":
            self._averages(labels, stored)
            return
        for n, count in stored.runs.items():
            estimates: Iterable[Inversion] = (
                stored.inversions(n, count)
                if stored.uses != "guesses"
                else (mean_of(stored.inversions(draw, n)) for draw in range(count))
            )
            self._runs(labels | {"n_samples": n}, stored, estimates)
        if stored.folds:
            self._linearized(labels, stored)

    def _runs(self, labels: Row, stored: StoredSeries, estimates: Iterable[Inversion]) -> None:
        """Scores independent estimates. errors.parquet gets all that have one data set or a p-value, else the first."""
        n, guesses = labels["n_samples"], stored.uses == "guesses"
        single = n == 1 and not guesses
        rivals = self._rivals(stored, single)
        errors: dict[str, list[Array]] = defaultdict(list)
        for index, estimate in enumerate(estimates):
            result = estimate.result
            found = {"truth": relative_errors(result, self._cell.truth)}
            for reference, inversions in rivals.items():
                if (rival := next(inversions, None)) is not None:
                    found[reference] = relative_gaps(result, rival.result)
            if (listed := single or result.p_value is not None) or not index:
                numbered = labels | {"sample": index if listed and stored.runs[n] > 1 else None}
                band = self._band(stored, 0, max(stored.runs), n) if guesses and max(stored.runs) > 1 else None
                self._record(numbered, estimate, found, band)
            if "misdnp" in self._by_method and (single or guesses):
                found["medium"] = (
                    distances(result, self._cell.medium(SCORED, index))[0] / distances(result, self._cell.truth)[1]
                )
            for reference, values in found.items():
                if errors[reference] and len(values) != len(errors[reference][0]):
                    raise InputError(f"{stored.method.name} must return results at the same wavenumbers every time")
                errors[reference].append(values)

        k = result.wavenumbers
        for reference, rows in errors.items():
            runs, at = np.array(rows), labels | {"reference": reference}
            self._record_replicates(at, k, "run", runs)
            if reference in ("truth", "known_background") and n not in _linearized_sizes(stored):
                self._record_expected(at, k, root_mean_square(runs), run_range(runs), len(runs))

    def _rivals(self, stored: StoredSeries, single: bool) -> dict[str, Iterator[Inversion]]:
        """Returns the results of the other methods that this one is measured against, on the same data sets."""
        wanted = (
            {"known_background": "rla_known"} if single else {"sisdnp": "sisdnp"} if stored.uses == "guesses" else {}
        )
        rivals = {reference: self._by_method.get(method) for reference, method in wanted.items()}
        return {name: one.inversions(1, one.runs[1]) for name, one in rivals.items() if one and one is not stored}

    def _averages(self, labels: Row, stored: StoredSeries) -> None:
        """Scores the means of disjoint groups of N_s inversions, and what to expect of any such mean."""
        cell, key = self._cell, next(iter(stored.files))
        first = next(stored.inversions(key, 1)).result
        pool, running = _CellPool(cell, first), {n: RunningMean() for n in stored.runs}
        errors: dict[int, list[Array]] = defaultdict(list)
        estimates: dict[int, Inversion] = {}
        for inversion in stored.inversions(key, stored.pool):
            pool.add_result(inversion.result.coefficients, [inversion.sample])
            for n, group in running.items():
                if group.add(inversion) == n:
                    mean, running[n] = group.mean(), RunningMean()
                    estimates.setdefault(n, mean)
                    errors[n].append(relative_errors(mean.result, cell.truth))

        resampled = self._resampled(stored, key, stored.pool, stored.runs) if stored.pool > 1 else {}
        for n in stored.runs:
            at, k = labels | {"n_samples": n, "reference": "truth"}, first.wavenumbers
            band, runs = None, run_range(np.array(errors[n]))
            if n in resampled:
                band, runs = pool.ranges(resampled.pop(n))
            self._record(at, estimates[n], {"truth": errors[n][0]}, band)
            self._record_replicates(at, k, "run", np.array(errors[n]))
            self._record_pool(at, k, pool.expected_error(n), runs, stored.pool)

    def _linearized(self, labels: Row, stored: StoredSeries) -> None:
        """Adds what to expect of the largest N_s of a method that inverts a mean; see `pseudo_values`."""
        results, folds = [one.result for one in read_inversions(stored.folds)], folds_of(stored.pool)
        values, pool = pseudo_values(np.array([one.coefficients for one in results])), _CellPool(self._cell, results[0])
        for value, fold in zip(values, folds, strict=True):
            pool.add_result(value, fold)
        for n in _linearized_sizes(stored):
            count = n / len(folds[0])
            means = resampled_means(values, len(values), {round(count): generator(self._cell.seed, "bootstrap", n)})
            at, runs = labels | {"n_samples": n, "reference": "truth"}, pool.ranges(means[round(count)])[1]
            self._record_pool(at, results[0].wavenumbers, pool.expected_error(count), runs, stored.pool)

    def _record_pool(self, labels: Row, k: Array, expected: Replicated, runs: tuple[Array, ...], size: int) -> None:
        self._record_expected(labels, k, expected, runs, size)
        self._record_replicates(labels, k, "pool", expected.value[None])
        self._record_replicates(labels, k, "fold", expected.left_out)

    def _resampled(self, stored: StoredSeries, key: int, pool: int, sizes: Iterable[int]) -> dict[int, Iterator[Array]]:
        samples = (inversion.result.coefficients for inversion in stored.inversions(key, pool))
        return resampled_means(samples, pool, {n: generator(self._cell.seed, "bootstrap", n) for n in sizes})

    def _band(self, stored: StoredSeries, key: int, pool: int, n: int) -> Array:
        like = next(stored.inversions(key, 1)).result
        means = (replace(like, coefficients=mean) for mean in self._resampled(stored, key, pool, [n])[n])
        return np.quantile([relative_errors(mean, self._cell.truth) for mean in means], _MIDDLE, axis=0)

    def _record(self, labels: Row, estimate: Inversion, errors: dict[str, Array], band: Array | None) -> None:
        result, (misfit, steps, failures) = estimate.result, estimate.history.T
        shared = self._at(result.wavenumbers) | {
            "misfit": misfit,
            "steps": steps,
            "n_unconverged": failures.astype(int),
        }
        extra = {} if band is None else {"band_low": band[0], "band_high": band[1]}
        if result.p_value is not None:
            extra["p_value"] = np.where(result.wavenumbers == result.wavenumbers[-1], result.p_value, np.nan)
        for part in ("real", "imag") if self._cell.absorbing else ():
            ours = replace(result, coefficients=getattr(result.coefficients, part))
            extra[f"error_{part}"] = relative_errors(ours, _Part(self._cell.truth, part))
        self.tables["errors"] += rows_of(labels | {"reference": "truth"}, error=errors["truth"], **shared, **extra)
        if (gaps := errors.get("known_background")) is not None:
            self.tables["errors"] += rows_of(labels | {"reference": "known_background"}, error=gaps, **shared)

        self.tables["costs"].append(labels | {"seconds": estimate.seconds})
        if not labels.get("sample"):
            self.tables["images"].append(image_row(labels, "scatterer", result))
            if estimate.background is not None:
                self.tables["images"].append(image_row(labels, "total", Sum(result, Series(estimate.background))))

    def _record_expected(self, labels: Row, k: Array, error: Replicated, runs: tuple[Array, ...], n_runs: int) -> None:
        value, low, high = jackknife(np.asarray, error)
        columns = {"error": value, "error_low": low, "error_high": high, "run_low": runs[0], "run_high": runs[1]}
        self.tables["expected"] += rows_of(labels | {"n_runs": n_runs}, **self._at(k), **columns)

    def _record_replicates(self, labels: Row, k: Array, kind: str, errors: Array) -> None:
        at = labels | self._at(k[-1]) | {"kind": kind}
        self.tables["replicates"] += rows_of(at, index=range(len(errors)), error=errors[:, -1])

    def _at(self, k: Array) -> Row:
        host = self._cell.geometry.host
        return {"k": k} | ({"frequency": host.frequency(k)} if host else {})


def _linearized_sizes(stored: StoredSeries) -> list[int]:
    return [n for n in stored.runs if stored.folds and stored.pool <= MOST_RUNS * n]


@dataclass(frozen=True)
class _Part:
    """The real or the imaginary part of a medium."""

    medium: Medium
    name: str

    def __call__(self, x: Array, y: Array) -> Array:
        return getattr(self.medium(x, y), self.name)


class _CellPool(Pool):
    """A pool of one cell's results, measured against its scatterer and controlled by its draws.

    It takes coefficients (n_k, M, M) of the same kind as those of `like`.
    """

    def __init__(self, cell: Cell, like: Reconstruction) -> None:
        self._cell, self._space = cell, Space.of(like, cell.absorbing)
        truth, rest = projected(self._space, cell.truth)
        self._norm = np.sqrt(truth @ truth + rest) or np.nan
        self._mean_draw = self._space.sketch(cell.background_mean) if cell.background_mean else 0.0
        super().__init__(truth / self._norm, rest / self._norm**2)

    def add_result(self, coefficients: Array, samples: Sequence[int]) -> None:
        """Adds a result that stands for the data sets `samples`."""
        draw = np.mean([self._space.sketch(self._cell.draw(SCORED, sample)) for sample in samples], axis=0)
        self.add(self._space.coordinates(coefficients) / self._norm, (draw - self._mean_draw) / self._norm)

    def ranges(self, resampled: Iterable[Array]) -> tuple[Array, tuple[Array, Array]]:
        """Returns where 95% of these means' errors lie, (2, n_k), and where those of new runs would."""
        means = (self._space.coordinates(mean) / self._norm for mean in resampled)
        both = [(self.error_of(mean), self.recentred_error_of(mean)) for mean in means]
        band, (low, high) = np.quantile(both, _MIDDLE, axis=0).swapaxes(0, 1)
        return band, (low, high)
