"""The error curves that the paper prints, beside ours.

published_errors.csv holds the 882 plotted points of C. Borges and G. Biros, "Reconstruction of a compactly
supported sound profile in the presence of a random background medium" (2018).
"""

from pathlib import Path

import pandas as pd

from scatterbench.analysis.tables import with_all_columns

_KEYS = ["method", "delta", "n_samples", "k"]


def published_errors() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published_errors.csv"), dtype={"delta": float})


def with_published(errors: pd.DataFrame) -> pd.DataFrame:
    """Adds the column `published`, which is NaN for the rows that the paper has no value for."""
    ideal = (errors.noise == 0) & (errors.aperture == 360) & ~errors.phaseless & (errors.reference == "truth")
    as_in_paper = ideal & (errors.scatterer == "bumps") & (errors.background == "resonant")
    every = with_all_columns(errors)
    as_in_paper &= (every.strength == "absolute") & (every.options == "") & every.rig.isna()
    values = errors[_KEYS].merge(published_errors(), how="left", on=_KEYS).error.to_numpy()
    return errors.assign(published=pd.Series(values, errors.index).where(as_in_paper))


def published_share(expected: pd.DataFrame) -> pd.DataFrame:
    """Counts, for each δ and method, the published `points` that the run has a cell for.

    Of these, `with_range` have a range of single runs, and `inside` lie in it. `near` also counts those outside by no
    more than the two curves without a background differ, since a range at small k is narrower than that.
    """
    rows = with_published(expected).dropna(subset="published")
    clean, rows = rows[rows.method == "rla"], rows[rows.method != "rla"]
    slack = (clean.error - clean.published).abs().max() if len(clean) else 0.0
    counts = rows.assign(
        points=1,
        with_range=rows.run_low.notna(),
        inside=rows.published.between(rows.run_low, rows.run_high),
        near=rows.published.between(rows.run_low - slack, rows.run_high + slack),
    )
    return counts.groupby(["delta", "method"])[["points", "with_range", "inside", "near"]].sum()
