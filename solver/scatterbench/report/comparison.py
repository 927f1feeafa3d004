"""A run beside the committed reference run, in every row that the two share."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from scatterbench.analysis.tables import read_frame
from scatterbench.storage.tables import made_with, write_table

# Twice what the stopping rule may move an error, since each of two runs may be off by that much.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 0.01, 4e-4
# `cell` is a hash of every setting, so only rows that should be equal meet.
_KEYS = ["cell", "method", "alpha_factor", "n_samples", "draw", "k", "reference"]


def compare(errors: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    ours, theirs = (rows.assign(draw=rows["sample"].fillna(0)) for rows in (errors, reference))
    expected = theirs.drop_duplicates(_KEYS)[[*_KEYS, "error"]].rename(columns={"error": "expected"})
    shared = ours[["experiment", "scatterer", "delta", *_KEYS, "error"]].merge(expected, on=_KEYS)
    allowed = RELATIVE_TOLERANCE * shared.expected + ABSOLUTE_TOLERANCE
    return shared.assign(within_tolerance=(shared.error - shared.expected).abs() <= allowed)


def write_comparison(output: str, errors: str, references: list[Path]) -> None:
    ours = read_frame(errors)
    table = compare(ours, pd.concat([ours.iloc[:0], *map(read_frame, references)]))
    tolerances = {"relative": RELATIVE_TOLERANCE, "absolute": ABSOLUTE_TOLERANCE}
    write_table(pa.Table.from_pandas(table, preserve_index=False), output, tolerances, made_by=made_with(errors))
