"""Parquet files that say what they are: a format name and version in the schema's metadata."""

import json
import os
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from scatterbench import __version__
from scatterbench.errors import InputError
from scatterbench.storage.atomic import atomic_path

_KEY = b"scatterbench"
_VERSIONS = {"measurements": 4, "table": 1}
FilePath = str | os.PathLike[str]


def write_versioned(table: pa.Table, path: FilePath, form: str, about: dict[str, Any]) -> None:
    header = {"format": form, "version": _VERSIONS[form], "written_by": __version__, **about}
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        pq.write_table(table.replace_schema_metadata({_KEY: json.dumps(header)}), stream, compression="zstd")


def open_parquet(path: FilePath) -> tuple[pq.ParquetFile, Any]:
    """Returns the file, still unread, and its header, which is empty if another program wrote it."""
    try:
        file = pq.ParquetFile(pa.OSFile(os.fsencode(path)))
        header = json.loads((file.schema_arrow.metadata or {}).get(_KEY, b"{}"))
    except (pa.ArrowInvalid, ValueError) as error:
        raise InputError(f"truncated or damaged Parquet file: {error}") from None
    return file, header


def open_versioned(path: FilePath, form: str) -> tuple[pq.ParquetFile, dict[str, Any]]:
    file, header = open_parquet(path)
    if not isinstance(header, dict) or header.get("format") != form:
        raise InputError(f"this Parquet file is not in scatterbench's {form} format")
    require_readable(header.get("version"), _VERSIONS[form])
    return file, header


def require_readable(version: object, newest: int) -> None:
    """Refuses a stored format's version unless it is one from 1 to the `newest`."""
    if str(version) not in map(str, range(1, newest + 1)):
        raise InputError(
            f"format version {version} is not one that scatterbench {__version__} reads (up to {newest}); "
            "upgrade scatterbench"
        )
