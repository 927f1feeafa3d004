"""The stored form of inversions: one row each, with its coefficients and its record at every wavenumber."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.storage.tables import Row, read_table
from scatterbench.storage.versioned import FilePath

# Coefficients are sparse: positions in the flattened array, with their real and imaginary parts.
_SPARSE = pa.struct({"index": pa.list_(pa.int32()), "real": pa.list_(pa.float32()), "imag": pa.list_(pa.float32())})
SCHEMA = pa.schema(
    {
        "sample": pa.int64(),
        "draw": pa.int64(),  # the data set, where `sample` counts guesses of its background
        "k": pa.list_(pa.float64()),  # those that have a result
        "n_modes": pa.int64(),
        "pixelated": pa.bool_(),
        "coefficients": _SPARSE,  # (n_k, M, M)
        "background": _SPARSE,  # (M, M), at the last wavenumber
        "n_background_modes": pa.int64(),
        "deviations": _SPARSE,  # (L, M, M); kept in a track only
        "deviations_shape": pa.list_(pa.int64()),
        "p_value": pa.float64(),
        "steps": pa.list_(pa.int64()),
        "misfit": pa.list_(pa.float64()),
        "reason": pa.list_(pa.string()),
        "seconds": pa.float64(),
    }
)


@dataclass(frozen=True, eq=False)
class Inversion:
    """`history` (n_k, 3) holds the misfit, the steps and whether it failed to converge; NaN where not recorded."""

    sample: int
    result: Reconstruction
    background: Array | None
    history: Array
    seconds: float


class RunningMean:
    """A mean of inversions. Their misfits and steps are averaged too, and their failures and seconds add up."""

    def __init__(self) -> None:
        self._n, self._seconds = 0, 0.0
        self._total: Any = 0.0
        self._history: Any = 0.0

    def add(self, inversion: Inversion) -> int:
        """Adds an inversion, and returns how many there are now."""
        self._n, self._seconds, self._last = self._n + 1, self._seconds + inversion.seconds, inversion
        self._total, self._history = self._total + inversion.result.coefficients, self._history + inversion.history
        return self._n

    def mean(self) -> Inversion:
        n, last = self._n, self._last
        result = replace(last.result, coefficients=self._total / n, deviations=None, p_value=None)
        return last if n == 1 else Inversion(last.sample, result, None, self._history / (n, n, 1), self._seconds)


def mean_of(inversions: Iterable[Inversion]) -> Inversion:
    running = RunningMean()
    for inversion in inversions:
        running.add(inversion)
    return running.mean()


def inversion_row(method: str, sample: int, result: Reconstruction, k: tuple[float, ...], seconds: float) -> Row:
    matches = np.isclose(result.wavenumbers[:, None], k)
    if not (matches.any(axis=1).all() and matches[-1, -1]):
        raise InputError(f"{method} must return a result at the data's last wavenumber, and at none that they lack")
    kept = np.array(k)[matches.argmax(axis=1)]
    records = [_worst_record(result, wavenumber) for wavenumber in kept]
    background = None if result.background is None else result.background.coefficients[-1]
    return {
        "sample": sample,
        "k": kept,
        "n_modes": result.coefficients.shape[1],
        "pixelated": result.pixelated,
        "coefficients": _sparse(result.coefficients),
        "background": None if background is None else _sparse(background),
        "n_background_modes": None if background is None else len(background),
        "deviations": None if result.deviations is None else _sparse(result.deviations),
        "deviations_shape": None if result.deviations is None else result.deviations.shape,
        "p_value": result.p_value,
        "steps": [record and record.steps for record in records],
        "misfit": [record and record.misfit for record in records],
        "reason": [record and record.reason for record in records],
        "seconds": seconds,
    }


def read_inversions(paths: Iterable[FilePath], draw: int | None = None) -> Iterator[Inversion]:
    """Yields the inversions in these files. For a method that guesses, it yields those of the data set `draw`."""
    for row in (row for path in paths for row in read_table(path).to_batches(max_chunksize=1)):
        cell = {name: row[name][0] if name in row.schema.names else pa.scalar(None) for name in SCHEMA.names}
        if cell["draw"].as_py() not in (None, draw):
            continue
        k, n, m, shape = (cell[name].as_py() for name in ("k", "n_modes", "n_background_modes", "deviations_shape"))
        records = map(Record, k, *(cell[name].as_py() for name in ("steps", "misfit", "reason")))
        yield Inversion(
            cell["sample"].as_py(),
            Reconstruction(
                k,
                _dense(cell["coefficients"], (len(k), n, n)),
                pixelated=cell["pixelated"].as_py(),
                deviations=_dense(cell["deviations"], shape) if shape else None,
                p_value=cell["p_value"].as_py(),
            ),
            _dense(cell["background"], (m, m)) if m else None,
            np.array([(one.misfit, one.steps, bool(one.reason) and not one.converged) for one in records], float),
            cell["seconds"].as_py(),
        )


def _worst_record(result: Reconstruction, k: float) -> Record | None:
    """Returns the record at k, or one that did not converge if the method inverted several times."""
    at_k = [record for records in result.records for record in records if math.isclose(record.k, k, rel_tol=1e-5)]
    return min(at_k, key=lambda record: record.converged, default=None)


def _sparse(coefficients: Array) -> Row:
    index = np.flatnonzero(coefficients).astype(np.int32)
    values = coefficients.ravel()[index].astype(np.complex64)
    return {"index": index, "real": values.real.copy(), "imag": values.imag.copy() if values.imag.any() else None}


def _dense(sparse: pa.StructScalar, shape: tuple[int, ...]) -> Array:
    values = sparse["real"].values.to_numpy().astype(float)
    if sparse["imag"].is_valid:
        values = values + 1j * sparse["imag"].values.to_numpy()
    coefficients = np.zeros(shape, values.dtype)
    coefficients.flat[sparse["index"].values.to_numpy()] = values
    return coefficients
