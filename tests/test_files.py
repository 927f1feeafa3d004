"""Our own format, text tables and the Institut Fresnel's files, as they should be and as they come."""

import json
import random
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.special import hankel1

import scatterbench as sb
from scatterbench.files import cells, load, rows
from scatterbench.files.csv_table import write_csv
from scatterbench.storage.tables import read_table
from support import ROOT, distance, gaussian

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


def test_files_of_format_version_1_open():
    """These files are never rewritten: they stand for what users have stored."""
    stored = sb.load(ROOT / "tests" / "data" / "measurements_v1.parquet")
    assert np.array_equal(stored.field, FIELD)
    assert stored.wavenumbers.tolist() == [1.5, 2]
    assert read_table(ROOT / "tests" / "data" / "errors_v1.parquet")["error"].to_pylist()[0] == pytest.approx(
        0.89, abs=0.01
    )


def test_a_far_field_file_of_format_version_2_opens():
    stored = sb.load(ROOT / "tests" / "data" / "measurements_v2.parquet")
    assert np.array_equal(stored.field, FIELD)
    assert stored.acquisition == sb.Acquisition(np.eye(2), np.eye(2), mask=[[1, 1], [1, 0]], far_field=True)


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
    ],
    ids="clean shuffled bom mac utf16 unmarked french spaces upper quoted comment extra".split(),  # noqa: SIM905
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
        (TABLE.replace("1.125", "NaN"), "line 3: real is NaN"),
        (TABLE.replace("1.125", ""), "line 3: real is empty"),
        (TABLE.replace("1.5,90", "#N/A,90"), "line 4: k is '#N/A', not a number"),
        (TABLE + "2,0,3,0,1,1\n", "line 8: duplicate of line 5"),
        (TABLE[:-7], "line 7: 4 of 6 columns; is the file truncated"),
        (TABLE[:-15], "line 4: .* 1 of the 2 frequencies; is the file truncated"),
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


@pytest.mark.parametrize(("module", "limit"), [(load, "MAX_FILE_BYTES"), (cells, "MAX_ROWS"), (rows, "MAX_CELLS")])
def test_limits(module, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(sb.InputError, match="limit of"):
        loaded(tmp_path, TABLE)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda table, header: (table, header | {"version": 4}), "format version 4 .* upgrade"),
        (lambda table, header: (table, {"format": "table"}), "not in scatterbench's measurements format"),
        (lambda table, header: (table, {}), "its header, which places the antennas, is gone"),
        (lambda table, header: (table, header | {"sources": "north"}), "sources must be an array"),
        (lambda table, header: (table.drop_columns("imag"), header), "missing"),
        (lambda table, header: (pa.concat_tables([table, table[1:2]]), header), "row 7: duplicate of row 2"),
        (
            lambda table, header: (table.set_column(3, "real", pa.array([1, None, 1, 1, 1, 1.0])), header),
            "row 2: real is nan",
        ),
    ],
)
def test_a_bad_parquet_file_gets_its_cause(damage, message, tmp_path):
    table = pq.read_table(ROOT / "tests" / "data" / "measurements_v1.parquet")
    table, header = damage(table, json.loads(table.schema.metadata[b"scatterbench"]))
    pq.write_table(table.replace_schema_metadata({"scatterbench": json.dumps(header)}), tmp_path / "bad.parquet")
    with pytest.raises(sb.InputError, match=message):
        sb.load(tmp_path / "bad.parquet")


def fresnel_text(n_sources, positions, radii, gigahertz=2.0, polarisation="TM"):
    """A file in the Institut Fresnel's layout with an arbitrary gain for each source, and the true field."""
    k, angles = 2e9 * np.pi * gigahertz / 299_792_458, 2 * np.pi * np.arange(positions) / positions
    circle, facing = np.column_stack([np.cos(angles), np.sin(angles)]), np.arange(n_sources) * positions // n_sources
    acquisition = sb.Acquisition(radii[0] * circle[facing], radii[1] * circle, kind="point")
    field = sb.simulate(gaussian(1, (0.02, 0.01), 3000), [k], acquisition, width=0.2, tol=1e-3).field[0]
    lines = [f"# Polarization : {polarisation} (E //)"] + ["#"] * 9
    for source, place in enumerate(facing):
        for receiver in (place + np.arange(positions // 6, 5 * positions // 6 + 1)) % positions:
            incident = 0.25j * hankel1(
                0, k * np.linalg.norm(acquisition.sources[source] - acquisition.receivers[receiver])
            )
            values = np.conj(
                (1 + source) * np.exp(1j * source) * np.array([incident + field[source, receiver], incident])
            )
            lines.append(
                f" {source + 1:3d} {receiver + 1:4d} {gigahertz:6.1f} "
                + " ".join(f"{part:.9e}" for part in values.view(float))
            )
    return "\r\n".join(lines) + "\n", field


@pytest.mark.parametrize(
    "rig", [(36, 72, (0.72, 0.76)), (8, 360, (1.67, 1.67)), (18, 360, (1.67, 1.67))], ids=["2001", "2005", "twin"]
)
def test_fresnel_files_are_placed_conjugated_and_calibrated(rig, tmp_path):
    text, field = fresnel_text(*rig)
    data = loaded(tmp_path, text, "target.exp")
    assert data.acquisition.mask.sum(axis=1).tolist() == [rig[1] * 2 // 3 + 1] * rig[0]
    assert distance(data.field[0], field * data.acquisition.mask) < 1e-6
    (tmp_path / "rig.yaml").write_text("conjugate: true\nhost: {permittivity: 1}")  # both are true of these files
    assert np.array_equal(sb.load(tmp_path / "target.exp", rig=tmp_path / "rig.yaml").field, data.field)
    (tmp_path / "rig.yaml").write_text("host: {permittivity: 2}")
    with pytest.raises(sb.InputError, match="the Institut Fresnel's is air"):
        sb.load(tmp_path / "target.exp", rig=tmp_path / "rig.yaml")


def test_bad_fresnel_files(tmp_path):
    text, _ = fresnel_text(36, 72, (0.72, 0.76))
    lines = text.splitlines()
    for content, message in [
        (text.replace("TM", "TE"), "TE polarisation"),
        (text[:-30], "columns; is the file truncated"),
        ("\n".join(lines[: 10 + 18 * 49]), "is the file truncated"),
        ("\n".join([*lines[:10], lines[10].replace(" 2.0 ", " nan "), *lines[11:]]), "line 11: frequency is NaN"),
    ]:
        with pytest.raises(sb.InputError, match=message):
            loaded(tmp_path, content, "target.txt")
