"""scatterbench simulate and invert, as a user runs them."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.media.scatterers import bumps
from scatterbench.storage.versioned import open_versioned
from support import ROOT, distance, gaussian


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def scan(name="scan.parquet", medium=gaussian(0.3, (0.3, 0), 6), k=(1, 2, 3, 4), change=lambda field: field):  # noqa: B008
    data = sb.simulate(medium, k, sb.Acquisition.ring(10, 30), tol=1e-3)
    replace(data, field=change(data.field)).save(name)
    return name


@pytest.mark.parametrize("name", ["scan.parquet", "my scan $(1).csv"])
def test_simulate_then_invert_in_physical_units(name, capsys):
    assert main(["simulate", name, "--width", "0.2", "--noise", "0.03", "--k", *map(str, range(16, 150, 16))]) == 0
    assert main(["invert", name, "--width", "0.2", "--out", "out"]) == 0
    assert "warning" not in capsys.readouterr().err
    table = pd.read_parquet("out/contrast.parquet")
    assert list(table) == ["x", "y", "contrast"]
    assert distance(table.contrast, bumps(table.x * np.pi / 0.2, table.y * np.pi / 0.2)) < 0.1
    assert len(pd.read_parquet("out/misfit.parquet")) == 9
    assert Image.open("out/contrast.png").width > 500


@pytest.mark.parametrize(
    ("flags", "n_files", "columns"),
    [
        ([], 2, ["std"]),
        (["--method", "SIMDNP"], 2, []),
        (["--method", "mimdp"], 2, ["std"]),
        (["--method", "coupled", "--error-bars"], 2, ["std"]),
        (
            ["--method", "sisdp", "--error-bars", "--beta", "1e-4", "--background-tensor", "1", "9"],
            1,
            ["background", "std"],
        ),
        (["--method", "misdnp", "--background", "matern", "--delta", "1", "--draws", "2"], 1, ["std"]),
        (["--method", "rla"], 1, []),
        (["--method", "tv", "--bounds", "-0.1", "none"], 1, []),
        (["--absorbing", "--solver", "hps"], 1, ["contrast_imag"]),
        (["--plugin", str(ROOT / "docs/example/my_methods.py"), "--method", "median"], 2, []),
    ],
)
def test_every_estimator_is_open_to_invert(flags, n_files, columns):
    files = [scan(f"{index}.parquet", gaussian(0.29 + 0.02 * index, (0.3, 0), 6)) for index in range(n_files)]
    assert main(["invert", *files, "--modes", "8", *flags]) == 0
    table = pd.read_parquet("inversion/contrast.parquet")
    assert list(table)[3:] == columns
    assert distance(table.contrast, gaussian(0.3, (0.3, 0), 6)(table.x, table.y)) < 0.25


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"change": lambda field: np.random.default_rng(0).permuted(field, axis=2)}, "the fit is poor"),
        ({"k": (6, 7)}, "lack low frequencies"),
        ({"medium": gaussian(0.3, (1.5, 0), 6)}, "reaches the edge"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "rla"])
def test_doubts_are_voiced(options, warning, method, capsys):
    assert main(["invert", scan(**options), "--method", method]) == 0
    assert warning in capsys.readouterr().err


def test_the_conjugate_flag_mends_the_convention(capsys):
    assert main(["invert", scan(change=np.conj), "--conjugate"]) == 0
    assert "warning" not in capsys.readouterr().err
    assert main(["invert", scan(k=(1, 2)), "--conjugate"]) == 1
    assert "the time factor is stated" in capsys.readouterr().err


def test_learned_says_that_it_ignores_bounds(capsys):
    draws = ["--background", "resonant", "--draws", "20"]
    assert main(["invert", scan(k=(1, 2)), "--method", "learned", *draws, "--bounds", "0", "0.1"]) == 0
    assert "--bounds has no effect on learned" in capsys.readouterr().err


def test_rla_is_the_librarys_invert_and_says_that_it_ignores_bounds(capsys):
    assert main(["invert", scan(), "--method", "rla", "--bounds", "0", "0.1"]) == 0
    assert "--bounds has no effect on rla" in capsys.readouterr().err
    table = pd.read_parquet("inversion/contrast.parquet")
    assert distance(table.contrast, sb.invert(sb.load("scan.parquet"), tol=1e-3)(table.x, table.y)) < 1e-9


def test_the_default_takes_phaseless_data_and_says_what_it_did(capsys):
    lump = gaussian(0.3, (0.3, 0), 6)
    sb.simulate(lump, [1, 2, 3, 4], sb.Acquisition.ring(10, 30), tol=1e-3, phaseless=True).save("scan.parquet")
    assert main(["invert", "scan.parquet", "--noise", "0.01", "--tol", "1e-2"]) == 0
    said = capsys.readouterr().err
    assert "recursive linearization" in said and "all 4 frequencies together" in said and "warning" not in said
    table = pd.read_parquet("inversion/contrast.parquet")
    assert distance(table.contrast, lump(table.x, table.y)) < 0.1


def test_every_output_carries_the_warnings_and_those_of_the_reader(monkeypatch, capsys):
    def load(path, **options):
        warnings.warn("the column $\\a_$ is unused", stacklevel=1)
        return sb.load(path, **options)

    monkeypatch.setattr("scatterbench.cli.reading.load", load)
    assert main(["invert", scan(k=(2,), change=lambda field: np.random.default_rng(0).permuted(field, axis=2))]) == 0
    shown = [line.partition("warning: ")[2] for line in capsys.readouterr().err.splitlines() if "warning: " in line]
    assert shown[0] == "the column $\\a_$ is unused" and shown[1].startswith("the fit is poor")
    for name in ("contrast", "misfit"):
        assert open_versioned(f"inversion/{name}.parquet", "table")[1]["parameters"]["warnings"] == shown
    with Image.open("inversion/contrast.png") as picture:
        assert picture.text["Warning"].splitlines() == shown
        red, green, _ = np.asarray(picture.convert("RGB"), int)[:40].transpose(2, 0, 1)
    assert (red - green > 80).sum() > 500


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: No such file"),
        (["scan.parquet", "--width", "7"], "inside the square"),
        (["scan.parquet", "other.parquet"], "other.parquet does not match scan.parquet"),
        (["scan.parquet", "--method", "misdnp"], "--background"),
        (["scan.parquet", "--out", "other.parquet"], "is a file"),
        (["scan.parquet", "--bounds", "1", "3"], "must include 0"),
        (["high.parquet"], "the limit is 200"),
    ],
)
def test_an_error_is_one_line_and_overwrites_nothing(arguments, message, capsys):
    replace(sb.load(scan()), wavenumbers=[1, 2, 3, 500]).save("high.parquet")
    scan("other.parquet", k=(1, 2))
    Path("inversion").mkdir()
    Path("inversion/contrast.parquet").write_text("earlier")
    assert main(["invert", *arguments, "--force"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.read_text() for path in Path("inversion").iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "rod", "foam"), [("FoamDielExtTM.exp", (-0.0555, 0), True), ("dielTM_dec8f.txt", (0.001, 0.026), False)]
)
def test_the_institut_fresnel_targets(name, rod, foam, capsys):
    path = Path(os.environ.get("SCATTERBENCH_FRESNEL", ""), name)
    if not path.is_file():
        pytest.skip(
            f"set SCATTERBENCH_FRESNEL to a folder with {name}, from the Institut Fresnel's database: the "
            "supplements of Inverse Problems 17 (2001) 1565 and 21 (2005) S117"
        )
    assert main(["invert", str(path), "--width", "0.2"]) == 0
    assert "warning" not in capsys.readouterr().err
    table = pd.read_parquet("inversion/contrast.parquet")
    radius = np.hypot(table.x, table.y)
    assert 1 + table.contrast[np.hypot(table.x - rod[0], table.y - rod[1]) < 0.01].mean() == pytest.approx(3, abs=0.3)
    assert table.contrast[radius > 0.085].abs().mean() < 0.04
    if foam:
        assert 1 + table.contrast[radius < 0.03].mean() == pytest.approx(1.45, abs=0.15)


@pytest.mark.parametrize("method", ["auto", "tv", "rla"])
def test_conjugated_data_give_the_right_picture_and_a_note(method, capsys):
    assert main(["invert", scan(change=np.conj), "--method", method]) == 0
    assert "so they were conjugated" in capsys.readouterr().err
    assert main(["invert", scan(), "--method", method, "--out", "plain"]) == 0
    assert distance(*(pd.read_parquet(f"{out}/contrast.parquet").contrast for out in ("inversion", "plain"))) < 1e-9


def test_a_name_in_another_encoding_gets_its_picture(capsys):
    name = os.fsdecode(b"m\xe9sure.csv")
    assert main(["simulate", name, "--k", "1", "2"]) == 0
    Path(name).write_text(Path(name).read_text().replace("\n", ",7\n").replace("imag,7", "imag,gain"))
    assert main(["invert", name, "--out", os.fsdecode(b"r\xe9sultat")]) == 0
    assert main(["invert", name, "--out", os.fsdecode(b"r\xe9sultat")]) == 0
    assert "gain" in Image.open(os.fsdecode(b"r\xe9sultat/contrast.png")).text["Warning"]
    assert "step" not in capsys.readouterr().err.replace(" steps", "")  # no bar reaches a log
