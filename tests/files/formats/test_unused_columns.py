"""Whatever could change the physics is read, or named in a warning or an error."""

import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import scatterbench as sb
from array_files import WRITERS
from support import distance
from tank_files import circle, quietly, with_warnings

pytestmark = pytest.mark.usefixtures("scratch")
SOURCES, RECEIVERS = circle(4, 2), circle(6, 2.5)
FIELD = np.random.default_rng(0).standard_normal((2, 4, 6, 2)) @ [1, 1j]
ARRAYS = {"wavenumbers": np.array([2.0, 4.0]), "source_positions": SOURCES, "receivers": RECEIVERS, "field": FIELD}
HERTZ = ARRAYS["wavenumbers"] * 299_792_458 / (2 * np.pi)


def frame(**more):
    index, source, receiver = np.indices(FIELD.shape).reshape(3, -1)
    x, y = RECEIVERS[receiver].T
    columns = {"k": 2.0 + 2 * index, "source_angle": 90.0 * source, "receiver_x": x, "receiver_y": y}
    return pd.DataFrame(columns | {"real": FIELD.real.ravel(), "imag": FIELD.imag.ravel()} | more)


def csv(table):
    table.to_csv("scan.csv", index=False)
    return "scan.csv"


def stored(form="npz", **changes):
    WRITERS[form](Path("scan"), {name: value for name, value in (ARRAYS | changes).items() if value is not None})
    return "scan"


@pytest.mark.parametrize("title", ["source_range", "tx_radius", "source_radii", "Transmitter distance (m)"])
def test_other_names_for_the_radius_of_the_sources(title):
    acquisition = quietly(csv(frame(**{title: 2})), width=2).acquisition
    assert acquisition.kind == "point"
    assert distance(acquisition.sources, SOURCES) < 1e-12


@pytest.mark.parametrize("title", ["src_rho", "EmitterDist", "tx (mm)"])
def test_a_column_that_seems_to_place_the_sources_is_an_error(title):
    with pytest.raises(sb.InputError, match="seems to place the sources") as error:
        sb.load(csv(frame(**{title: 2})))
    assert title in str(error.value)


@pytest.mark.parametrize("title", ["Ph (deg)", "arg", "S21_angle_rad"])
def test_a_column_that_seems_to_be_the_phase_is_an_error(title):
    with pytest.raises(sb.InputError, match="seems to be a phase") as error:
        sb.load(csv(frame(magnitude=1.0, **{title: 30}).drop(columns=["real", "imag"])))
    assert title in str(error.value)


def test_any_other_column_is_named_unless_it_is_a_remark():
    data, said = with_warnings(csv(frame(R=2, temperature=20, notes="fine", polarisation="TM")))
    assert distance(data.field, FIELD) < 1e-14
    assert "'R', 'temperature' are not understood" in said["column_unknown"]
    assert "the sources are read as plane waves" in said["column_unknown"]


def test_the_metadata_of_a_parquet_table():
    table = pa.Table.from_pandas(frame())
    fields = [one.with_metadata({"units": "mm"}) if one.name.startswith("receiver") else one for one in table.schema]
    fields[0] = fields[0].with_metadata({"unit": "1/m"})
    pq.write_table(table.cast(pa.schema(fields, {"host": "water"})), "scan.parquet")
    data, said = with_warnings("scan.parquet")
    assert data.wavenumbers == pytest.approx([0.002, 0.004])
    assert "host = water" in said["column_unknown"]


@pytest.mark.parametrize("form", WRITERS)
def test_any_other_array_is_named(form):
    data, said = with_warnings(stored(form, eps_background=np.array([80.0])))
    assert np.array_equal(data.field, FIELD)
    assert "'eps_background' is not understood" in said["column_unknown"]


@pytest.mark.parametrize("form", WRITERS)
def test_units_as_suffixes(form):
    suffixed = {"frequencies_ghz": HERTZ / 1e9, "source_positions_mm": 1e3 * SOURCES, "receivers_mm": 1e3 * RECEIVERS}
    data = quietly(stored(form, **dict.fromkeys(list(ARRAYS)[:3]), **suffixed, width_cm=np.array(200.0)))
    assert data.width == pytest.approx(2000)
    assert data.wavenumbers == pytest.approx([0.002, 0.004])
    assert distance(data.acquisition.sources, 1e3 * SOURCES) < 1e-14


def test_attributes_and_links():
    with h5py.File("scan.h5", "w") as file:
        file["setup/tx"], file["setup/rx"], file["setup/band"] = 100 * SOURCES, 100 * RECEIVERS, HERTZ / 1e6
        for name, unit in (("tx", "cm"), ("rx", np.bytes_("centimetres")), ("band", "MHz")):
            file["setup"][name].attrs["units"] = unit
        file["scan/field"], file["scan/receivers"] = FIELD, file["setup/rx"]
        file["scan/source_positions"], file["scan/frequencies"] = map(h5py.SoftLink, ["/setup/tx", "/setup/band"])
        file["scan/itself"] = h5py.SoftLink("/scan")
        file["scan"].attrs.update(width=200, noise=0.01, comment="a test", salinity=35)
    data, said = with_warnings("scan.h5")
    assert (data.width, data.noise) == (200, 0.01)
    assert data.wavenumbers == pytest.approx([0.02, 0.04])
    assert "the array 'scan/salinity' is not understood" in said["column_unknown"]


@pytest.mark.parametrize(
    ("link", "message"),
    [(h5py.ExternalLink("other.h5", "/w"), "another file, other.h5"), (h5py.SoftLink("/gone"), "/gone, which is not")],
)
def test_a_link_that_leaves_the_file_is_named(link, message):
    with pytest.raises(sb.InputError, match=f"width is a link to .*{message}"):
        sb.load(stored("hdf5", width=link))


def test_an_attribute_that_contradicts_a_name_or_is_no_unit():
    with h5py.File(stored("hdf5", wavenumbers=None, frequencies_ghz=HERTZ / 1e9), "a") as file:
        file["receivers"].attrs["units"] = "inches"
    with pytest.raises(sb.InputError, match="unknown unit 'inches' of receivers"):
        sb.load("scan")
    with h5py.File("scan", "a") as file:
        del file["receivers"].attrs["units"]
        file["frequencies_ghz"].attrs["units"] = "MHz"
    with pytest.raises(sb.InputError, match="gives the unit ghz, but its attribute gives mhz"):
        sb.load("scan")


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("lists", ["equal", "all but one", "ragged"])
def test_a_list_of_receivers_for_each_source(form, lists):
    picks = np.tile(np.arange(6), (4, 1)) if lists == "equal" else (np.arange(4)[:, None] + np.arange(1, 6)) % 6
    receivers, field = RECEIVERS[picks], np.take_along_axis(FIELD, picks[None], 2)
    mask = (picks[:, :, None] == np.arange(6)).any(axis=1)
    if lists == "ragged":
        receivers[0, -1], field[:, 0, -1], mask[0, 5] = np.nan, np.nan, False
    data = quietly(stored(form, receivers=receivers, field=field), width=2)
    assert np.array_equal(data.acquisition.mask, mask)
    assert np.array_equal(data.field, FIELD * mask)
    assert np.array_equal(data.acquisition.receivers, RECEIVERS)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (lambda: csv(frame(polarisation="TE")), "TE polarisation"),
        (lambda: stored(polarization="TEz"), "TE polarisation"),
        (lambda: csv(frame(receiver_z=np.arange(48) % 2)), "three dimensions"),
        (lambda: stored(receivers=np.column_stack([RECEIVERS, np.arange(6)])), "three dimensions"),
        (lambda: stored(field=np.ones((2, 3, 4, 6), complex)), "three dimensions"),
        (lambda: stored(receivers=None, detector_offsets=np.arange(6)), "a detector that turns"),
        (lambda: stored(wavenumbers=[2 + 0.1j, 4 + 0.1j]), "a lossy host must be stated in a rig"),
    ],
)
def test_what_is_out_of_scope_is_named(path, message):
    with pytest.raises(sb.InputError, match=message):
        sb.load(path(), width=2)


@pytest.mark.parametrize("form", ["mat", "hdf5"])
def test_the_limit_of_nesting(form):
    nested = np.ones(1)
    for _ in range(40):
        nested = {"a": nested}
    with pytest.raises(sb.InputError, match="nested deeper than the limit of 32"):
        sb.load(stored(form, **(nested if form == "mat" else {"a/" * 40 + "b": 1})))


def test_a_file_that_another_program_is_writing():
    hold = "import h5py, sys; file = h5py.File('scan', 'a', locking=True); print(flush=True); sys.stdin.read()"
    stored("hdf5")
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as notebook:
        notebook.stdout.readline()
        with pytest.raises(sb.InputError, match="has the file open for writing"):
            sb.load("scan")


def test_a_compression_plugin_that_is_missing():
    with h5py.File(stored("hdf5", field=None), "a") as file:
        options = {"chunks": FIELD.shape, "compression": 32001, "allow_unknown_filter": True}
        file.create_dataset("field", FIELD.shape, complex, **options).id.write_direct_chunk((0, 0, 0), b"packed")
    with pytest.raises(sb.InputError, match="compressed with the HDF5 plugin 32001"):
        sb.load("scan")
