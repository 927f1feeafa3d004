"""Simulated data sets on disk, which all methods share.

A field is smooth in the angles of source and receiver, so most of its Fourier coefficients are tiny. Rounding
them to a tenth of the solver's tolerance shrinks the paper's data ninefold.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from scatterbench.arrays import Array
from scatterbench.matrix.scene import Scene
from scatterbench.measurements import Measurements
from scatterbench.seeds import SCORED
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import merged_versions, versions

# A row group is a data set. `multiple` counts steps, with the sign in its lowest bit.
_SCHEMA = pa.schema([pa.field("multiple", pa.uint64(), False), pa.field("step", pa.float64(), False)])
_ENCODING = {"compression": "zstd", "use_dictionary": ["step"], "column_encoding": {"multiple": "BYTE_STREAM_SPLIT"}}


def simulate_block(output: str, scene: Scene, start: int, stop: int) -> None:
    """The data sets start ≤ s < stop, each through its own draw of the background."""
    schema = _SCHEMA.with_metadata({"block": json.dumps({"start": start, "versions": versions()})})
    with atomic_path(output) as scratch, pq.ParquetWriter(scratch, schema, **_ENCODING) as writer:
        for sample in range(start, stop):
            table = _simulated(scene, sample)
            writer.write_table(table, row_group_size=len(table))
            print(f"sample {sample + 1 - start} of {stop - start}", flush=True)


def as_stored(scene: Scene, sample: int) -> Array:
    """The field of one data set, as a method would read it from a block."""
    field = _restored(_simulated(scene, sample), len(scene.k), scene.n_sources)
    return field.real if scene.phaseless else field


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
        scene, (path, metadata, group) = self._scene, self._places[self._samples[index]]
        with pq.ParquetFile(path, metadata=metadata) as file:
            field = _restored(file.read_row_group(group, use_threads=False), len(scene.k), scene.n_sources)
        field = field.real if scene.phaseless else field
        return Measurements(np.array(scene.k), field, scene.acquisition, noise=scene.noise, phaseless=scene.phaseless)


def _simulated(scene: Scene, sample: int) -> pa.Table:
    return _rounded(scene.data(SCORED, sample).field, scene.data_tol / 10)


def _rounded(field: Array, error: float) -> pa.Table:
    """`field` (n_k, n_sources, n_receivers), to a relative L2 `error` at each wavenumber."""
    spectrum = np.fft.fft2(field, norm="ortho").reshape(len(field), -1).view(float)
    step = error * np.sqrt(12 * (spectrum**2).mean(axis=1, keepdims=True))
    multiples = np.rint(spectrum / np.where(step > 0, step, 1)).astype(np.int64).ravel()
    columns = (2 * abs(multiples) + (multiples < 0)).astype(np.uint64), step.repeat(spectrum.shape[1])
    return pa.table(list(columns), schema=_SCHEMA)


def _restored(table: pa.Table, n_wavenumbers: int, n_sources: int) -> Array:
    coded = table["multiple"].to_numpy().view(np.int64)
    spectrum = (coded >> 1) * (1 - 2 * (coded & 1)) * table["step"].to_numpy()
    return np.fft.ifft2(spectrum.view(complex).reshape(n_wavenumbers, n_sources, -1), norm="ortho")
