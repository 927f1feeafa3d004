"""The scores of uncertainty and detection, against their definitions."""

import numpy as np
import pytest
from scipy import integrate, stats

from scatterbench.suite.challenge.scores import detection_scores, uncertainty_scores


@pytest.mark.parametrize(("miss", "std"), [(0, 1), (0.3, 0.1), (-2, 5)])
def test_the_crps_is_its_defining_integral(miss, std):
    below = integrate.quad(lambda x: stats.norm.cdf(x, miss, std) ** 2, -np.inf, 0)[0]
    above = integrate.quad(lambda x: stats.norm.sf(x, miss, std) ** 2, 0, np.inf)[0]
    assert uncertainty_scores(np.array([miss]), np.array([std]))["crps"] == pytest.approx(below + above)


def test_the_true_deviation_has_the_best_crps_and_covers_as_it_should():
    misses = np.random.default_rng(0).normal(0, 0.2, 100_000)
    scores = {std: uncertainty_scores(misses, np.full(misses.shape, std)) for std in (0, 1e-320, 0.15, 0.2, 0.25)}
    assert min(scores, key=lambda std: scores[std]["crps"]) == 0.2
    assert scores[0.2]["coverage"] == pytest.approx(0.9545, abs=0.003)
    assert scores[0] == scores[1e-320] == pytest.approx({"coverage": 0, "crps": abs(misses).mean()})


def test_the_area_under_the_curve_is_mann_and_whitney_s():
    rng = np.random.default_rng(0)
    has_object = rng.random(200) < 0.6
    p_values = (rng.random(200) ** (1 + 2 * has_object)).round(1)  # with ties
    wins = stats.mannwhitneyu(p_values[~has_object], p_values[has_object]).statistic
    assert detection_scores(p_values, has_object)["auc"] == pytest.approx(wins / has_object.sum() / (~has_object).sum())
