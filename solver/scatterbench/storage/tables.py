"""Result tables: Parquet files that carry their parameters and the versions that made them."""

import platform
from typing import Any

import numpy as np
import pyarrow as pa
import scipy

from scatterbench import __version__
from scatterbench.errors import InputError
from scatterbench.storage.versioned import FilePath, open_versioned, write_versioned

Row = dict[str, Any]


def versions() -> dict[str, str]:
    libraries = {module.__name__: module.__version__ for module in (np, scipy, pa)}
    return {"scatterbench": __version__, "python": platform.python_version(), **libraries}


def write_table(rows: list[Row] | pa.Table, path: FilePath, parameters: Any, schema: pa.Schema | None = None) -> None:
    table = rows if isinstance(rows, pa.Table) else pa.Table.from_pylist(rows, schema)
    write_versioned(table, path, "table", {"parameters": parameters, "versions": versions()})


def read_table(path: FilePath) -> pa.Table:
    try:
        file, _ = open_versioned(path, "table")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    with file:
        return file.read(use_threads=False)
