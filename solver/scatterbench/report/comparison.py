"""A run beside the committed reference run, in every row that the two share."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from scatterbench.analysis.tables import read_frame, with_all_columns
from scatterbench.storage.tables import made_with, parameters_of, write_table
from scatterbench.suite.matrix.cell import Cell

# Twice what the stopping rule may move an error, since each of two runs may be off by that much.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 0.01, 4e-4
# The kinds of error that move more between machines, each with a relative and an absolute tolerance that come on top.
# docs/reference/workflow.md says why they move.
_LOOSER = {
    "a searched weight": (0.0, 0.007),
    "an aperture of 90° or less": (0.08, 0.0),
    "coupled below the top wavenumber": (0.04, 0.0),
    "a learned, strong background": (0.23, 0.0),
    "a learned, strong background, over many runs": (0.04, 0.0),
    "a trained network": (0.0, 0.14),
}
_LEARNED = ("learned", "learned_tv", "separate")
UNCONVERGED = "no convergence in the reference"
# `cell` is a hash of every setting, and `definition` starts with one of a track's, so only rows that should be equal
# meet.
_KEYS = {
    "errors": ["cell", "method", "alpha_factor", "options", "n_samples", "draw", "k", "reference"],
    "expected": ["cell", "method", "alpha_factor", "options", "n_samples", "n_runs", "k", "reference"],
    "scores": ["track", "definition", "split", "name", "case"],
}


def kind_of(rows: pd.DataFrame) -> str:
    """Returns which of the tables "errors", "expected" and "scores" these rows are from."""
    return "scores" if "definition" in rows else "expected" if "n_runs" in rows else "errors"


def compare(rows: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows that the reference has too, with its error as `expected`.

    reference: rows of the same kind. A column `searches` marks the cells that search for a weight.

    A row gets the `tolerance` of its `kind`, which is "" for an ordinary error. `within_tolerance` is null where the
    two differ but the reference's own solve did not converge, since that can end anywhere.
    """
    keys = _KEYS[kind_of(rows)]
    ours, theirs = _keyed(rows), _keyed(reference).dropna(subset="error")
    theirs = theirs.join(_tolerances(theirs)).drop_duplicates(keys).rename(columns={"error": "expected"})
    labels = [name for name in ("experiment", "scatterer", "delta") if name in ours]
    shared = ours[[*labels, *keys, "error"]].merge(theirs[[*keys, "expected", "kind", "tolerance"]], on=keys)
    within = ((shared.error - shared.expected).abs() <= shared.tolerance).astype("boolean")
    return shared.assign(
        within_tolerance=within.mask(~within & (shared.kind == UNCONVERGED) & np.isfinite(shared.error))
    )


def compare_with_runs(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Returns what `compare` does, with all the runs in the folder for the reference."""
    kind = kind_of(rows)
    tables = [read_frame(path) for path in sorted(folder.rglob(f"{kind}.parquet"))]
    reference = pd.concat(tables or [rows.iloc[:0]], ignore_index=True)
    if kind != "scores":
        cells = (Cell(**entry["cell"]) for path in folder.rglob("costs/*.parquet") for entry in parameters_of(path))
        reference["searches"] = reference.cell.isin({cell.name for cell in cells if cell.searches})
    return compare(rows, reference)


def write_comparison(output: str, errors: str, reference: Path) -> None:
    table = compare_with_runs(read_frame(errors), reference)
    tolerances = {"relative": RELATIVE_TOLERANCE, "absolute": ABSOLUTE_TOLERANCE}
    write_table(pa.Table.from_pandas(table, preserve_index=False), output, tolerances, made_by=made_with(errors))


def _keyed(rows: pd.DataFrame) -> pd.DataFrame:
    if kind_of(rows) == "scores":
        return rows.assign(definition=rows.definition.str.replace("-.*", "", regex=True)).reset_index(drop=True)
    return (
        with_all_columns(rows).assign(draw=rows["sample"].fillna(0) if "sample" in rows else 0).reset_index(drop=True)
    )


def _tolerances(rows: pd.DataFrame) -> pd.DataFrame:
    """Returns the `kind` of each of the reference's errors, and the largest `tolerance` that applies to it."""
    usual = RELATIVE_TOLERANCE * rows.error + ABSOLUTE_TOLERANCE
    found = pd.DataFrame({"kind": "", "tolerance": usual})
    for kind, applies in _kinds(rows).items():
        relative, absolute = _LOOSER[kind]
        tolerance = usual + relative * rows.error + absolute
        looser = applies & (tolerance > found.tolerance)
        found = found.assign(kind=found.kind.mask(looser, kind), tolerance=found.tolerance.mask(looser, tolerance))
    return found.assign(kind=found.kind.mask(rows.get("n_unconverged", 0 * usual) > 0, UNCONVERGED))


def _kinds(rows: pd.DataFrame) -> dict[str, pd.Series]:
    if kind_of(rows) == "scores":
        return {"a trained network": rows.name == "trained"}
    learned, averaged = rows.method.isin(_LEARNED) & (rows.background_ratio > 1), rows.get("n_runs", 0 * rows.k) > 1
    return {
        "a searched weight": rows.method.isin(("sisdp", "mimdp", "coupled")) & rows.get("searches", False),
        "an aperture of 90° or less": rows.aperture <= 90,
        "coupled below the top wavenumber": (rows.method == "coupled")
        & (rows.k < rows.groupby("cell").k.transform("max")),
        "a learned, strong background": learned & ~averaged,
        "a learned, strong background, over many runs": learned & averaged,
    }
