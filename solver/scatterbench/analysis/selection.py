"""The slices of an error table that claims, findings and figures share."""

import pandas as pd

from scatterbench.storage.tables import read_table
from scatterbench.storage.versioned import FilePath


def read_frame(path: FilePath) -> pd.DataFrame:
    return read_table(path).to_pandas()


def at_largest(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """For each cell and method, the rows where `column` is largest."""
    return rows[rows[column] == rows.groupby(["experiment", "cell", "method"])[column].transform("max")]


def final(errors: pd.DataFrame, experiment: str, reference: str = "truth") -> pd.DataFrame:
    """An experiment's rows at the top wavenumber."""
    return at_largest(errors[(errors.experiment == experiment) & (errors.reference == reference)], "k")


def over_draws(errors: pd.DataFrame) -> pd.DataFrame:
    """A table of errors in the form of one of expected errors: the median of the draws, and their range."""
    rows = errors[errors.reference == "truth"].reset_index(drop=True)
    keys = ["cell", "label", "n_samples", "k"]
    draws = rows.groupby(keys, sort=False).error.transform
    spread = {"error_low": rows.band_low.fillna(draws("min")), "error_high": rows.band_high.fillna(draws("max"))}
    return rows.assign(error=draws("median"), n_runs=draws("size"), **spread).drop_duplicates(keys)
