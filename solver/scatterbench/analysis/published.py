"""The error curves that the paper prints, beside ours.

published_errors.csv holds the 882 plotted points of C. Borges and G. Biros, "Reconstruction of a compactly
supported sound profile in the presence of a random background medium" (2018).
"""

from pathlib import Path

import pandas as pd

_KEYS = ["method", "delta", "n_samples", "k"]


def published_errors() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published_errors.csv"), dtype={"delta": float})


def with_published(errors: pd.DataFrame) -> pd.DataFrame:
    """Adds the column `published`, which is NaN for the rows that the paper has no value for."""
    ideal = (errors.noise == 0) & (errors.aperture == 360) & ~errors.phaseless & (errors.reference == "truth")
    as_in_paper = ideal & (errors.scatterer == "bumps") & (errors.background == "resonant")
    values = errors[_KEYS].merge(published_errors(), how="left", on=_KEYS).error.to_numpy()
    return errors.assign(published=pd.Series(values, errors.index).where(as_in_paper))
