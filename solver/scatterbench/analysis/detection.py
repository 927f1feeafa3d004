"""From the scenes of a matrix's `detection` to the rates at which objects are found."""

import pandas as pd
from scipy.stats import binomtest

from scatterbench.cautions import LEVEL

TESTS = {"p_value": "separate", "energy_p_value": "scattered energy"}


def share_found(p_values: pd.Series) -> dict[str, float]:
    """Returns how many runs were `tried` and `found` an object, and that `rate` with its 95% interval.

    A run with no p-value has found nothing.
    """
    result = binomtest(int((p_values <= LEVEL).sum()), len(p_values))
    low, high = result.proportion_ci(method="wilson")
    return {"found": result.k, "tried": result.n, "rate": result.statistic, "low": low, "high": high}


def detection_rates(scenes: pd.DataFrame) -> pd.DataFrame:
    """Returns, for each cell, strength and test, the share `rate` of p-values up to `LEVEL` and its 95% interval.

    The p-value of a scene's energy is its rank among the other scenes that have no object.
    """
    rows = []
    for (name, background), cell in scenes.groupby(["cell", "background"], sort=False):
        empty = cell.energy[cell.strength == 0].to_numpy()
        other = cell.strength > 0  # a scene without an object is already among the empty ones
        larger = (empty >= cell.energy.to_numpy()[:, None]).sum(axis=1)
        cell = cell.assign(energy_p_value=(larger + other) / (len(empty) + other))
        for strength, group in cell.groupby("strength"):
            for column, test in TESTS.items():
                labels = {"cell": name, "background": background, "strength": strength, "test": test}
                rows.append(labels | share_found(group[column]))
    return pd.DataFrame(rows)
