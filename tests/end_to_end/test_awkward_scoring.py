"""Scoring with names, files and consoles that are awkward."""

import json
import os
import shutil
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import scatterbench as sb
from scatterbench.cli import leaderboard, main
from scatterbench.suite.challenge.score_track import rank
from support import ROOT, run

pytestmark = pytest.mark.usefixtures("scratch")
CASES = str(ROOT / "tests/data/track_v1.h5")
MANY = (30_000, 128, 128)
UNDER_A_CAP = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
from scatterbench.cli import main
results = []
for command in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(io.StringIO()):
        results.append([main(command), said.getvalue()])
print(json.dumps(results))
"""


@pytest.fixture(scope="module")
def truth():
    return np.array([case.contrast for case in sb.open_cases(CASES)])


def score(predictions, file, *flags):
    np.save(file, predictions)
    return main(["score", CASES, file, *flags])


def errors_in(path):
    return pd.read_parquet(path).set_index("name").error.round(6).to_dict()


def test_an_entry_named_like_a_baseline_stands_beside_it(truth, tmp_path, monkeypatch):
    published, both = tmp_path / "published/scores.parquet", {"csi": 0.5, "csi (entry)": 0.25}
    assert score(truth / 2, "csi.npy", "--out", "published") == 0
    monkeypatch.setattr(leaderboard, "BASELINES", published)
    assert score(0 * truth, "csi.npy") == score(0.75 * truth, "csi.npy") == 0
    assert errors_in("scores/leaderboard.parquet") == both
    assert main(["leaderboard", "published", "--out", "copy"]) == 0
    assert errors_in("copy/leaderboard.parquet") == {"csi": 0.5}

    # In the workflow, whether the baseline is run there or not.
    assert score(truth, "exact.npy", "--out", "other") == 0
    outputs = {"scores": "all.parquet", "table": "board.parquet", "page": "board.md"}
    for tracks in (["other/scores.parquet"], ["other/scores.parquet", str(published)]):
        rank(outputs, tracks, ["scores/scores.parquet"], published)
        assert errors_in("board.parquet") == both | {"exact": 0}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow all of these names")
@pytest.mark.parametrize(
    ("stem", "name"), [("a\nb\t|", "a b |"), ("caf\udce9", "caf"), ("\x1b", "unnamed"), (200 * "x", 80 * "x")]
)
def test_an_odd_file_name_keeps_to_its_row(truth, stem, name, capsys):
    assert score(truth, f"{stem}.npy") == 0
    assert list(errors_in("scores/leaderboard.parquet")) == [name]
    assert capsys.readouterr().out.splitlines()[2].split("  ")[0] == "1"
    assert Path("scores/leaderboard.md").read_text().splitlines()[-1].startswith("| 1 | " + name.replace("|", r"\|"))


@pytest.mark.parametrize(
    ("arguments", "unbuffered", "written"),
    [
        (["--help"], "", []),
        (["score", CASES, "mine.npy"], "", ["scores"]),
        (["score", CASES, "mine.npy"], "1", ["scores"]),
        (["export", "single", "--matrix", "smoke", "--cases", "1", "--out", "a.h5"], "", ["a.h5"]),  # with progress
    ],
)
def test_a_closed_pipe_stops_no_command(truth, arguments, unbuffered, written):
    np.save("mine.npy", truth)
    reading, writing = os.pipe()
    os.close(reading)
    command, environment = [sys.executable, "-m", "scatterbench", *arguments], {"PYTHONUNBUFFERED": unbuffered}
    assert subprocess.call(command, stdout=writing, stderr=writing, env=os.environ | environment) == 0
    os.close(writing)
    assert all(Path(name).exists() for name in written)


def test_a_locked_file_is_not_called_damaged(truth, capsys):
    np.save("mine.npy", truth)
    with h5py.File("mine.h5", "w") as file:
        file["contrast"] = truth
    shutil.copy(CASES, "cases.h5")
    script = "import h5py; held = [h5py.File(name, 'r+') for name in ('mine.h5', 'cases.h5')]; input('open\\n')"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as notebook:
        notebook.stdout.readline()
        statuses = main(["score", "cases.h5", "mine.npy"]), main(["score", CASES, "mine.h5"])
        notebook.communicate(b"\n")
    assert statuses == (1, 1)
    assert capsys.readouterr().err.count(".h5: another program, such as a notebook, has the file open") == 2


def test_a_missing_plugin_is_named(capsys):
    with h5py.File(shutil.copy(CASES, "a.h5"), "r+") as file:
        del file["contrast"]
        options = {"chunks": (2, 128, 128), "compression": 32015, "allow_unknown_filter": True}
        file.create_dataset("contrast", (2, 128, 128), float, **options).id.write_direct_chunk((0, 0, 0), b"zstd")
    assert main(["score", "a.h5", "a.h5"]) == 1
    assert "compressed with the HDF5 plugin 32015" in capsys.readouterr().err
    with pytest.raises(sb.InputError, match="compressed with the HDF5 plugin 32015"):
        sb.open_cases("a.h5")[0]


def declare_npy(stream, shape):
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})


def append_large_struct(path, n):
    """A struct `junk` with a field of n × n doubles, which are a hole in the file and take no room."""

    def element(kind, values):
        return struct.pack("<II", kind, len(values)) + values + bytes(-len(values) % 8)

    def opening(kind, shape, name, rest):
        head = (
            element(6, struct.pack("<II", kind, 0)) + element(5, struct.pack("<II", *shape)) + element(1, name) + rest
        )
        return struct.pack("<II", 14, len(head) + 8 * n * n) + head

    values = opening(6, (n, n), b"", struct.pack("<II", 9, 8 * n * n))
    with path.open("ab") as stream:
        stream.write(
            opening(2, (1, 1), b"junk", element(5, struct.pack("<I", 8)) + element(1, b"big" + bytes(5)) + values)
        )
        stream.truncate(stream.tell() + 8 * n * n)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_large_declarations_under_a_cap_of_a_gigabyte(truth):
    with h5py.File(shutil.copy(CASES, "claims.h5"), "r+") as file:
        file.attrs["n_cases"] = MANY[0]
    with h5py.File(shutil.copy("claims.h5", "hollow.h5"), "r+") as file:
        del file["field"], file["contrast"], file["background"]
        file.create_dataset("field", (MANY[0], 1, 2, 8, 24), complex, chunks=True)
    with h5py.File("many.h5", "w") as file:
        file.create_dataset("contrast", MANY, float, chunks=True)
    with h5py.File("wide.h5", "w") as file:
        file.create_dataset("contrast", (20_000, 20_000), float)
        file.create_dataset("unwritten", (5000, 5000), complex)
    with Path("short.npy").open("wb") as stream:
        declare_npy(stream, (5000, 5000))
    with h5py.File("beside.h5", "w") as file:
        file["contrast"] = truth
        file.create_dataset("junk", MANY, float, chunks=True)
    np.savez("beside.npz", contrast=truth)
    for path, member in (("beside.npz", "junk.npy"), ("many.npz", "contrast.npy")):
        with zipfile.ZipFile(path, "a") as archive, archive.open(member, "w") as stream:
            declare_npy(stream, MANY)
    savemat("beside.mat", {"contrast": truth})
    append_large_struct(Path("beside.mat"), 12_000)

    refusals = {
        ("score", "claims.h5", "many.h5"): "declares 30,000 cases, and field has 2",
        ("score", "hollow.h5", "many.h5"): "only 0% of it was ever written",
        ("score", CASES, "many.h5"): "that is 30000 cases",
        ("score", CASES, "many.npz"): "that is 30000 cases",
        ("simulate", "--pixels", "wide.h5"): "past the limit",
        ("simulate", "--pixels", "wide.h5", "--array", "unwritten"): "only 0% of it was ever written",
        ("simulate", "--pixels", "short.npy"): "truncated or damaged npy file",
    }
    accepted = [("score", CASES, f"beside.{form}", "--name", form) for form in ("h5", "npz", "mat")]
    results = json.loads(run([sys.executable, "-c", UNDER_A_CAP, json.dumps([*refusals, *accepted])]))
    assert [status for status, _ in results] == [1] * len(refusals) + [0] * len(accepted), results
    for (_, said), cause in zip(results, refusals.values(), strict=False):
        assert cause in said
    assert errors_in("scores/leaderboard.parquet") == {"h5": 0, "npz": 0, "mat": 0}
