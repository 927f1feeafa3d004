"""Measurements in Parquet: the project's own format, or a table with a CSV's columns; see docs/formats.md."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.headings import Column, choose, is_complete
from scatterbench.files.rows import gather, require_all, require_rows
from scatterbench.files.table import Table
from scatterbench.files.text import decimal_mark, numbers
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.measurements import COLUMNS, Measurements, checked_wavenumbers
from scatterbench.storage.versioned import FilePath, open_parquet, open_versioned


def read_parquet(path: FilePath, width: float | None) -> Measurements | Table:
    file, header = open_parquet(path)
    with file:
        require_rows(file.metadata.num_rows)
        names = file.schema_arrow.names
    return _read_measurements(path, width) if header else _read_table(path, names)


def _place(row: int) -> str:
    return f"row {row + 1}"


def _read_table(path: FilePath, names: list[str]) -> Table:
    if set(COLUMNS) <= set(names) and not is_complete(names):
        raise InputError(
            "the columns are those of scatterbench's measurements format, but its header, which places the antennas, "
            "is gone; pandas drops it, so write changed data with Measurements.save"
        )
    try:
        choice = choose(names)
    except InputError as error:
        raise InputError(f"{error}; the file has the columns {', '.join(names[:50])}") from None

    def read(column: Column) -> Array:
        try:
            with open_parquet(path)[0] as file:
                values = file.read([names[column.position]], use_threads=False).column(0)
            if pa.types.is_dictionary(values.type):
                values = values.cast(values.type.value_type)
            if values.type in (pa.string(), pa.large_string(), pa.string_view()):
                text = values.cast(pa.string()).fill_null("")
                return numbers(text, column.name, decimal_mark([text]), _place)
            return values.cast(pa.float64(), safe=False).to_numpy()
        except pa.ArrowNotImplementedError as error:
            raise InputError(f"the column {column.title!r} does not hold numbers: {error}") from None
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"damaged Parquet file: {error}") from None

    return Table(choice, read, _place)


def _read_measurements(path: FilePath, width: float | None) -> Measurements:
    file, header = open_versioned(path, "measurements")
    with file:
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

    for name, column in zip(COLUMNS, columns, strict=True):
        require_all(np.isfinite(column), column, _place, f"{name} is {{}}")
    k, source, receiver, real, imag = columns
    require_all(k > 0, k, _place, "k must be > 0, not {:g}")
    require_all(np.isin(k, wavenumbers), k, _place, "k = {:g} is not among the header's wavenumbers")
    for name, column, n in zip(("source", "receiver"), (source, receiver), geometry.mask.shape, strict=True):
        require_all(
            np.isin(column, np.arange(n)), column, _place, f"{name} {{:g}} is not among the header's 0 to {n - 1}"
        )

    order = np.argsort(wavenumbers)
    indices = order[np.searchsorted(wavenumbers[order], k)], source.astype(int), receiver.astype(int)
    field, mask = gather(real + 1j * imag, indices, (len(wavenumbers), *geometry.mask.shape), _place)
    acquisition = replace(geometry, mask=mask)
    return Measurements(wavenumbers, field, acquisition, **(options if width is None else options | {"width": width}))
