"""Result tables: Parquet files that carry their parameters and the versions that made them."""

import platform
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy

from scatterbench import __version__
from scatterbench.errors import InputError
from scatterbench.storage.versioned import FilePath, open_versioned, write_versioned

Row = dict[str, Any]


def versions() -> dict[str, str]:
    libraries = {module.__name__: module.__version__ for module in (np, scipy, pa)}
    return {"scatterbench": __version__, "python": platform.python_version(), **libraries}


def merged_versions(records: Iterable[dict[str, str]]) -> dict[str, str]:
    """Returns, for each library, every version that the records name, with commas between them."""
    found: dict[str, set[str]] = {}
    for record in records:
        for name, listed in record.items():
            found.setdefault(name, set()).update(listed.split(", "))
    return {name: ", ".join(sorted(listed)) for name, listed in found.items()}


def made_with(*paths: FilePath) -> dict[str, str]:
    """Returns the versions behind the numbers in these tables."""
    return merged_versions(_opened(path)[1]["versions"] for path in paths)


def write_table(
    rows: list[Row] | pa.Table,
    path: FilePath,
    parameters: Any,
    schema: pa.Schema | None = None,
    made_by: dict[str, str] | None = None,
) -> None:
    """Writes a result table. `made_by` holds the versions behind numbers that another process computed."""
    table = rows if isinstance(rows, pa.Table) else pa.Table.from_pylist(rows, schema)
    write_versioned(table, path, "table", {"parameters": parameters, "versions": made_by or versions()})


def read_table(path: FilePath) -> pa.Table:
    with _opened(path)[0] as file:
        return file.read(use_threads=False)


def parameters_of(path: FilePath) -> Any:
    return _opened(path)[1]["parameters"]


def _opened(path: FilePath) -> tuple[pq.ParquetFile, Row]:
    try:
        return open_versioned(path, "table")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
