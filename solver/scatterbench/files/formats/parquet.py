"""Measurements in Parquet: the project's own format, or a table with a CSV's columns; see docs/reference/formats.md."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.containers.entries import printable, short_list
from scatterbench.files.containers.text import decimal_mark, numbers
from scatterbench.files.formats.table import Table, gather, require_all
from scatterbench.files.limits import is_tm, names_polarisation, require_rows
from scatterbench.files.vocabulary.headings import (
    UNITS,
    Column,
    Part,
    choose,
    is_complete,
    is_remark,
    meaning,
    with_polarisation_read,
    with_unit,
)
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.host import Host, host_from
from scatterbench.problem.measurements import COLUMNS, Measurements, checked_wavenumbers
from scatterbench.storage.versioned import FilePath, open_parquet, open_versioned

_BOOKKEEPING = ("pandas", "scatterbench", "ARROW:", "PARQUET:", "org.apache.", "writer.")


def read_parquet(path: FilePath, part: Part) -> Measurements | Table:
    file, header = open_parquet(path)
    with file:
        require_rows(file.metadata.num_rows)
        schema = file.schema_arrow
    return _read_measurements(path) if header else _read_table(path, schema, part)


def _place(row: int) -> str:
    return f"row {row + 1}"


def _titles(schema: pa.Schema) -> tuple[list[str], list[str]]:
    """Returns the columns' names with the units that their metadata give, and the metadata that are not read."""
    titles, unread = [], []
    for owner in (*schema, schema):
        title = "" if owner is schema else owner.name
        for key, value in ((part.decode(errors="replace") for part in pair) for pair in (owner.metadata or {}).items()):
            if key.lower() in ("unit", "units") and (joined := with_unit(title, value)) is not None:
                title = joined
            elif key.lower() in ("unit", "units") and meaning(title)[0] in UNITS:
                title = f"{title} ({value[:60]})"  # which is refused if the column is needed
            elif not (key.startswith(_BOOKKEEPING) or is_remark(key) or (names_polarisation(key) and is_tm(value))):
                unread.append(printable(f"{title}/{key}".lstrip("/") + f" = {value[:60]}"))
        titles.append(title)
    return titles[:-1], unread


def _read_table(path: FilePath, schema: pa.Schema, part: Part) -> Table:
    names, (titles, unread) = schema.names, _titles(schema)
    if set(COLUMNS) <= set(names) and not is_complete(names):
        raise InputError(
            "the columns are those of scatterbench's measurements format, but its header, which places the antennas, "
            "is gone; pandas drops it, so write changed data with Measurements.save"
        )
    try:
        choice = choose(titles, part)
    except InputError as error:
        raise InputError(f"{error}; the file has the columns {', '.join(names[:50])}") from None

    def stored(column: Column) -> pa.ChunkedArray:
        try:
            with open_parquet(path)[0] as file:
                values = file.read([names[column.position]], use_threads=False).column(0)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"damaged Parquet file: {error}") from None
        return values.cast(values.type.value_type) if pa.types.is_dictionary(values.type) else values

    def read(column: Column) -> Array:
        values = stored(column)
        try:
            if values.type in (pa.string(), pa.large_string(), pa.string_view()):
                text = values.cast(pa.string()).fill_null("")
                return numbers(text, column.name, decimal_mark([text]), _place)
            return values.cast(pa.float64(), safe=False).to_numpy()
        except pa.ArrowException as error:
            raise InputError(f"the column {column.title!r} does not hold numbers: {error}") from None

    choice = with_polarisation_read(choice, lambda column: set(map(str, stored(column).to_pylist())))
    notes = [Caution("column_unknown", f"these metadata are not read: {short_list(unread)}")] if unread else []
    return Table(choice, read, _place, notes=notes)


def _host(stored: Any) -> Host | None:
    try:
        return host_from(stored)
    except TypeError:
        raise InputError(f"the header's host is damaged: {str(stored)[:80]}") from None


def _read_measurements(path: FilePath) -> Measurements:
    file, header = open_versioned(path, "measurements")
    with file:
        try:
            table = file.read()
            columns = [table[name].cast(pa.float64()).to_numpy() for name in COLUMNS]
            pattern = {name: header[name] for name in ("far_field", "reference_distance", "turning") if name in header}
            geometry = Acquisition(header["sources"], header["receivers"], kind=header["source_kind"], **pattern)
            wavenumbers = checked_wavenumbers(header["wavenumbers"])
            options = {name: header[name] for name in ("width", "noise", "phaseless")}
            if header["version"] >= 3:
                options |= {"host": _host(header["host"]), "disc": header["disc"]}
            if header["version"] >= 4:
                options |= {name: header[name] for name in ("gains", "centre", "time_factor_stated")}
            deviation = table["deviation"].cast(pa.float64()).to_numpy() if "deviation" in table.column_names else None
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
    if deviation is not None:
        options["deviation"] = gather(deviation, indices, field.shape, _place)[0]
    return Measurements(wavenumbers, field, acquisition, **options)
