"""The stored form of inversions: one row each, with its coefficients and its record at every wavenumber."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inversion.reconstruction import Reconstruction, Record
from scatterbench.storage.tables import Row, read_table
from scatterbench.storage.versioned import FilePath

# Coefficients are sparse: positions in the flattened array, with their real and imaginary parts.
_SPARSE = pa.struct({"index": pa.list_(pa.int32()), "real": pa.list_(pa.float32()), "imag": pa.list_(pa.float32())})
SCHEMA = pa.schema(
    {
        "method": pa.string(),
        "alpha_factor": pa.float64(),
        "sample": pa.int64(),
        "n_modes": pa.int64(),
        "coefficients": _SPARSE,  # (n_k, M, M)
        "background": _SPARSE,  # (M, M), at the last wavenumber
        "steps": pa.list_(pa.int64()),
        "misfit": pa.list_(pa.float64()),
        "reason": pa.list_(pa.string()),
        "seconds": pa.float64(),
    }
)


class Run(NamedTuple):
    """A method at one multiple of α."""

    method: str
    alpha_factor: float


@dataclass(frozen=True, eq=False)
class Inversion:
    sample: int
    coefficients: Array
    background: Array | None
    records: list[Record]  # none if the method keeps none
    seconds: float


def inversion_row(run: Run, sample: int, result: Reconstruction, k: tuple[float, ...], seconds: float) -> Row:
    if result.wavenumbers.shape != (len(k),) or not np.allclose(result.wavenumbers, k):
        raise InputError(f"{run.method} must return a reconstruction for each of the data's {len(k)} wavenumbers")
    # A method that inverts several times is as good as the worst of them.
    records = [min(at_k, key=lambda record: record.converged) for at_k in zip(*result.records, strict=True)]
    return run._asdict() | {
        "sample": sample,
        "n_modes": result.coefficients.shape[1],
        "coefficients": _sparse(result.coefficients),
        "background": result.background and _sparse(result.background.coefficients[-1]),
        "steps": [record.steps for record in records],
        "misfit": [record.misfit for record in records],
        "reason": [record.reason for record in records],
        "seconds": seconds,
    }


def read_inversions(path: FilePath, run: Run, k: tuple[float, ...]) -> Iterator[Inversion]:
    for row in read_table(path).to_batches(max_chunksize=1):
        cell = {name: row[name][0] for name in SCHEMA.names}
        if (cell["method"].as_py(), cell["alpha_factor"].as_py()) != run:
            continue
        n = cell["n_modes"].as_py()
        history = (cell[name].as_py() for name in ("steps", "misfit", "reason"))
        yield Inversion(
            cell["sample"].as_py(),
            _dense(cell["coefficients"], (len(k), n, n)),
            _dense(cell["background"], (n, n)) if cell["background"].is_valid else None,
            [Record(*record) for record in zip(k, *history, strict=False)],
            cell["seconds"].as_py(),
        )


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
