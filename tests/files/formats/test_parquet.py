"""Stored measurements of every version open, and damaged ones are refused by cause."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import scatterbench as sb
from scatterbench.storage.tables import read_table
from support import ROOT, distance
from tank_files import HOST, quietly, tank

FIELD = [[[0.25 - 0.5j, 1.125 + 0.002j], [-1, 0]], [[4 + 5j, 6 + 7j], [8 + 9.5j, 0]]]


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


def test_a_file_of_format_version_3_opens():
    """This file is never rewritten: it stands for what users have stored."""
    stored = quietly(ROOT / "tests" / "data" / "measurements_v3.parquet")
    assert distance(stored.field, tank().scattered) < 1e-9
    assert distance(stored.acquisition.receivers, tank().antennas) < 1e-9
    assert stored.frequencies == pytest.approx(tank().hertz)
    assert (stored.host, stored.width, stored.disc, stored.acquisition.mask.sum()) == (HOST, 0.14, True, 30)


def test_old_data_are_saved_in_the_latest_version(tmp_path):
    old = sb.load(ROOT / "tests" / "data" / "measurements_v2.parquet")
    old.save(tmp_path / "new.parquet")
    assert json.loads(pq.read_schema(tmp_path / "new.parquet").metadata[b"scatterbench"])["version"] == 4
    assert sb.load(tmp_path / "new.parquet").acquisition == old.acquisition


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda table, header: (table, header | {"version": 5}), "format version 5 .* upgrade"),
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


def test_a_file_of_format_version_4_opens():
    """This file is never rewritten: it stands for what users have stored."""
    stored = quietly(ROOT / "tests" / "data" / "measurements_v4.parquet")
    assert np.array_equal(stored.field, FIELD)
    assert (stored.host, stored.gains, stored.acquisition.turning) == (sb.Optical(1.333), "measured", True)
    assert stored.deviation[0].tolist() == [[1, 2], [3, np.inf]]
