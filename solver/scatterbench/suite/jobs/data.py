"""Simulated data sets on disk, which all methods share.

A field is smooth in the angles of source and receiver, so most of its Fourier coefficients are tiny. Rounding
them to a tenth of the solver's tolerance shrinks the paper's data ninefold.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from scatterbench.arrays import Array
from scatterbench.problem.measurements import Measurements
from scatterbench.seeds import SCORED
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import merged_versions, versions
from scatterbench.suite.matrix.scene import Scene

# A row, and a row group, is a data set: the step at each wavenumber, and the coefficients as counts of it, with the
# sign in the lowest bit. All their lowest bytes come first, then the next, which compresses well and reads fast.
_SCHEMA = pa.schema({"step": pa.list_(pa.float64()), "counts": pa.binary()})
_ENCODING = {"compression": "zstd", "use_dictionary": False, "write_statistics": False}


def simulate_block(output: str, scene: Scene, start: int, stop: int) -> None:
    """Writes the data sets start ≤ s < stop, each through its own draw of the background."""
    schema = _SCHEMA.with_metadata({"block": json.dumps({"start": start, "versions": versions()})})
    with atomic_path(output) as scratch, pq.ParquetWriter(scratch, schema, **_ENCODING) as writer:
        for sample in range(start, stop):
            writer.write_table(_simulated(scene, sample))
            print(f"sample {sample + 1 - start} of {stop - start}", flush=True)


def as_stored(scene: Scene, sample: int) -> Measurements:
    """Simulates one data set, and returns it as a method would read it from a block."""
    return _measurements(scene, _spectrum(scene, _simulated(scene, sample)), 1)


class StoredData(Sequence[Measurements]):
    """The data sets `samples` of some blocks. Each is read when asked for, so memory does not grow with them."""

    def __init__(self, scene: Scene, paths: Iterable[str], samples: range) -> None:
        self._scene, self._samples = scene, samples
        footers = {path: pq.read_metadata(path) for path in paths}
        headers = [json.loads(footer.metadata[b"block"]) for footer in footers.values()]
        self.versions = merged_versions(header["versions"] for header in headers)
        self._places = {
            header["start"] + group: (path, footer, group)
            for (path, footer), header in zip(footers.items(), headers, strict=True)
            for group in range(footer.num_row_groups)
        }

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        return self._mean_of([self._samples[index]])

    def part(self, samples: range) -> "StoredData":
        some = copy(self)
        some._samples = samples
        return some

    def mean(self) -> Measurements:
        return self._mean_of(self._samples)

    def means_without(self, folds: Sequence[range]) -> Iterator[Measurements]:
        """Yields, for each of these sets of samples, the mean of all the others."""
        sums = list(map(self._sum_of, folds))
        total, count = sum(sums), sum(map(len, folds))
        return (
            _measurements(self._scene, total - part, count - len(fold)) for part, fold in zip(sums, folds, strict=True)
        )

    def _mean_of(self, samples: Sequence[int]) -> Measurements:
        return _measurements(self._scene, self._sum_of(samples), len(samples))

    def _sum_of(self, samples: Sequence[int]) -> Any:
        return sum(_spectrum(self._scene, self._row(sample)) for sample in samples)

    def _row(self, sample: int) -> pa.Table:
        path, metadata, group = self._places[sample]
        with pq.ParquetFile(path, metadata=metadata) as file:
            return file.read_row_group(group, use_threads=False)


def _simulated(scene: Scene, sample: int) -> pa.Table:
    return _rounded(scene.data(SCORED, sample).field, scene.data_tol / 10)


def _rounded(field: Array, error: float) -> pa.Table:
    """Returns the row of a field (n_k, n_sources, n_receivers), to a relative L2 `error` at each wavenumber."""
    spectrum = np.fft.fft2(field, norm="ortho").reshape(len(field), -1).view(float)
    step = error * np.sqrt(12 * (spectrum**2).mean(axis=1))
    counts = np.rint(spectrum / np.where(step > 0, step, 1)[:, None]).astype(np.int64).ravel()
    coded = ((counts << 1) ^ (counts >> 63)).astype("<u8")
    n_bytes = math.ceil(int(coded.max()).bit_length() / 8)
    return pa.table([[step], [coded.view(np.uint8).reshape(-1, 8)[:, :n_bytes].T.tobytes()]], schema=_SCHEMA)


def _spectrum(scene: Scene, row: pa.Table) -> Array:
    """Returns a row's coefficients (n_k, 2·n_sources·n_receivers), with real and imaginary parts side by side."""
    step, stored = row["step"][0].values.to_numpy(), np.frombuffer(row["counts"][0].as_buffer(), np.uint8)
    planes = stored.reshape(-1, len(step), 2 * scene.n_sources * scene.n_receivers)
    coded: Array = np.zeros(planes.shape[1:], np.int32 if len(planes) < 4 else np.int64)
    for plane in planes[::-1]:
        coded <<= 8
        coded |= plane
    return ((coded >> 1) ^ -(coded & 1)) * step[:, None]


def _measurements(scene: Scene, total: Array, count: int) -> Measurements:
    """Returns the mean of `count` data sets, whose `_spectrum`s have this `total`."""
    spectrum = np.divide(total, count).view(complex).reshape(len(total), scene.n_sources, -1)
    field, noise = np.fft.ifft2(spectrum, norm="ortho"), scene.noise / math.sqrt(count)
    return Measurements(
        np.array(scene.k), field.real if scene.phaseless else field, scene.acquisition, noise=noise, **scene.conditions
    )
