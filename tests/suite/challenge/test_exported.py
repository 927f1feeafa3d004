"""Exporting in parts, resuming, and reading the cases back with open_cases."""

import pickle
import re
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.storage.atomic import locked
from scatterbench.suite.challenge import exported
from support import ROOT, planned, run, snakemake

pytestmark = pytest.mark.usefixtures("scratch")
MATRIX = """
defaults: {k: [1, 2], n_sources: 4, n_receivers: 6, noise: 0.02, data_tol: 1e-2, batch: 1, methods: born}
tracks:
  mixed:
    {version: 1, data_range: 0.6, scatterer: lumps, background: [resonant, matern], background_draws: 3, n_pixels: 16}
  twice: {version: 1, data_range: 0.6, scatterer: lumps, data_sets: 2, phaseless: true, methods: mimdnp, n_pixels: 16}
"""


def command(folder, out, *flags, track="mixed"):
    flags = ("--matrix", folder / "tiny.yaml", "--split", "train", "--cores", 1, "--out", out, *flags)
    return main(["export", track, *map(str, flags)])


def contents(path):
    with h5py.File(path) as file:
        return {name: (array.dtype, array[()].tobytes()) for name, array in file.items()} | dict(file.attrs)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    (folder / "tiny.yaml").write_text(MATRIX)
    assert command(folder, folder / "whole.h5", "--cases", 7, "--draws", 2) == 0
    assert command(folder, folder / "head.h5", "--cases", 3) == 0
    assert command(folder, folder / "tail.h5", "--start", 3, "--cases", 4, "--draws", 2) == 0
    return folder


def test_a_part_is_that_stretch_of_the_whole(folder):
    with h5py.File(folder / "whole.h5") as whole, h5py.File(folder / "tail.h5") as part:
        assert part.keys() == whole.keys()
        for name, array in whole.items():
            by_case = array.attrs.get("axes", b"").startswith(b"case")
            assert part[name][()].tobytes() == (array[3:] if by_case else array[()]).tobytes(), name
        assert (whole.attrs["version"], part.attrs["version"], part.attrs["start"]) == (2, 2, 3)


def test_an_export_resumes_with_the_cases_that_it_lacks(folder, tmp_path, monkeypatch):
    compute, computed, stops = exported.case_arrays, [], {4}

    def counted(track, case):
        if case in stops:
            raise KeyboardInterrupt
        return computed.append(case) or compute(track, case)

    monkeypatch.setattr(exported, "case_arrays", counted)
    assert command(folder, "a.h5", "--cases", 7, "--draws", 2, "--split", "validation") == 130
    assert command(folder, "a.h5", "--cases", 7, "--draws", 2) == 130
    assert computed == 2 * [0, 1, 2, 3]  # those of another split are of no use
    for path in tmp_path.glob(".a.h5.cases/*-1.h5"):
        path.write_bytes(path.read_bytes()[:2000])
    computed.clear(), stops.clear()
    assert command(folder, "a.h5", "--cases", 7, "--draws", 2) == 0
    assert computed == [1, 4, 5, 6]
    assert contents("a.h5") == contents(folder / "whole.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["a.h5"]


def test_two_exports_cannot_share_a_file(folder, tmp_path, capsys):
    with locked(tmp_path / ".a.h5.cases"):
        assert command(folder, "a.h5") == 1
    assert "another export is writing a.h5" in capsys.readouterr().err


def test_the_workflow_exports_in_parts_of_one_job_each(folder):
    target = "results/tiny/exports/mixed/train-7-draws-2.h5"
    assert planned(run(snakemake(folder, "tiny.yaml", target))) == {"export_part": 2, "join_export": 1}
    assert contents(folder / target) == contents(folder / "whole.h5")


def test_parts_open_as_one_sequence(folder):
    cases = sb.open_cases([folder / "tail.h5", str(folder / "head.h5")])
    with h5py.File(folder / "whole.h5") as file:
        assert np.array_equal(cases.centres, file["x"])
        assert [case.index for case in cases] == list(range(7))
        for index, case in enumerate(pickle.loads(pickle.dumps(cases))):
            (data,) = case.data_sets
            assert np.array_equal(data.field, file["field"][index, 0])
            assert np.array_equal(case.contrast, file["contrast"][index])
            assert np.array_equal(case.background_samples, file["draws"][index % 2])
    assert (data.acquisition, data.wavenumbers.tolist(), data.noise) == (sb.Acquisition.ring(4, 6), [1, 2], 0.02)
    assert [case.index for case in (cases[-1], cases[np.int64(3)], *cases[1::2][1:])] == [6, 3, 3, 5]
    assert sb.open_cases(folder / "head.h5")[0].background_samples is None
    with pytest.raises(IndexError, match="there are 7 cases"):
        cases[7]


def test_a_test_case_has_data_sets_and_no_truth(folder):
    assert command(folder, "a.h5", "--cases", 1, "--split", "test", track="twice") == 0
    (case,) = sb.open_cases("a.h5")
    assert [data.phaseless for data in case.data_sets] == [True, True]
    assert case.contrast is case.background is None
    assert "contrast" not in case


def test_a_case_is_read_only_when_it_is_asked_for(folder):
    with h5py.File(shutil.copy(folder / "whole.h5", "a.h5"), "r+") as file:
        file["field"].id.write_direct_chunk((5, 0, 0, 0, 0), b"spoilt")
    cases = sb.open_cases("a.h5")
    assert cases[6].index == 6
    with pytest.raises(sb.InputError, match=r"a\.h5 is not a whole HDF5 file"):
        cases[5]
    shutil.copy(folder / "tail.h5", "a.h5")
    with pytest.raises(sb.InputError, match="other cases than when it was opened"):
        cases[0]


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("start", 2, "overlap: both hold case 2"),
        ("track", "other", "the track mixed and other"),
        ("track_version", 2, "the track_version 1 and 2"),
        ("split", "validation", "the split train and validation"),
        ("definition", "0", "different versions of the track mixed"),
    ],
)
def test_parts_that_do_not_belong_together(folder, attribute, value, cause):
    with h5py.File(shutil.copy(folder / "tail.h5", "a.h5"), "r+") as file:
        file.attrs[attribute] = value
    with pytest.raises(sb.InputError, match=cause):
        sb.open_cases(folder / "head.h5", "a.h5")


def test_opening_cases_needs_no_torch(folder):
    script = "import sys, scatterbench as sb; sb.open_cases(sys.argv[1])[0].data_sets; print('torch' in sys.modules)"
    assert run([sys.executable, "-c", script, folder / "head.h5"]) == "False\n"


@pytest.mark.filterwarnings("ignore:This DataLoader will create", "ignore:.*use of fork")
def test_the_manuals_data_loader(folder, tmp_path):
    torch = pytest.importorskip("torch")
    shutil.copy(folder / "head.h5", "train-0.h5"), shutil.copy(folder / "tail.h5", "train-1.h5")
    names = {"__name__": "__main__"}
    exec(re.search("```python\n(.*?)```", (ROOT / "docs/reference/challenge.md").read_text(), re.DOTALL)[1], names)
    assert names["loader"].num_workers > 1
    assert names["contrast"].shape == (7, 16, 16)
    batches = list(torch.utils.data.DataLoader(names["cases"], batch_size=3, num_workers=2))
    with h5py.File(folder / "whole.h5") as file:
        for name in ("field", "contrast", "background", "background_kind"):
            assert np.array_equal(torch.cat([batch[name] for batch in batches]), file[name])


def test_stored_files_of_each_version_open_and_score(capsys):
    first, later = (str(ROOT / f"tests/data/track_v{version}.h5") for version in (1, 2))
    halves = np.array([case.contrast / 2 for case in sb.open_cases(first, later)])
    np.save("two.npy", halves[:2]), np.save("three.npy", halves), np.save("last.npy", halves[2:])
    assert main(["score", first, "two.npy"]) == main(["score", later, first, "three.npy"]) == 0
    assert pd.read_parquet("scores/scores.parquet").error.tolist() == pytest.approx(5 * [0.5])
    assert main(["score", later, "last.npy"]) == 1
    assert "starts at case 2, and no file has case 0" in capsys.readouterr().err


def test_a_worker_that_dies_ends_the_export_with_an_error(tmp_path):
    family = "import multiprocessing, os, scatterbench as sb\n@sb.family('fatal')\ndef fatal(rng):\n"
    family += "    return os._exit(9) if multiprocessing.parent_process() else lambda x, y: 0.1 + 0 * x\n"
    (tmp_path / "fatal.py").write_text(family)
    (tmp_path / "a.yaml").write_text("plugins: [fatal.py]" + MATRIX.replace("lumps", "fatal"))
    flags = ["mixed", "--matrix", "a.yaml", "--cases", "2", "--cores", "2"]
    ended = subprocess.run([sys.executable, "-m", "scatterbench", "export", *flags], capture_output=True, timeout=120)
    assert (ended.returncode, b"error: a worker was killed" in ended.stderr) == (1, True)
