"""The methods that a track runs."""

import pytest

import scatterbench as sb
from scatterbench.suite.matrix.track_series import allowed_to_know
from scatterbench.suite.plan.paths import series_wildcards

TRACK = "tracks: {a: {version: 1, data_range: 1, scatterer: lumps, %s}}"
ALONE = "methods: [separate, {method: separate, options: {without_draws: true}}]"


def test_a_method_without_draws_reruns_no_other_and_does_not_depend_on_their_number(plan):
    def paths(keys):
        return list(map(series_wildcards, plan(TRACK % keys).track_series["a", "test"][0]))

    (before,) = paths("background_draws: 10, methods: separate")
    informed, alone = paths(f"background_draws: 10, {ALONE}")
    more_informed, still_alone = paths(f"background_draws: 20, {ALONE}")
    assert before == informed != more_informed
    assert informed != alone == still_alone


def test_a_method_without_draws_has_its_own_label_and_knows_no_mean(plan):
    cells = plan(TRACK % f"background: pebbles, background_draws: 10, {ALONE}").track_series["a", "test"]
    known = {"separate": "the mean of η, 10 draws of η", "separate (no draws)": "the data alone"}
    assert allowed_to_know(cells, "test") == known


def test_a_track_has_one_ring(plan):
    with pytest.raises(sb.InputError, match=r"tracks\.a: n_receivers is the same for all cases"):
        plan(TRACK % "n_receivers: [8, 16]")
