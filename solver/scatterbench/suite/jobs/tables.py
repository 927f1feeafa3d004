"""The five tables that scoring writes, and their joining. docs/reference/tables.md explains their columns."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from scatterbench.storage.tables import Row, made_with, read_table, write_table

CELL_COLUMNS = {
    "scatterer": pa.string(),
    "background": pa.string(),
    "delta": pa.float64(),
    "noise": pa.float64(),
    "aperture": pa.float64(),
    "phaseless": pa.bool_(),
    "absorbing": pa.bool_(),
    "strength": pa.string(),
    "background_ratio": pa.float64(),
    "n_sources": pa.int64(),
    "n_receivers": pa.int64(),
    "rig": pa.string(),
}
IMAGE_COLUMNS = {"part": pa.string(), "real": pa.list_(pa.float32()), "imag": pa.list_(pa.float32())}
_LABELS = {
    "experiment": pa.string(),
    **CELL_COLUMNS,
    "width": pa.float64(),
    "variant": pa.string(),
    "cell": pa.string(),
    "method": pa.string(),
    "alpha_factor": pa.float64(),
    "options": pa.string(),
    "swept": pa.string(),
    "n_samples": pa.int64(),
}
_AT = {"k": pa.float64(), "frequency": pa.float64(), "reference": pa.string()}


def _floats(*names: str) -> dict[str, pa.DataType]:
    return dict.fromkeys(names, pa.float64())


SCHEMAS = {
    "errors": pa.schema(
        _LABELS
        | {"sample": pa.int64(), **_AT}
        | _floats("error", "band_low", "band_high", "error_real", "error_imag", "misfit", "steps")
        | {"n_unconverged": pa.int64(), "p_value": pa.float64()}
    ),
    "expected": pa.schema(
        _LABELS | _AT | _floats("error", "error_low", "error_high", "run_low", "run_high") | {"n_runs": pa.int64()}
    ),
    "replicates": pa.schema(_LABELS | _AT | {"kind": pa.string(), "index": pa.int64(), "error": pa.float64()}),
    "images": pa.schema(_LABELS | IMAGE_COLUMNS),
    "costs": pa.schema(_LABELS | _floats("seconds")),
}
_TAKEN = {name for schema in SCHEMAS.values() for name in schema.names}


def rows_of(labels: Row, **columns: Any) -> Iterator[Row]:
    """Yields a row for each entry of the columns, with null for NaN."""
    for values in zip(*columns.values(), strict=True):
        yield labels | {name: None if np.isnan(value) else value for name, value in zip(columns, values, strict=True)}


def join_tables(output: str, tables: Sequence[str], parameters: Any) -> None:
    """Writes the tables as one, with a column for each option that is swept in any of them."""
    parts = list(map(read_table, tables))
    if "swept" not in parts[0].column_names:
        joined = pa.concat_tables(parts)
    else:  # each part may have the columns of other options, or of other types
        joined = pa.concat_tables(part.select([name for name in part.column_names if name in _TAKEN]) for part in parts)
        swept = dict.fromkeys(name for names in joined["swept"].unique().to_pylist() for name in (names or "").split())
        texts = joined["options"].combine_chunks().dictionary_encode(null_encoding="encode")
        options = [json.loads(text or "{}") for text in texts.dictionary.to_pylist()]
        for name in (name for name in swept if name != "alpha_factor"):
            values = _column([one.get(name) for one in options]).take(texts.indices)
            joined = joined.append_column(f"option_{name}" if name in _TAKEN else name, values)
    write_table(joined, output, parameters, made_by=made_with(*tables))


def _column(values: list[Any]) -> pa.Array:
    """Returns the values as they are if all are numbers, all text or all truth values, and otherwise as JSON."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        return pa.array(values)
    return pa.array([None if value is None else json.dumps(value, ensure_ascii=False) for value in values])
