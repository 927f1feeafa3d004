"""The methods that a track runs."""

import pytest

import scatterbench as sb
from scatterbench.suite.plan.paths import series_wildcards

TRACK = "tracks: {a: {version: 1, data_range: 1, scatterer: lumps, methods: separate, %s}}"


def test_a_method_without_draws_reruns_no_other_and_does_not_depend_on_their_number(plan):
    def paths(keys):
        return list(map(series_wildcards, plan(TRACK % keys).track_series["a", "test"][0]))

    (before,) = paths("background_draws: 10")
    informed, alone = paths("background_draws: 10, without_draws: separate")
    more_informed, still_alone = paths("background_draws: 20, without_draws: separate")
    assert before == informed != more_informed
    assert informed != alone == still_alone


def test_only_a_method_that_learns_can_go_without_draws(plan):
    with pytest.raises(sb.InputError, match=r"tracks\.a: without_draws is for .* tv does not"):
        plan(TRACK % "without_draws: tv")
