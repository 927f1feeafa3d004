"""Detection, uncertainty and the shifted split, from an entry's file to the leaderboard."""

import sys

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy.io import savemat

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.suite.plan.plan import Plan
from support import ROOT, run

N = 6


def export(path, track, split, cases):
    flags = ("--matrix", "smoke", "--split", split, "--cases", cases, "--cores", 1, "--out", path)
    assert main(["export", track, *map(str, flags)]) == 0


def score(file, name="mine", **arrays):
    np.savez("a.npz", **arrays)
    return main(["score", str(file), "a.npz", "--name", name])


def board():
    return pd.read_parquet("scores/leaderboard.parquet").set_index(["split", "name"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def clutter(tmp_path_factory):
    export(path := tmp_path_factory.mktemp("clutter") / "a.h5", "clutter", "validation", N)
    return path, np.array([case.contrast for case in sb.open_cases(path)])


def test_clutter_is_scored_by_error_detection_and_uncertainty(clutter, capsys):
    path, truth = clutter
    present = truth.any(axis=(1, 2))
    assert present.sum() == 4
    p_value = np.where(present, 0.01, 0.5).astype(np.float32)
    p_value[np.flatnonzero(~present)[0]], p_value[np.flatnonzero(present)[0]] = 0.05, 0.2
    guess = np.where(present[:, None, None], 0.75 * truth, 0.1)
    savemat("a.mat", {"contrast": guess, "p_value": p_value, "std": abs(guess - truth)})
    assert main(["score", str(path), "a.mat"]) == score(path, "plain", contrast=0 * truth) == 0
    assert "False alarms" in capsys.readouterr().out
    full, plain = (board().loc["validation", name] for name in ("a", "plain"))
    assert (full.error, full.auc, full.false_alarms, full.coverage) == pytest.approx((0.25, 7 / 8, 0.5, 1))
    assert (plain.error, plain.n_cases, plain["rank"]) == (1, N, 2)
    assert plain[["auc", "false_alarms", "coverage", "crps"]].isna().all()
    assert main(["leaderboard", "scores", "scores", "--out", "again"]) == 0


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"p_value": np.zeros(N - 1)}, "one number for each of the 6 cases"),
        ({"p_value": np.zeros((2, 3))}, "one number for each of the 6 cases"),
        ({"p_value": [0, 0, 1.5, 0, 0, 0]}, "p_value is 1.5 in case 2"),
        ({"p_value": [0, np.nan, 0, 0, 0, 0]}, "p_value is nan in case 1"),
        ({"std": np.ones(N)}, "std must have shape"),
        ({"std": -np.ones((N, 128, 128))}, "std is negative in case 0"),
        ({"std": np.full((N, 128, 128), np.inf)}, "every value of std must be finite"),
    ],
)
def test_faulty_p_values_and_deviations(clutter, arrays, cause, capsys):
    assert score(clutter[0], contrast=clutter[1], **arrays) == 1
    assert cause in capsys.readouterr().err


def test_the_shifted_split_has_no_truth_and_stands_beside_the_test_split(capsys):
    for track, share in zip(Plan({"matrix": "smoke"}).splits["single"], (0.75, 0.5), strict=True):
        export("a.h5", "single", track.split, 2)
        with h5py.File("a.h5") as file:
            assert not {"contrast", "background"} & file.keys()
        assert score("a.h5", contrast=[share * track.contrast(case) for case in range(2)]) == 0
    assert board().error.to_dict() == pytest.approx({("test", "mine"): 0.25, ("shifted", "mine"): 0.5})
    assert board().shifted_error["test", "mine"] == pytest.approx(0.5)
    assert "Shifted" in capsys.readouterr().out


def test_an_entry_from_a_release_with_32_cases_is_compared_on_those():
    published = pq.read_table(ROOT / "results/reference/challenge/scores.parquet")
    rows = published.to_pandas().query("track == 'clean' and split == 'test' and name == 'tv' and case < 32")
    later_columns = ["p_value", "coverage", "crps", "has_object", "n_cases"]
    old = rows.assign(name="old", track_cases=32, definition=rows.definition.str[:16]).drop(columns=later_columns)
    table = published.from_pandas(old, preserve_index=False).replace_schema_metadata(published.schema.metadata)
    pq.write_table(table, "old.parquet")
    assert main(["leaderboard", "old.parquet"]) == 0
    entry, leader = board().loc["test", "old"], board().loc["test"].index[0]
    errors = published.to_pandas().query(f"track == 'clean' and split == 'test' and name == '{leader}' and case < 32")
    assert (entry.n_cases, board().n_cases["test", "tv"]) == (32, 96)
    assert entry.difference == pytest.approx((old.error**2).mean() ** 0.5 - (errors.error**2).mean() ** 0.5)


def test_the_network_of_the_example_learns_and_enters_both_splits():
    pytest.importorskip("torch")
    for split, cases in (("train", 16), ("test", 2), ("shifted", 2)):
        export(f"{split}.h5", "clean", split, cases)
    run([sys.executable, ROOT / "examples/network.py", "30", "train.h5", "test.h5", "shifted.h5"])
    for split in ("test", "shifted"):
        assert main(["score", f"{split}.h5", f"{split}.npy", "--name", "network"]) == 0
    assert board().error["test", "network"] < 0.8  # a blank picture scores 1
    assert board().shifted_error["test", "network"] == board().error["shifted", "network"]
