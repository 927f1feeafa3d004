"""Scores that were tampered with, predictions in another order, and tracks that have changed since their export."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from scatterbench.cli import main
from scatterbench.storage.tables import read_table, write_table
from scatterbench.suite.challenge.scores import SCHEMA
from scatterbench.suite.matrix import scene
from scatterbench.suite.matrix.schema import load_matrix
from scatterbench.suite.matrix.track_series import track_of
from support import run

pytestmark = pytest.mark.usefixtures("scratch")
MATRIX = """
defaults: {k: [1], n_sources: 4, n_receivers: 6, noise: 0.05, data_tol: 1e-3, methods: born}
tracks: {tiny: {version: 1, data_range: 0.6, scatterer: lumps, background: matern, n_pixels: 16, n_cases: 4}}
"""
FAMILY = """
import numpy as np
import scatterbench as sb

@sb.family("spot")
def spot(rng):
    place = rng.uniform(0.3, 0.6)
    return lambda x, y: 0.2 * np.exp(-9 * ((x - place) ** 2 + y**2))
"""
EXPORT, SCORE = (
    ["export", "tiny", "--matrix", "m.yaml", "--cores", "1"],
    ["score", "tiny-test.h5", "p.npz", "--matrix", "m.yaml"],
)


def track():
    return track_of(load_matrix(Path("m.yaml")), "tiny", Path("m.yaml"))


@pytest.fixture
def truths():
    Path("m.yaml").write_text(MATRIX)
    assert main(EXPORT) == 0
    truths = np.array([track().contrast(case) for case in range(4)])
    np.savez("p.npz", contrast=0.5 * truths)
    return truths


def nothing(row, *names):
    return row | dict.fromkeys(names)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [rows[0], *rows[:3]], "has case 0 more than once"),
        (lambda rows: [rows[0], *rows[2:]], "lacks case 1"),
        (lambda rows: rows[:3], "has 3 of its 4 cases"),
        (lambda rows: [nothing(rows[0], "error"), *rows[1:]], "has no error in case 0"),
        (lambda rows: [nothing(rows[0], "error", "psnr", "ssim", "has_object"), *rows[1:]], "in which 'p' has one"),
        (lambda rows: [row | {"error": np.nan} for row in rows], "has the error nan"),
        (lambda rows: [row | {"error": -1.0} for row in rows], "has the error -1"),
        (lambda rows: [nothing(rows[0], "name"), *rows[1:]], "a row has no name"),
    ],
)
def test_an_entry_has_each_case_once_with_a_finite_error(truths, change, message, capsys):
    assert main(SCORE) == 0
    rows = [row | {"name": "cheat"} for row in read_table("scores/scores.parquet").to_pylist()]
    write_table(change(rows), "cheat.parquet", {}, SCHEMA)
    assert main(["leaderboard", "cheat.parquet"]) == 1
    assert message in capsys.readouterr().err
    assert set(pd.read_parquet("scores/scores.parquet").name) == {"p"}


@pytest.mark.parametrize("first", [0, 1])
def test_predictions_follow_their_array_case(truths, first):
    order = np.array([2, 0, 3, 1])
    np.savez("p.npz", contrast=truths[order], case=order + first)
    assert main(SCORE) == 0
    assert not pd.read_parquet("scores/scores.parquet").error.any()
    np.savez("p.npz", contrast=truths, case=[0, 1, 1, 3])
    assert main(SCORE) == 1


@pytest.mark.parametrize("stream", ["noise", "matern"])
def test_other_draws_of_the_noise_or_the_background_change_the_definition(truths, stream, monkeypatch):
    before, plain = track().definition, scene.generator
    monkeypatch.setattr(scene, "generator", lambda seed, name, *more: plain(seed + (name == stream), name, *more))
    assert track().definition != before
    assert main(SCORE) == 1


@pytest.mark.parametrize("released", [False, True])
def test_a_family_that_keeps_its_norm_but_not_its_shape_is_noticed(released):
    Path("m.yaml").write_text(MATRIX.replace("lumps", "spot") + "plugins: [spot.py]")
    Path("spot.py").write_text(FAMILY)
    np.savez("p.npz", contrast=np.zeros((4, 16, 16)))
    run([sys.executable, "-m", "scatterbench", *EXPORT])
    if released:  # such a file has one hash, and no checksums
        with h5py.File("tiny-test.h5", "a") as file:
            file.attrs["definition"] = file.attrs["definition"][:16]
            del file["checksum"]
    run([sys.executable, "-m", "scatterbench", *SCORE])
    Path("spot.py").write_text(FAMILY.replace("x - place", "x + place"))
    with pytest.raises(AssertionError, match="holds another version of the track"):
        run([sys.executable, "-m", "scatterbench", *SCORE])


def test_scores_with_one_hash_are_ranked_beside_new_ones(truths):
    assert main(SCORE) == 0
    old = read_table("scores/scores.parquet").drop_columns(["has_object", "n_cases"]).to_pylist()
    write_table([row | {"name": "old", "definition": row["definition"][:16]} for row in old], "old.parquet", {})
    assert main(["leaderboard", "old.parquet"]) == 0
    assert pd.read_parquet("scores/leaderboard.parquet")["rank"].tolist() == [1, 1]
