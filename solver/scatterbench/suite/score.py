"""The job that turns an experiment's inversions into its tables of errors, images and costs."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.estimators.catalogue import ESTIMATORS
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.media.medium import HALF, Medium, sample
from scatterbench.media.sines import Series, project
from scatterbench.seeds import SCORED, generator
from scatterbench.storage.tables import Row, write_table
from scatterbench.suite.bootstrap import resampled_means
from scatterbench.suite.cell import Cell
from scatterbench.suite.inversions import Inversion, Run, read_inversions

_PIXELS = 128
PIXEL_CENTRES = np.linspace(-HALF, HALF, 2 * _PIXELS + 1)[1::2]
_KNOWN_BACKGROUND = "rla_known"

_CELL_COLUMNS = {
    "scatterer": pa.string(),
    "background": pa.string(),
    "delta": pa.float64(),
    "noise": pa.float64(),
    "aperture": pa.float64(),
    "phaseless": pa.bool_(),
    "absorbing": pa.bool_(),
}
_LABELS = {
    "experiment": pa.string(),
    **_CELL_COLUMNS,
    "cell": pa.string(),
    "method": pa.string(),
    "alpha_factor": pa.float64(),
    "n_samples": pa.int64(),
}
_ERRORS = pa.schema(
    _LABELS
    | {"sample": pa.int64(), "k": pa.float64(), "reference": pa.string()}
    | dict.fromkeys(("error", "band_low", "band_high", "error_real", "error_imag", "misfit", "steps"), pa.float64())
    | {"n_unconverged": pa.int64()}
)
_IMAGES = pa.schema(_LABELS | {"part": pa.string(), "real": pa.list_(pa.float32()), "imag": pa.list_(pa.float32())})
_COSTS = pa.schema(_LABELS | {"seconds": pa.float64()})


@dataclass
class Estimate:
    """The mean of some inversions, and how they went."""

    n: int = 0
    total: Any = 0.0
    background: Array | None = None
    history: Any = 0.0  # sums (n_k, 3) of misfit, steps and failures
    seconds: float = 0.0
    band: Array | None = None

    def add(self, inversion: Inversion) -> "Estimate":
        self.n, self.total, self.seconds = (
            self.n + 1,
            self.total + inversion.coefficients,
            self.seconds + inversion.seconds,
        )
        history: list[Any] = [(record.misfit, record.steps, not record.converged) for record in inversion.records]
        self.history = self.history + np.array(history or [(math.nan, math.nan, 0)] * len(inversion.coefficients))
        self.background = inversion.background if self.n == 1 else None
        return self

    @property
    def coefficients(self) -> Array:
        return self.total / self.n


@dataclass
class _Tables:
    errors: list[Row] = field(default_factory=list)
    images: list[Row] = field(default_factory=list)
    costs: list[Row] = field(default_factory=list)


def score_experiment(errors: str, images: str, costs: str, experiment: str, series: list[Row]) -> None:
    """`series` has one entry for each cell, method and multiple of α; see `plan`."""
    tables, pictured = _Tables(), set()
    known = {Cell.from_json(entry["cell"]): entry for entry in series if entry["method"] == _KNOWN_BACKGROUND}
    for entry in series:
        cell = Cell.from_json(entry["cell"])
        place = {"experiment": experiment, "cell": cell.name} | {name: getattr(cell, name) for name in _CELL_COLUMNS}
        if cell not in pictured:
            pictured.add(cell)
            tables.images += [
                image_row(place, "truth", SCATTERERS[cell.scatterer]),
                image_row(place, "medium", cell.medium(SCORED, 0)),
            ]
        _score_series(
            tables, cell, place | {name: entry[name] for name in ("method", "alpha_factor")}, entry, known.get(cell)
        )
    parameters = [{name: value for name, value in entry.items() if name != "files"} for entry in series]
    write_table(tables.images, images, parameters, _IMAGES)
    write_table(tables.costs, costs, parameters, _COSTS)
    write_table(tables.errors, errors, parameters, _ERRORS)


def image_row(labels: Row, part: str, medium: Medium | Array) -> Row:
    """Pixels run along y first, then along x."""
    values = (sample(medium, PIXEL_CENTRES) if callable(medium) else medium).astype(np.complex64).ravel()
    return labels | {
        "part": part,
        "real": values.real.copy(),
        "imag": values.imag.copy() if values.imag.any() else None,
    }


def relative_errors(coefficients: Array, truth: Array, rest: float = 0.0) -> Array:
    """‖series − medium‖/‖medium‖ over the square, by Parseval; the last two axes are the modes."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(
            ((abs(coefficients - truth) ** 2).sum((-2, -1)) + rest) / ((abs(truth) ** 2).sum((-2, -1)) + rest)
        )


def _score_series(tables: _Tables, cell: Cell, labels: Row, entry: Row, known: Row | None) -> None:
    uses, sizes = ESTIMATORS[entry["method"]].uses, entry["sizes"]
    if uses == "one":
        compared = known is not None and entry["method"] != _KNOWN_BACKGROUND
        references = _inversions(cell, known) if known and compared else iter(())
        for inversion in _inversions(cell, entry):
            row = labels | {"n_samples": 1, "sample": inversion.sample if sizes[-1] > 1 else None}
            _record(tables, cell, row, Estimate().add(inversion), next(references, None))
    elif uses in ("mean", "all"):
        for n, inversion in zip(sizes, _inversions(cell, entry), strict=True):
            _record(tables, cell, labels | {"n_samples": n}, Estimate().add(inversion))
    else:
        running, bands = Estimate(), _bands(cell, entry) if sizes[-1] > 1 else {}
        for inversion in _inversions(cell, entry):
            if running.add(inversion).n in sizes:
                running.band = bands.get(running.n)
                _record(tables, cell, labels | {"n_samples": running.n}, running)


def _inversions(cell: Cell, entry: Row) -> Iterator[Inversion]:
    return chain.from_iterable(read_inversions(path, Run(*entry["run"]), cell.k) for path in entry["files"])


def _record(tables: _Tables, cell: Cell, labels: Row, estimate: Estimate, known: Inversion | None = None) -> None:
    coefficients = estimate.coefficients
    n_modes = coefficients.shape[1]
    misfit, steps, failures = estimate.history.T
    shared = {
        "k": cell.k,
        "misfit": misfit / estimate.n,
        "steps": steps / estimate.n,
        "n_unconverged": failures.astype(int),
    }
    columns = shared | {"error": relative_errors(coefficients, *_truth(cell.scatterer, n_modes))}
    if estimate.band is not None:
        columns["band_low"], columns["band_high"] = estimate.band
    if cell.absorbing:
        for part in ("real", "imag"):
            columns[f"error_{part}"] = relative_errors(
                getattr(coefficients, part), *_truth(cell.scatterer, n_modes, part)
            )
    tables.errors += _rows(labels | {"reference": "truth"}, columns)
    if known is not None:
        size = max(n_modes, known.coefficients.shape[1])
        padded = (np.pad(c, [(0, 0), *[(0, size - c.shape[1])] * 2]) for c in (coefficients, known.coefficients))
        tables.errors += _rows(
            labels | {"reference": "known_background"}, shared | {"error": relative_errors(next(padded), next(padded))}
        )

    tables.costs.append(labels | {"seconds": estimate.seconds})
    if not labels.get("sample"):
        tables.images.append(image_row(labels, "scatterer", Series(coefficients[-1])))
        if estimate.background is not None:
            tables.images.append(image_row(labels, "total", Series(coefficients[-1] + estimate.background)))


def _rows(labels: Row, columns: dict[str, Any]) -> Iterable[Row]:
    return (labels | dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))


@cache
def _truth(scatterer: str, n_modes: int, part: str | None = None) -> tuple[Array, float]:
    medium = SCATTERERS[scatterer]
    return project(medium if part is None else lambda x, y: getattr(medium(x, y), part), n_modes)


def _bands(cell: Cell, entry: Row) -> dict[int, Array]:
    """For each N_s, the 2.5% and 97.5% points (2, n_k) of the error of a mean of so many of the cell's inversions."""
    samples = (inversion.coefficients for inversion in _inversions(cell, entry))
    generators = {n: generator(cell.seed, "bootstrap", n) for n in entry["sizes"]}
    bands = {}
    for n, means in resampled_means(samples, entry["sizes"][-1], generators).items():
        errors = [relative_errors(mean, *_truth(cell.scatterer, mean.shape[1])) for mean in means]
        bands[n] = np.quantile(errors, [0.025, 0.975], axis=0)
    return bands
