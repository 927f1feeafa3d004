"""The project's own format for measurements; see docs/formats.md."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from scatterbench.acquisition import Acquisition
from scatterbench.errors import InputError
from scatterbench.files.rows import gather, require_all, require_rows
from scatterbench.measurements import COLUMNS, Measurements, checked_wavenumbers
from scatterbench.storage.versioned import FilePath, open_versioned


def read_measurements(path: FilePath, width: float | None) -> Measurements:
    file, header = open_versioned(path, "measurements")
    with file:
        require_rows(file.metadata.num_rows)
        try:
            table = file.read()
            columns = [table[name].cast(pa.float64()).to_numpy() for name in COLUMNS]
            pattern = {name: header[name] for name in ("far_field", "reference_distance") if name in header}
            geometry = Acquisition(header["sources"], header["receivers"], kind=header["source_kind"], **pattern)
            wavenumbers = checked_wavenumbers(header["wavenumbers"])
            options = {name: header[name] for name in ("width", "noise", "phaseless")}
        except KeyError as error:
            raise InputError(f"a column or header entry is missing: {error}") from None
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"damaged Parquet file: {error}") from None

    def place(row: int) -> str:
        return f"row {row + 1}"

    for name, column in zip(COLUMNS, columns, strict=True):
        require_all(np.isfinite(column), column, place, f"{name} is {{}}")
    k, source, receiver, real, imag = columns
    require_all(k > 0, k, place, "k must be > 0, not {:g}")
    require_all(np.isin(k, wavenumbers), k, place, "k = {:g} is not among the header's wavenumbers")
    for name, column, n in zip(("source", "receiver"), (source, receiver), geometry.mask.shape, strict=True):
        require_all(
            np.isin(column, np.arange(n)), column, place, f"{name} {{:g}} is not among the header's 0 to {n - 1}"
        )

    order = np.argsort(wavenumbers)
    indices = order[np.searchsorted(wavenumbers[order], k)], source.astype(int), receiver.astype(int)
    field, mask = gather(real + 1j * imag, indices, (len(wavenumbers), *geometry.mask.shape), place)
    acquisition = replace(geometry, mask=mask)
    return Measurements(wavenumbers, field, acquisition, **(options if width is None else options | {"width": width}))
