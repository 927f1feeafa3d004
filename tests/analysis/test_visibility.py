"""The sentences on whether an object is seen."""

import numpy as np
import pytest

from result_rows import cells
from scatterbench.analysis.visibility import sentences, visibility


def said(found, tried):
    """From {(N_s, top wavenumber): the runs that find the object}."""
    settings = {
        key: {"cell": str(key[1]), "variant": f"up to k = {key[1]}", "n_samples": key[0], "k": key[1]} for key in found
    }
    runs = [settings[key] | {"p_value": 0.05 if run < found[key] else 0.06} for key in found for run in range(tried)]
    (sentence,) = sentences(visibility(cells(*runs), cells(*settings.values())))
    return sentence


@pytest.mark.parametrize(
    ("found", "tried", "outcome"),
    [
        (
            {(1, 8): 10, (4, 2): 15, (4, 8): 20, (4, 4): 19},
            20,
            "four scans up to k = 4 find it nine times in ten (19 of",
        ),
        ({(1, 4): 10, (4, 4): 10}, 10, "one scan up to k = 4 finds it every time (10 of 10 runs, so between 72% and"),
        ({(1, 4): 2, (4, 4): 3}, 3, "the runs are too few to tell"),
        ({(1, 4): 1, (4, 4): 8}, 20, "no setting here finds it reliably; the best is four scans"),
    ],
)
def test_the_cheapest_setting_is_named_only_if_the_runs_support_it(found, tried, outcome):
    assert said(found, tried).startswith(f"For bumps, δ = 20, {outcome}")


def test_a_method_without_p_values_is_not_said_to_miss_the_object():
    rows = cells({"p_value": np.nan})
    assert sentences(visibility(rows, rows))[0].startswith("No run gave a p-value")
