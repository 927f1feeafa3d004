"""Round trips, and text tables as they should be and as they come."""

import random
from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.files import limits, load
from scatterbench.files.containers import text as text_container
from scatterbench.files.formats.csv_table import write_csv
from support import distance, gaussian

TABLE = """k,source_angle,receiver_x,receiver_y,real,imag
1.5,0,3,0,0.25,-0.5
1.5,0,0,3,1.125,2e-3
1.5,90,3,0,-1,0
2,0,3,0,4,5
2,0,0,3,6,7
2,90,3,0,8,9.5
"""
FIELD = [[[0.25 - 0.5j, 1.125 + 0.002j], [-1, 0]], [[4 + 5j, 6 + 7j], [8 + 9.5j, 0]]]


def loaded(tmp_path, content, name="scan.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return sb.load(tmp_path / name, **options)


@pytest.fixture(params=["plane", "point", "phaseless"])
def data(request):
    ring = sb.Acquisition.ring(3, 5, 0.4)
    mask = np.arange(15).reshape(3, 5) % 4 > 0
    acquisition = sb.Acquisition(
        ring.sources, ring.receivers, kind="point" if request.param == "point" else "plane", mask=mask
    )
    return sb.simulate(
        gaussian(0.3, rate=900),
        [20, 30],
        acquisition,
        width=0.2,
        noise=0.1,
        seed=0,
        phaseless=request.param == "phaseless",
        tol=1e-3,
    )


def test_parquet_round_trip_is_exact(data, tmp_path):
    data = replace(data, wavenumbers=data.wavenumbers[::-1])
    data.save(tmp_path / "scan.parquet")
    back = sb.load(tmp_path / "scan.parquet")
    assert np.array_equal(back.field, data.field)
    assert np.array_equal(back.wavenumbers, data.wavenumbers)
    assert (back.acquisition, back.width, back.noise, back.phaseless) == (data.acquisition, 0.2, 0.1, data.phaseless)


def test_csv_round_trip(data, tmp_path):
    write_csv(data, tmp_path / "scan.csv")
    back = sb.load(tmp_path / "scan.csv", width=0.2)
    assert distance(back.field, data.field) < 1e-14
    assert distance(back.acquisition.sources, data.acquisition.sources) < 1e-14
    assert (back.acquisition.kind, back.phaseless, back.noise) == (data.acquisition.kind, data.phaseless, None)


def shuffled(text):
    header, *body = text.splitlines()
    return "\n".join([header, *random.Random(0).sample(body, len(body))])


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        shuffled(TABLE),
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.encode("utf-16-be"),
        ("Mesures à 20 °C;;\n\nsep=;\n" + TABLE.replace(",", ";").replace(".", ",") + ";;;;;\n\n").encode("cp1252"),
        TABLE.replace(",", "   "),
        TABLE.upper().replace("_", " ").replace(",", " , "),
        "\n".join(",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in TABLE.splitlines()),
        "# " + TABLE.replace("-", "\u2212"),
        "\n".join(f"{index or ''},{line},note," for index, line in enumerate(TABLE.splitlines())),
        TABLE.replace("\n2,0,3", '\n# a horn,"5 inch\n2,0,3'),
    ],
    ids="clean shuffled bom mac utf16 unmarked french spaces upper quoted comment extra quote".split(),  # noqa: SIM905
)
def test_a_table_reads_the_same_however_it_was_saved(content, tmp_path):
    data = loaded(tmp_path, content)
    assert np.array_equal(data.field, FIELD)
    assert data.wavenumbers.tolist() == [1.5, 2]
    assert data.acquisition.mask.tolist() == [[True, True], [True, False]]


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("k,", "Frequency (kHz),").replace("_x", "_x [mm]").replace("_y", "_y_mm"),
        TABLE.replace("k,", "freq,").replace("imag", "imag\nkHz,deg,mm,mm,-,-"),
        "```\n" + TABLE.replace("k,", "freq\uff08kHz\uff09,").replace("imag", "imag\n(kHz),deg,mm,mm,,") + "```\n",
    ],
)
def test_units_in_the_header(text, tmp_path):
    assert loaded(tmp_path, text, speed=1500).wavenumbers == pytest.approx(2 * np.pi * np.array([1.5, 2]) / 1500)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("1.125", "inf"), "line 3: real is inf"),
        (TABLE.replace("1.125", ""), "line 3: real is empty"),
        (TABLE.replace("1.5,90", "#N/A,90"), "line 4: k is '#N/A', not a number"),
        (TABLE + "2,0,3,0,1,1\n", "line 8: duplicate of line 5"),
        (TABLE[:-7], "line 7: 4 of 6 columns, and the file ends there"),
        (TABLE[:-15], "line 4: .* 1 of the 2 frequencies; .* truncated"),
        (TABLE.replace("2,0,0,3", "2,0,0,1"), "line 6: the receiver is inside the square"),
        (TABLE.replace("2,90", "-2,90"), "line 7: k must be > 0"),
        (TABLE.replace("imag", "phase"), "line 1: the header lacks real and imag or magnitude"),
        (TABLE.replace("k,", "frequency (rpm),"), "unknown unit 'rpm'"),
        (TABLE.replace(".", ","), "line 2: more cells than headings"),
        (TABLE.replace(",", ";").replace("0.25", "0,25"), "decimal mark"),
        (TABLE.splitlines()[0], "no measurements"),
        ("", "empty"),
        ("hello\n", "no header row"),
        (b"PK\x03\x04\x14\x00\x06\x00" + b"abc" * 99, "not a text file"),
        (b"PAR1" + b"\0" * 50, "truncated or damaged"),
    ],
)
def test_a_bad_file_gets_its_place_and_cause(content, message, tmp_path):
    with pytest.raises(sb.InputError, match=f"scan.csv: .*{message}"):
        loaded(tmp_path, content)


@pytest.mark.parametrize(
    ("module", "limit"), [(load, "MAX_FILE_BYTES"), (text_container, "MAX_ROWS"), (limits, "MAX_CELLS")]
)
def test_limits(module, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(sb.InputError, match="limit of"):
        loaded(tmp_path, TABLE)
