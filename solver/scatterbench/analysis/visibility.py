"""Will I see it? How often a method finds the object, against the number of scans, the band and the scene."""

import pandas as pd

from scatterbench.analysis.detection import share_found
from scatterbench.analysis.tables import at_largest, with_labels
from scatterbench.suite.matrix.scene import band_in_words

_OFTEN, _MOSTLY = 0.8, 0.5  # a setting suffices if its rate reaches the first, and its whole interval the second
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def visibility(errors: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each cell, method and N_s, from one experiment's tables.

    It has the columns of `expected`, the `scene` that the cell's bands share, the `band` in words, and for a method
    with p-values the columns of `share_found`.
    """
    keys = ["cell", "label", "n_samples"]
    errors, rows = (with_labels(at_largest(one[one.reference == "truth"], "k")) for one in (errors, expected))
    tested = errors[errors.groupby(["cell", "label"]).p_value.transform("count") > 0]
    rates = [dict(zip(keys, key, strict=True)) | share_found(own.p_value) for key, own in tested.groupby(keys)]
    rows = rows.merge(pd.DataFrame(rates, columns=[*keys, "found", "tried", "rate", "low", "high"]), "left", keys)
    scenes = rows.case.str.replace(r", up to [^,#]*[^,# ]", "", regex=True)
    rows = rows.assign(scene=scenes, band=list(map(band_in_words, rows.k, rows.frequency)))
    return rows.astype(dict.fromkeys(("found", "tried", "rate", "low", "high"), float))


def sentences(table: pd.DataFrame) -> list[str]:
    """Returns, for each scene and method, the fewest scans and the lowest band that find the object, if any do."""
    tested = table.dropna(subset="rate")
    if tested.empty:
        return [
            "No run gave a p-value, so these runs cannot tell whether the object is found. The method separate gives "
            "one from draws of the background, or from several scans."
        ]
    several = tested.label.nunique() > 1
    return [
        f"For {scene}{f' and {label}' * several}, {_outcome(rows.sort_values(['n_samples', 'k']))}."
        for (scene, label), rows in tested.groupby(["scene", "label"], sort=False)
    ]


def _outcome(rows: pd.DataFrame) -> str:
    if len(enough := rows[(rows.rate >= _OFTEN) & (rows.low >= _MOSTLY)]):
        row = enough.iloc[0]
        often = "every time" if row.rate == 1 else f"{_number(int(10 * row.found // row.tried))} times in ten"
        return f"{_setting(row)} {'find' if row.n_samples > 1 else 'finds'} it {often} ({_count(row)})"
    best = rows.loc[rows.rate.idxmax()]
    if (rows.high < _OFTEN).all():
        return f"no setting here finds it reliably; the best is {_setting(best)} ({_count(best)})"
    return f"the runs are too few to tell; the best so far is {_setting(best)} ({_count(best)})"


def _setting(row: pd.Series) -> str:
    return f"{_number(row.n_samples)} {'scans' if row.n_samples > 1 else 'scan'} up to {row.band}"


def _count(row: pd.Series) -> str:
    runs = f"{row.found:.0f} of {row.tried:.0f} {'runs' if row.tried > 1 else 'run'}"
    return f"{runs}, so between {row.low:.0%} and {row.high:.0%}"


def _number(n: int) -> str:
    return _NUMBERS[n] if n < len(_NUMBERS) else str(n)
