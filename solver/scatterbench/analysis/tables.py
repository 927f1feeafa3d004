"""Slices of the result tables, and the labels that figures and the report give their methods, cells and intervals."""

import json
import math

import pandas as pd

from scatterbench.storage.tables import read_table
from scatterbench.storage.versioned import FilePath
from scatterbench.suite.matrix.method import method_label, with_options_in_words

# Columns that older tables lack.
_ADDED = {"strength": "absolute", "background_ratio": math.nan, "variant": "", "options": "", "swept": ""}
_ADDED |= {"rig": None, "width": math.pi, "frequency": math.nan}


def read_frame(path: FilePath) -> pd.DataFrame:
    return read_table(path).to_pandas()


def with_all_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Returns an experiment's rows of any release with the columns that labels need."""
    rows = rows.assign(**{name: value for name, value in _ADDED.items() if name not in rows})
    return rows.fillna({"options": "", "swept": ""})


def at_largest(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Returns, for each cell and each method with its options, the rows where `column` is largest."""
    groups = with_all_columns(rows).groupby(["experiment", "cell", "method", "options"])
    return rows[rows[column] == groups[column].transform("max")]


def at_top_wavenumber(errors: pd.DataFrame, experiment: str) -> pd.DataFrame:
    """Returns an experiment's errors against the truth at the top wavenumber."""
    return at_largest(errors[(errors.experiment == experiment) & (errors.reference == "truth")], "k")


def with_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `label` for the method, `case` for the cell, and `condition` for what is not ideal in its data."""
    rows = with_all_columns(rows)
    several_backgrounds = rows.groupby("scatterer").background.nunique().max() > 1
    cases: dict[str, str] = {}
    conditions = {}
    for cell in rows.drop_duplicates("cell").itertuples():
        faults = {
            f"{100 * cell.noise:g}% noise": cell.noise > 0,
            f"{cell.aperture:g}° aperture": cell.aperture < 360,
            "phaseless": cell.phaseless,
            "absorbing": cell.absorbing,
        }
        present = [name for name, applies in faults.items() if applies]
        delta = f"δ = {cell.delta:g}" + " (relative)" * (cell.strength == "relative")
        words = [cell.scatterer, cell.background * int(several_backgrounds), delta, *present, cell.variant]
        case = ", ".join(filter(None, words))
        # Cells that differ only in a setting that labels leave out must still not be drawn as one.
        twins = sum(other.partition(" #")[0] == case for other in cases.values())
        cases[cell.cell] = f"{case} #{twins + 1}" if twins else case
        conditions[cell.cell] = ", ".join(filter(None, [*present, cell.variant])) or "ideal"
    if len(set(conditions.values())) < len(conditions):
        conditions = cases
    methods = list(zip(rows.method.fillna(""), rows.alpha_factor.fillna(1), rows.options, strict=True))
    labels = {one: label_of(one[0], one[1], json.loads(one[2] or "{}")) or None for one in set(methods)}
    named = pd.Series([labels[one] for one in methods], rows.index, object)
    return rows.assign(label=named, case=rows.cell.map(cases), condition=rows.cell.map(conditions))


def label_of(method: str, alpha_factor: float, options: dict[str, object]) -> str:
    return with_options_in_words(method_label(method) + f", {alpha_factor:g}α" * int(alpha_factor != 1), options)


def variants_as_rivals(rows: pd.DataFrame) -> pd.DataFrame:
    """Gives each setting of a lone method a `label` of its own, and the `case` of its scene."""
    if rows.label.nunique() > 1:
        return rows
    method = rows.label.dropna().max()
    settings = rows.variant.str.replace("alpha", "α").str.replace("beta", "β")
    settings = settings.str.replace(
        r"background_draws (\d+)", lambda found: f"{method} with {found[1]} draws", regex=True
    )
    scenes = [case.removesuffix(f", {variant}") for case, variant in zip(rows.case, rows.variant, strict=True)]
    return rows.assign(case=scenes, label=settings.where(settings != "", rows.label))


def interval_text(value: float, low: float, high: float) -> str:
    """Returns text such as "0.18 (0.17–0.19)", with the digits that the interval supports."""
    if pd.isna(low) or pd.isna(value):
        return "" if pd.isna(value) else f"{value:.3g}"
    reach = min(max(high - low, 1e-3 * abs(value)), abs(value) / 3) or 1.0
    places = min(max(1 - math.floor(math.log10(reach) + 0.5), 1), 5)
    return f"{value:.{places}f} ({low:.{places}f}{' to ' if low < 0 else '–'}{high:.{places}f})"


def with_intervals(expected: pd.DataFrame) -> pd.DataFrame:
    """Adds `expected`: the error and its 95% confidence interval, as text."""
    texts = map(interval_text, expected.error, expected.error_low, expected.error_high)
    return expected.assign(expected=list(texts))
