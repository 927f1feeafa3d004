"""Who leads, and whether the runs can tell."""

import numpy as np
import pytest

from result_rows import replicates
from scatterbench.analysis.standings import standings, verdict


def test_pairing_shows_a_small_lead_that_the_separate_intervals_hide():
    rng = np.random.default_rng(0)
    draws = rng.lognormal(-1, 0.5, 12)
    table = standings(
        replicates({"tv": 1.05 * draws * rng.lognormal(0, 0.01, 12), "rla": draws, "rla_known": draws / 9})
    )
    assert table.label.tolist() == ["RLA", "tv", "RLA, η known"] and table.best.tolist() == [True, False, False]
    assert table.error_high[0] > table.error_low[1] and table.ratio_low[1] < 1.05 < table.ratio_high[1]


@pytest.mark.parametrize("n_runs", [1, 2, 10])
def test_equal_methods_seldom_have_a_best_one(n_runs):
    rng = np.random.default_rng(n_runs)
    tables = (
        standings(replicates({name: rng.lognormal(-1, 0.3, n_runs) for name in ("tv", "rla")})) for _ in range(40)
    )
    assert sum(table.best.any() for table in tables) <= 6  # twice is to be expected


def test_a_sweep_of_equal_values_gains_nothing_from_its_choice():
    rng, ours, lowest = np.random.default_rng(0), [], []
    for _ in range(12):
        table = standings(replicates({("tv", f'{{"share": {n}}}'): rng.uniform(0, 1, 6) for n in range(12)}))
        ours.append(table.error[table.competes].item() ** 2)
        lowest.append(table.error[~table.competes].min() ** 2)
    assert np.mean(lowest) < 0.2 and np.mean(ours) == pytest.approx(1 / 3, abs=0.1)


def test_each_run_counts_with_the_value_that_the_others_prefer():
    table = standings(replicates({("tv", '{"share": 1}'): [0.1, 0.5, 0.5], ("tv", '{"share": 2}'): [0.9, 0.4, 0.4]}))
    assert table.error[0] == pytest.approx(np.sqrt(np.mean(np.square([0.9, 0.5, 0.5]))))
    assert verdict(table).endswith("chose share = 1 in 2 of 3 runs and share = 2 in 1 of 3 runs.")
    assert "One run cannot choose" in verdict(standings(replicates({("tv", f'{{"a": {n}}}'): [n] for n in (1, 2)})))
