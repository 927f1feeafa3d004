"""scatterbench export, score and leaderboard, as a user runs them."""

import shutil
import subprocess
import sys
import time

import h5py
import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats
from scipy.io import savemat
from skimage.metrics import structural_similarity

import scatterbench as sb
from scatterbench.cli import leaderboard, main
from support import ROOT, distance, run

N = 4


def export(path, *flags, track="single", split="validation", cases=N, cores=1):
    flags = ("--matrix", "smoke", "--split", split, "--cases", cases, "--cores", cores, "--out", path, *flags)
    assert main(["export", track, *map(str, flags)]) == 0
    with h5py.File(path) as file:
        return {name: array[()] for name, array in file.items()}


def score(file, predictions, name="mine", out="out", *flags):
    np.save("predictions.npy", predictions)
    return main(["score", str(file), "predictions.npy", "--name", name, "--out", out, *flags])


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "with space.h5"
    return path, export(path)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_holds_the_field_of_its_own_images():
    file = export("a.h5", track="multiple", cases=1)
    assert (file["field"].shape, file["background"].shape) == ((1, 2, 2, 8, 24), (1, 2, 128, 128))
    assert np.array_equal(file["field"], file["field_real"] + 1j * file["field_imag"])
    operator = sb.Operator(sb.Acquisition(file["sources"], file["receivers"]), file["wavenumbers"], tol=1e-3)
    for field, background in zip(file["field"][0], file["background"][0], strict=True):
        assert distance(field, operator(file["contrast"][0] + background)) == pytest.approx(0.02, abs=1e-3)  # noise


def test_a_case_is_the_same_for_any_count_and_any_cores(exported):
    for name, values in export("a.h5", cases=2, cores=2).items():
        assert np.array_equal(
            values, exported[1][name][:2] if name.startswith(("f", "b", "cont")) else exported[1][name]
        )


def test_a_test_file_has_no_truth_and_only_the_draws_on_offer(capsys):
    file = export("a.h5", "--draws", 3, split="test", cases=1)
    assert not {"contrast", "background"} & file.keys()
    assert file["draws"].shape == (1, 3, 128, 128)
    assert main(["export", "multiple", "--draws", "3"]) == main(["export", "triple"]) == 1
    said = capsys.readouterr().err
    assert "offers no draws" in said
    assert "its tracks: clean, single, multiple" in said


def test_a_killed_export_leaves_the_old_file_and_no_worker_and_resumes(exported, tmp_path, capsys, monkeypatch):
    (tmp_path / "a.h5").write_text("old")
    flags = ["export", "single", "--matrix", "smoke", "--cases", "100000", "--cores", "2", "--out", "a.h5"]
    flags += ["--split", "validation", "--force"]
    with subprocess.Popen([sys.executable, "-m", "scatterbench", *flags], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(tmp_path.glob(".a.h5.cases/[!.]*-[0-3].h5"))) < N:
            time.sleep(0.05)
        workers = psutil.Process(process.pid).children()
        process.kill()
    assert len(workers) >= 2
    deadline = time.monotonic() + 60
    while any(map(is_working, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert (tmp_path / "a.h5").read_text() == "old"
    partial = next(tmp_path.glob(".a.h5.cases/[!.]*"))
    assert score(partial, np.zeros((1, 128, 128))) == 1
    assert "scatterbench export" in capsys.readouterr().err
    monkeypatch.delattr("scatterbench.suite.challenge.exported.case_arrays")  # nothing is computed again
    assert np.array_equal(export("a.h5", "--force")["field"], exported[1]["field"])


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_scores_are_the_stated_ones_from_any_format(exported, capsys):
    path, truth = exported[0], exported[1]["contrast"]
    guess = 0.75 * truth
    np.savez("a.npz", contrast=guess)
    savemat("a.mat", {"contrast": guess})
    with h5py.File("a.h5", "w") as file:
        file["contrast"] = guess
    for name in ("a.npz", "a.mat", "a.h5"):
        assert main(["score", str(path), name, "--name", name, "--out", "out"]) == 0
    assert score(path, truth, "exact") == score(path, 0 * truth, "blank") == 0
    assert capsys.readouterr().err == ""
    scores = pd.read_parquet("out/scores.parquet").set_index("name")
    assert scores.groupby("name").error.max().to_dict() == pytest.approx(
        {"exact": 0, "blank": 1, "a.npz": 0.25, "a.mat": 0.25, "a.h5": 0.25}
    )
    rows = scores.loc["a.mat"]
    assert rows.case.tolist() == list(range(N))
    assert rows.psnr.to_numpy() == pytest.approx(10 * np.log10(0.6**2 / ((truth / 4) ** 2).mean(axis=(1, 2))))
    assert rows.ssim.iloc[2] == pytest.approx(structural_similarity(truth[2], guess[2], data_range=0.6))
    assert pd.read_parquet("out/leaderboard.parquet")["rank"].tolist() == [1, 2, 2, 2, 5]


@pytest.mark.parametrize(
    ("spoil", "status", "cause"),
    [
        (lambda q: q[:, ::2, ::2], 1, "(4, 128, 128), not (4, 64, 64)"),
        (lambda q: q[:3], 1, "case 3 is missing"),
        (lambda q: q.T, 1, "permute"),
        (lambda q: np.where(np.arange(N)[:, None, None] == 2, np.nan, q), 1, "case 2 is NaN"),
        (lambda q: q + np.inf, 1, "case 0 is inf"),
        (lambda q: q.swapaxes(1, 2), 0, "warning: x and y look swapped:"),
        (lambda q: q[:, :, ::-1], 0, "warning: y looks reversed"),
        (lambda q: np.array([np.rot90(image) for image in q]), 0, "as in a picture"),
        (lambda q: 1 + q / 2, 0, "look like the relative permittivity"),
    ],
)
def test_faulty_predictions(exported, spoil, status, cause, capsys, tmp_path):
    assert score(exported[0], spoil(exported[1]["contrast"])) == status
    assert cause in capsys.readouterr().err
    assert (tmp_path / "out").exists() == (not status)


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("track_version", 2, "holds version 2 of the track single"),
        ("definition", "0", "holds another version of the track"),
        ("version", 3, "format version 3"),
        ("matrix", "mine.yaml", "give its file by --matrix"),
    ],
)
def test_another_version_is_refused(exported, attribute, value, cause, capsys):
    with h5py.File(shutil.copy(exported[0], "a.h5"), "r+") as file:
        file.attrs[attribute] = value
    assert score("a.h5", exported[1]["contrast"]) == 1
    assert cause in capsys.readouterr().err


def test_predictions_may_state_their_version(exported, capsys):
    np.savez("a.npz", contrast=exported[1]["contrast"], track_version=3)
    assert main(["score", str(exported[0]), "a.npz"]) == 1
    assert "its track_version is 3" in capsys.readouterr().err


def test_scores_merge_and_differences_are_paired(exported, capsys, tmp_path):
    path, truth = exported[0], exported[1]["contrast"]
    errors = np.array([0.2, 0.4, 0.6, 0.8])
    assert score(path, truth, "a|<b>", "ann") == score(path, (1 - errors)[:, None, None] * truth, "a|<b>", "ann") == 0
    assert score(path, (0.95 - errors)[:, None, None] * truth, "Böb", "bob", "--seconds", "3", "--knows", "all") == 0
    assert score("few.h5", export("few.h5", cases=1)["contrast"], "few", "bob") == 0
    assert main(["leaderboard", "ann", "bob/scores.parquet", "ann", "--out", "both"]) == 0

    first, second, few = pd.read_parquet("both/leaderboard.parquet").itertuples()
    assert (first.name, first.n_cases, second.name, second.seconds, second.knows) == ("a|<b>", N, "Böb", 3, "all")
    assert (few.n_cases, few.difference, np.isnan(few.rank)) == (1, pytest.approx(-0.2), True)
    assert first.error == pytest.approx(0.3**0.5)
    # By the delta method, the interval is Student's for the mean square.
    reach = stats.t.ppf(0.975, N - 1) * stats.sem(errors**2) / (2 * 0.3)
    assert np.log(first.error_high / first.error) == pytest.approx(reach, rel=0.15)
    assert first.error_high > second.error
    assert 0.03 < second.difference_low < second.difference < second.difference_high < 0.06
    assert r"| a\|\<b\> |" in (tmp_path / "both/leaderboard.md").read_text()

    before = (tmp_path / "both/scores.parquet").read_bytes()
    assert score(path, 0 * truth, "Böb", "other") == 0
    assert main(["leaderboard", "other", "--out", "both"]) == 1
    assert "both have an entry 'Böb'" in capsys.readouterr().err
    assert (tmp_path / "both/scores.parquet").read_bytes() == before


def test_published_baselines_appear_beside_an_entry_of_the_same_track(exported, tmp_path, monkeypatch, capsys):
    assert score(exported[0], exported[1]["contrast"] / 2, "baseline", "published") == 0
    monkeypatch.setattr(leaderboard, "BASELINES", tmp_path / "published/scores.parquet")
    assert score(exported[0], exported[1]["contrast"]) == 0
    assert pd.read_parquet("out/leaderboard.parquet").name.tolist() == ["mine", "baseline"]
    assert set(pd.read_parquet("out/scores.parquet").name) == {"mine"}

    (tmp_path / "own.yaml").write_text((ROOT / "config/smoke.yaml").read_text().replace("seed: 2018", "seed: 7"))
    truth = export("own.h5", "--matrix", "own.yaml", cases=1)["contrast"]
    assert score("own.h5", truth, "mine", "own", "--matrix", "own.yaml") == 0
    assert pd.read_parquet("own/leaderboard.parquet").name.tolist() == ["mine"]
    assert score("own.h5", truth, "mine", "out", "--matrix", "own.yaml") == 1
    assert "different versions of the track single" in capsys.readouterr().err


def test_the_example_of_the_operator():
    source = (ROOT / "examples/lbfgs.py").read_text()
    assert source in (ROOT / "docs/reference/library.md").read_text()
    assert float(run([sys.executable, "-c", source]).split()[-1]) < 0.1


def test_the_example_entry_learns_without_scatterbench():
    export("train.h5", track="clean", split="train", cases=4)
    export("test.h5", track="clean", split="test", cases=2)
    script = "import sys; sys.modules['scatterbench'] = None\n" + (ROOT / "examples/trained_filter.py").read_text()
    run([sys.executable, "-c", script, "train.h5", "test.h5", "filter.npy"])
    assert main(["score", "test.h5", "filter.npy"]) == 0
    (entry,) = pd.read_parquet("scores/leaderboard.parquet").itertuples()
    assert (entry.name, entry.rank) == ("filter", 1)
    assert entry.error < 0.8  # a blank picture scores 1
