"""The jobs that simulate and invert: tuning the priors' weights, blocks of samples, and pooled methods."""

import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from scatterbench.estimators.catalogue import ESTIMATORS
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.recursive import invert
from scatterbench.inversion.split import Priors
from scatterbench.inversion.weight_search import search_weight
from scatterbench.measurements import Measurements, mean_measurements
from scatterbench.media.medium import Medium
from scatterbench.seeds import GUESSES, SCORED, TUNING
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, read_table, write_table
from scatterbench.suite.cell import SEARCH, Cell
from scatterbench.suite.inversions import SCHEMA, Run, inversion_row

_FIRST_WEIGHT = 1.0


def tune_weights(output: str, cell: Row) -> None:
    """Appendix B on draws that are not scored: a row for each weight searched, draw and wavenumber.

    The two searches are independent: while one weight is searched, the other is held at its first value.
    """
    case, rows = Cell.from_json(cell), []
    first = case.knowledge(*(_FIRST_WEIGHT if weight == SEARCH else weight for weight in (case.alpha, case.beta)))
    priors = Priors(first.scatterer_prior, first.background_prior)
    for draw in range(case.search_draws):
        data = case.data(TUNING, draw)
        target = invert(data, first.settings, background=case.draw(TUNING, draw))
        for name in ("alpha", "beta"):
            if getattr(case, name) == SEARCH:
                found = search_weight(
                    data,
                    target,
                    priors,
                    "background" if name == "alpha" else "scatterer",
                    first.background_mean,
                    first.settings,
                )
                rows += [
                    {"parameter": name, "draw": draw, "k": k, "weight": weight, "distance": distance}
                    for k, weight, distance in zip(case.k, *found, strict=True)
                ]
        print(f"draw {draw + 1} of {case.search_draws}", flush=True)
    write_table(rows, output, cell)


def invert_block(
    output: str, data_output: str, cell: Row, runs: list[Any], start: int, stop: int, keep: str, weights: str | None
) -> None:
    """Simulate the samples start ≤ s < stop once each, and give each to every run.

    `keep` says which data to store for the pooled methods: "none", their "mean", or "all".
    """
    case, rows = Cell.from_json(cell), []
    knowledge = {Run(*run): _knowledge(case, Run(*run), weights) for run in runs}
    data = lru_cache(maxsize=2)(partial(case.data, SCORED))
    shape = ({"none": 0, "mean": 1, "all": stop - start}[keep], len(case.k), *case.acquisition.mask.shape)
    kept = np.zeros(shape, complex if keep == "mean" else np.complex64)
    for sample in range(start, stop):
        for run, known in knowledge.items():
            method = ESTIMATORS[run.method]
            background: Medium | None = None
            if method.oracle or method.uses == "guesses":
                background = case.draw(SCORED if method.oracle else GUESSES, sample)
            measured = data(0 if method.uses == "guesses" else sample)
            rows.append(_timed(case, run, sample, measured, replace(known, background=background)))
        if keep == "mean":
            kept[0] += data(sample).field / (stop - start)
        elif keep == "all":
            kept[sample - start] = data(sample).field
        print(f"sample {sample + 1 - start} of {stop - start}", flush=True)
    with atomic_path(data_output) as scratch:
        np.save(scratch, kept)
    write_table(rows, output, {"cell": asdict(case), "runs": runs, "start": start, "stop": stop}, SCHEMA)


def invert_pooled(output: str, cell: Row, run: list[Any], blocks: list[tuple[str, int]], weights: str | None) -> None:
    """One inversion that uses the data of all `blocks`, each a file and its number of samples."""
    case, chosen = Cell.from_json(cell), Run(*run)
    stored = _StoredData(case, blocks)
    data = mean_measurements(stored, stored.counts) if ESTIMATORS[chosen.method].uses == "mean" else stored
    row = _timed(case, chosen, 0, data, _knowledge(case, chosen, weights))
    write_table([row], output, {"cell": cell, "run": run, "n_samples": sum(stored.counts)}, SCHEMA)


class _StoredData(Sequence[Measurements]):
    """Data sets that stay on disk until they are asked for, so that memory does not grow with their number."""

    def __init__(self, cell: Cell, blocks: list[tuple[str, int]]) -> None:
        self._cell = cell
        sizes = [(path, n, len(np.load(path, mmap_mode="r"))) for path, n in blocks]
        self._places = [(path, index) for path, _, stored in sizes for index in range(stored)]
        self.counts = [n // stored for _, n, stored in sizes for _ in range(stored)]

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        cell, (path, position) = self._cell, self._places[index]
        noise = cell.noise / self.counts[index] ** 0.5
        field = np.load(path, mmap_mode="r")[position]
        return Measurements(np.array(cell.k), field, cell.acquisition, noise=noise, phaseless=cell.phaseless)


def _timed(cell: Cell, run: Run, sample: int, data: Any, knowledge: Knowledge) -> Row:
    start = time.process_time()
    result = ESTIMATORS[run.method](data, knowledge)
    return inversion_row(run, sample, result, cell.k, time.process_time() - start)


def _knowledge(cell: Cell, run: Run, weights: str | None) -> Knowledge:
    if not ESTIMATORS[run.method].priors:
        return cell.knowledge()
    found = read_table(weights).to_pylist() if weights else []

    def weight(name: str) -> Any:
        if getattr(cell, name) != SEARCH:
            return getattr(cell, name)
        return np.reshape([row["weight"] for row in found if row["parameter"] == name], (-1, len(cell.k))).mean(axis=0)

    return cell.knowledge(run.alpha_factor * weight("alpha"), weight("beta"))
