"""The cases that a track draws."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from scatterbench.errors import InputError
from scatterbench.seeds import SCORED
from scatterbench.suite.matrix.track import SPLITS, at_centres
from scatterbench.suite.plan.plan import Plan
from support import distance

TRACK = "tracks:\n  a: {version: 1, data_range: 1, scatterer: lumps, data_sets: 2, methods: mimdnp}\n"


def test_an_experiment_has_one_member_in_each_cell(plan):
    *cells, fixed = plan("experiments: {a: {scatterer: [shapes, bumps], member: [0, 1], delta: 0}}").cells
    first, second = ([at_centres(cell.medium(SCORED, sample)) for sample in (0, 7)] for cell in cells)
    assert np.array_equal(*first)
    assert np.array_equal(*second)
    assert distance(first[0], second[0]) > 0.5
    assert fixed.name == plan("experiments: {a: {delta: 0}}").cells[0].name


def test_no_two_cases_share_a_scatterer_or_a_background():
    scatterers, backgrounds = [], []
    plan = Plan({"matrix": "challenge"})
    for track in plan.tracks:
        for split, case in product([plan.track({"track": track, "split": split}) for split in SPLITS], range(6)):
            cell, samples = split.samples(case)
            assert cell.truth_of(samples[0]) is cell.truth_of(samples[-1])
            scatterers += [split.contrast(case).tobytes()] * split.has_object(case)
            if cell.delta:
                unscaled = replace(cell, strength="absolute")
                backgrounds += [at_centres(unscaled.draw(SCORED, sample), 32).tobytes() for sample in samples]
    assert len(set(scatterers)) == len(scatterers) == 4 * (5 * 6 + 4)
    assert len(set(backgrounds)) == len(backgrounds) == 4 * 6 * (1 + 10 + 1)


def test_a_shifted_split_shares_no_kind_with_the_training_cases():
    for test, shifted in Plan({"matrix": "challenge"}).splits.values():
        for ours, theirs in product(test.cells, shifted.cells):
            assert ours.scatterer != theirs.scatterer
            assert ours.background != theirs.background or ours.delta == theirs.delta == 0
        assert shifted.n_cases >= 32
        assert shifted.cells[0].acquisition.sources.tolist() == test.cells[0].acquisition.sources.tolist()


def test_a_third_of_the_cases_in_clutter_are_empty_and_their_numbers_do_not_tell_which():
    track = Plan({"matrix": "challenge"}).tracks["clutter"]
    empty = [case for case in range(track.n_cases) if not track.has_object(case)]
    assert (len(empty), {case % 3 for case in empty}) == (track.n_cases / 3, {0, 1, 2})
    assert not track.contrast(empty[0]).any()


def test_the_tracks_are_those_that_their_versions_stand_for():
    """Scores are compared across releases. If this fails, undo the change, or give the track a new version."""
    plan = Plan({"matrix": "challenge"})
    tracks = plan.tracks
    assert {
        (name, test.version): (test.definition, shifted.definition) for name, (test, shifted) in plan.splits.items()
    } == {
        ("clean", 1): ("b9db25c487cd30e7-63cacc0c45d1ca03", "e5b92f4646938f75-024c690005e40b90"),
        ("single", 1): ("f08bcdf33e1cdb59-830689eeca63e470", "623b1a0fb0f74a64-0ab4beac33602697"),
        ("multiple", 1): ("5e0ad742b8205c67-e42a85073cb34aab", "873d43be80f3b6a6-ecdd20aa7a13ee88"),
        ("strong", 1): ("ca7ab6af0ea3a6b0-d15aafc209b9e296", "0991da9f3a4ba986-0424c2dbd15e788a"),
        ("clutter", 1): ("3c9c7b0f4af1985d-1a5e8883ab149e37", "88c8cd39800a14d9-5b937b8132270aac"),
        ("tissue", 1): ("a86b0616ae10b304-11011133eb981659", "030ad1024f0238d8-280b70bbfe4de6cd"),
    }
    for track in tracks.values():
        assert track.n_cases >= (32 if track.name in ("strong", "tissue") else 96)
        assert all(cell.data_tol < cell.inversion_tol for cell in track.cells)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("lumps", "bumps", "name a family .*shapes"),
        ("mimdnp", "rla", "rla takes one data set, and a case has 2"),
        ("mimdnp", "mimdp, alpha: search", "looks at the true scatterer"),
        ("data_sets: 2", "draws: 2", "draws has no meaning in a track"),
        ("data_sets: 2", "mix: [{k: 2}]", "k is the same for all cases"),
        ("data_sets: 2", "noise: [0, 0.1]", "noise is the same for all cases"),
        ("data_sets: 2", "delta: 0, empty_every: 3", "without an object needs a background"),
        ("data_sets: 2", "shifted: {scatterer: bumps}", "a.shifted: every case needs a scatterer of its own"),
        ("version: 1, ", "", "tracks.a.version: this key is required"),
        ("tracks:", "fields: {}\ntracks:", "fields: it needs experiments"),
        ("tracks:", "experiments: {leaderboard: {}}\ntracks:", "belongs to another target"),
        (TRACK, "seed: 1", "experiments: this key is required"),
    ],
)
def test_a_faulty_track_is_refused(plan, old, new, cause):
    with pytest.raises(InputError, match=cause):
        plan(TRACK.replace(old, new))
