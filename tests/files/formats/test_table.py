"""The forms that a table of measurements can take, in every container."""

import re
from dataclasses import replace

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.special import hankel1

import scatterbench as sb
from array_files import WRITERS
from scatterbench.files.formats.csv_table import write_csv
from support import distance

pytestmark = pytest.mark.filterwarnings("error")
K = np.array([2.0, 3.0, 5.0])
SOURCES = 3.5 * np.exp(2j * np.pi * (np.arange(6) + 0.25) / 6)
RECEIVERS = 3 * np.exp(2j * np.pi * np.arange(24) / 24)
FIELD = np.random.default_rng(0).standard_normal((3, 6, 24, 2)) @ [0.01, 0.01j]
INCIDENT = 0.25j * hankel1(0, K[:, None, None] * abs(SOURCES[:, None] - RECEIVERS))
GEOMETRY = {
    "k": K[:, None, None],
    "source_x": SOURCES.real[:, None],
    "source_y": SOURCES.imag[:, None],
    "receiver_x": RECEIVERS.real,
    "receiver_y": RECEIVERS.imag,
}


def parts(values, prefix=""):
    return {f"{prefix}real": values.real, f"{prefix}imag": values.imag}


def flat(columns):
    return {name: np.broadcast_to(values, FIELD.shape).ravel() for name, values in columns.items()}


@pytest.fixture
def load(tmp_path):
    """Loads a text, or columns that broadcast to the field's shape."""

    def load(content, **options):
        if isinstance(content, dict):
            rows = np.column_stack(list(flat(content).values()))
            np.savetxt(tmp_path / "scan", rows, "%.12g", ",", header=",".join(content), comments="")
        else:
            (tmp_path / "scan").write_text(content, "utf-8")
        return sb.load(tmp_path / "scan", **options)

    return load


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("source_angle (rad) frequency (GHz) receiver_x receiver_y real imag", " "),
        ("source_angle [ rad ]\tfrequency GHz  receiver_x (m) receiver_y (m) real (V / m) imag (V / m)", " "),
        ("source_angle\t(rad)\tfrequency\t[GHz]\treceiver_x\treceiver_y\treal\timag", "\t"),
        ("source_angle,(rad),frequency/GHz,receiver_x,receiver_y,real (a, b),imag", ","),
        ("Magnitude and phase against frequency\nsource_angle_rad;freq_ghz;receiver_x;receiver_y;re;im", ";"),
    ],
)
def test_a_unit_belongs_to_the_name_before_it(header, separator, load):
    data = load(f"{header}\n" + "1.5707963 0.1 3 0 0.3 0.1\n".replace(" ", separator))
    assert data.acquisition.sources[0] == pytest.approx([0, 1], abs=1e-7)
    assert data.wavenumbers == pytest.approx([2.095845])
    assert data.field.item() == 0.3 + 0.1j


def test_a_unit_at_the_end_or_over_an_empty_column(load):
    assert (
        load("k receiver_x receiver_y real imag source_angle (rad)\n2 3 0 1 2 3.14159265").acquisition.sources[0, 0]
        == -1
    )
    data = load("frequency,(GHz),source_angle,receiver_x,receiver_y,real,imag\n0.1,,0,3,0,1,2")
    assert (data.wavenumbers.round(4), data.field.item()) == (2.0958, 1 + 2j)


@pytest.mark.parametrize(
    "columns",
    [
        {"magnitude": abs(FIELD), "phase": np.angle(FIELD, deg=True)},
        {"Magnitude (dB)": 20 * np.log10(abs(FIELD)), "Phase [rad]": np.angle(FIELD)},
        {"magnitude_db": 20 * np.log10(abs(FIELD)), "phase_deg": np.angle(FIELD, deg=True) % 360},
        parts(FIELD + INCIDENT, "total_")
        | {"incident_magnitude": abs(INCIDENT), "incident_phase_rad": np.angle(INCIDENT)},
    ],
)
def test_magnitude_with_phase(columns, load):
    data = load(GEOMETRY | columns)
    assert not data.phaseless
    assert distance(data.field, FIELD) < 1e-9


def recorded(gain, incident=INCIDENT):
    return GEOMETRY | parts(gain * (FIELD + incident), "total_") | parts(gain * incident, "incident_")


def gains(*shape):
    return np.exp(np.random.default_rng(shape).standard_normal((*shape, 2)) @ [0.3, 2j])


@pytest.mark.parametrize("gain", [gains(3, 1, 1), 1e-6 * gains(3, 6, 1), gains(3, 6, 1) * gains(3, 1, 24)])
def test_the_incident_field_calibrates(gain, load):
    assert distance(load(recorded(gain)).field, FIELD) < 1e-7
    data = load({name: -v if "imag" in name else v for name, v in recorded(gain).items()})
    assert distance(data.field, FIELD) < 1e-7


def test_calibration_of_plane_waves_and_directive_antennas(load):
    waves = np.exp(1j * K[:, None, None] * (SOURCES.conj()[:, None] / 3.5 * RECEIVERS).real)
    columns = recorded(gains(3, 1, 1), waves) | {"source_angle": np.angle(SOURCES, deg=True)[:, None]}
    del columns["source_x"], columns["source_y"]
    assert distance(load(columns).field, FIELD) < 1e-9

    off_axis = np.angle(1 - RECEIVERS / SOURCES[:, None])
    assert distance(load(recorded(gains(3, 6, 1), INCIDENT * np.exp(-0.2 * off_axis**2))).field, FIELD) < 1e-9
    with pytest.warns(UserWarning, match="is in doubt"):
        assert distance(load(recorded(gains(3, 6, 1), INCIDENT * np.exp(-5 * off_axis**2))).field, FIELD) < 1e-9


def test_angles_alone_are_far_field_and_with_a_radius_positions(load, tmp_path):
    columns = {"k": K[:, None, None], "source_angle": np.angle(SOURCES, deg=True)[:, None]} | parts(FIELD)
    columns["receiver_angle"] = np.angle(RECEIVERS, deg=True)
    far = load(columns, width=50)
    assert far.acquisition.far_field
    assert distance(far.acquisition.receivers @ [3, 3j], RECEIVERS) < 1e-12
    write_csv(replace(far, acquisition=replace(far.acquisition, reference_distance=4.0)), tmp_path / "far.csv")
    assert distance(sb.load(tmp_path / "far.csv").field, 2 * FIELD) < 1e-11

    near = load(columns | {"source_radius": 3.5, "receiver_radius": 3}).acquisition
    assert (near.kind, near.far_field) == ("point", False)
    assert distance(near.sources @ [1, 1j], SOURCES) + distance(near.receivers @ [1, 1j], RECEIVERS) < 1e-11
    with pytest.warns(UserWarning, match="'radius' is not understood"):
        load(columns | {"radius": 3})


SPARE = [
    {"frequency (MHz)": K[:, None, None] * 299.792458 / (2 * np.pi)},
    {"magnitude": abs(FIELD)},
    {"magnitude (dB)": 20 * np.log10(abs(FIELD + INCIDENT))},
    {"phase (deg)": np.angle(FIELD, deg=True)},
    {"receiver_angle": np.angle(RECEIVERS, deg=True)},
    {"source_radius (mm)": 3500 + 0 * SOURCES.real[:, None]},
    parts(2j * (FIELD + INCIDENT), "total_") | parts(2j * INCIDENT, "incident_"),
]


@pytest.mark.parametrize("spare", SPARE, ids=lambda spare: next(iter(spare)))
def test_a_spare_column_is_warned_of_and_must_agree(spare, load):
    title = next(iter(spare))
    with pytest.warns(UserWarning, match="is not used") as caught:
        assert distance(load(GEOMETRY | parts(FIELD) | spare).field, FIELD) < 1e-11
    assert title in str(caught[0].message)
    spoilt = flat(spare)[title].copy()
    spoilt[40] = 1.1 * spoilt[40] + 30
    with pytest.raises(sb.InputError, match=rf"line 42: '{re.escape(title)}' contradicts"):
        load(GEOMETRY | parts(FIELD) | spare | {title: spoilt.reshape(FIELD.shape)})


def test_a_spare_column_may_be_unreadable(load):
    with pytest.warns(UserWarning, match="'phase' is not used: line 2: phase is 'warm-up'"):
        assert (
            load("k,source_angle,receiver_x,receiver_y,real,imag,phase\n2,0,3,0,1,2,warm-up\n2,90,3,0,1,2").field.size
            == 2
        )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GEOMETRY | {"magnitude": abs(FIELD), "phase": np.angle(FIELD)}, r"write phase \(rad\) or phase \(deg\)"),
        (GEOMETRY | {"magnitude": -20, "phase": 90}, r"line 2: .* magnitude \(dB\)"),
        (GEOMETRY | {"magnitude (dBm)": -20, "phase": 90}, "must be linear, or in dB"),
        (GEOMETRY | parts(FIELD, "total_"), "does not match the direct waves"),
        (GEOMETRY | {"total_magnitude": 1, "total_phase": 90}, "does not match the direct waves"),
        (recorded(0), "incident field of source 0 is zero"),
        (GEOMETRY | parts(FIELD) | {"loss_tangent": 0.1}, "lossy host"),
        ("k,source_angle,receiver_angle,real,imag\n2+0.1j,0,0,1,1", "line 2: .*lossy host"),
        ("k,source_angle,receiver_angle,magnitude\n2,0,0,1", "needs its phase"),
        ("k,source_angle,receiver_angle,receiver_x,real,imag\n2,0,0,3,1,1", "lacks receiver_y"),
        ("k,source_angle,detector_position,real,imag\n2,0,0,1,1", "turns with the plane waves"),
        ("k,source_angle,receiver_angle (relative),real,imag\n2,0,0,1,1", "turns with the plane waves"),
    ],
)
def test_what_cannot_be_read_is_refused_by_cause(content, message, load):
    with pytest.raises(sb.InputError, match=message):
        load(content)


def test_detectors_that_turn_with_the_source(load):
    header, line = "k,source_angle,receiver_x,receiver_y,real,imag\n", np.linspace(-2, 2, 64)
    with pytest.raises(sb.InputError, match=r"one line.*If it is fixed"):
        load(header + "\n".join(f"2,{angle},3,{y},1,1" for angle in range(0, 360, 9) for y in line))
    turned = [(angle, (3 + 1j * y) * np.exp(1j * np.radians(angle))) for angle in range(0, 360, 9) for y in line]
    with pytest.raises(sb.InputError, match=r"2,560 distinct receivers.*turns with the plane waves"):
        load(header + "\n".join(f"2,{angle},{z.real},{z.imag},1,1" for angle, z in turned))


def test_advice_on_the_width_holds_for_the_whole_file(load):
    content = "k,source_x,source_y,receiver_x,receiver_y,real,imag\n2,5,0,1.5,0,1,1\n2,1.1999999,1.1,0,1.4,1,1\n"
    with pytest.raises(sb.InputError, match=r"line 3: the source is inside .* in a corner.* below 2.39999$"):
        load(content)
    assert load(content, width=2.39999).width == 2.39999


def test_a_parquet_table_of_another_program(tmp_path):
    columns = flat(GEOMETRY | parts(FIELD))
    columns |= {"k": columns["k"].astype(np.int16), "imag": pa.array(columns["imag"].astype(str)).dictionary_encode()}
    pq.write_table(pa.table(columns | {"__index_level_0__": np.arange(FIELD.size)}), tmp_path / "a")
    assert np.array_equal(sb.load(tmp_path / "a").field, FIELD)
    pq.write_table(pa.table(columns | {"real": [1.0, np.inf] * (FIELD.size // 2)}), tmp_path / "a")
    with pytest.raises(sb.InputError, match="row 2: real is inf"):
        sb.load(tmp_path / "a")
    pq.write_table(pa.table({"f": [1], "S21": [2]}), tmp_path / "a")
    with pytest.raises(sb.InputError, match="the file has the columns f, S21"):
        sb.load(tmp_path / "a")


def xy(points):
    return np.column_stack([points.real, points.imag])


ARRAYS = {"wavenumbers": K, "source_positions": xy(SOURCES), "receivers": xy(RECEIVERS), "field": FIELD}


@pytest.mark.parametrize("form", WRITERS)
def test_named_arrays(form, tmp_path):
    def load(arrays):
        WRITERS[form](tmp_path / "a", arrays)
        return sb.load(tmp_path / "a")

    mask = np.random.default_rng(1).random((6, 24)) < 0.8
    backward = {"wavenumbers": K[::-1], "source_positions": xy(SOURCES)[::-1], "receivers": xy(RECEIVERS)[::-1]}
    data = load(backward | {"field": np.where(mask, FIELD, np.nan), "mask": mask, "width": 2.0, "noise": 0.1})
    assert np.array_equal(data.field, FIELD * mask)
    assert data.acquisition == sb.Acquisition(xy(SOURCES)[::-1], xy(RECEIVERS)[::-1], kind="point", mask=mask)
    assert (data.wavenumbers.tolist(), data.width, data.noise) == ([5, 3, 2], 2, 0.1)

    data = load(
        {"frequencies_ghz": 0.1, "sources": xy(SOURCES / 3.5), "receiver_angles": 90.0, "field": FIELD[:1, :, :1]}
    )
    assert (data.acquisition.kind, data.acquisition.far_field, data.wavenumbers.round(4)) == ("plane", True, 2.0958)
    assert distance(data.acquisition.sources, xy(SOURCES / 3.5)) < 1e-15
    assert np.array_equal(data.field, FIELD[:1, :, :1])

    geometry = {name: values for name, values in ARRAYS.items() if name != "field"}
    assert distance(load(geometry | {"total": 3j * (FIELD + INCIDENT), "incident": 3j * INCIDENT}).field, FIELD) < 1e-12
    assert load(geometry | {"magnitude": abs(FIELD)}).phaseless
    assert np.array_equal(load(flat(GEOMETRY | parts(FIELD))).field, FIELD)
    with pytest.raises(sb.InputError, match=r"need the arrays wavenumbers.* holds Es \(3, 6, 24\)"):
        load({"Es": FIELD})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"field": FIELD.T}, r"field must have shape .* = \(3, 6, 24\), not \(24, 6, 3\); its axes seem reversed"),
        ({"field": np.where(np.arange(24) == 7, np.inf, FIELD)}, r"entry \[0, 0, 7\].* is inf"),
        ({"wavenumbers": K + 0.1j}, "lossy host"),
        ({"frequencies": K}, "contradicts"),
        ({"receivers": np.ones((6, 24, 2))}, "receiver is inside the square"),
        ({"source_positions": None, "sources": xy(SOURCES)}, "name the array source_positions"),
        ({"width": [1, 2]}, "one real number"),
    ],
)
def test_bad_arrays(change, message, tmp_path):
    with h5py.File(tmp_path / "a", "w") as file:
        file.update({name: values for name, values in (ARRAYS | change).items() if values is not None})
    with pytest.raises(sb.InputError, match=message):
        sb.load(tmp_path / "a")


def test_angles_that_could_be_radians_are_refused_until_their_unit_is_named(load):
    text = "k,source_angle,receiver_x,receiver_y,real,imag\n" + "".join(f"2,{0.4 * n},3,0,1,1\n" for n in range(3))
    with pytest.raises(sb.InputError, match=r"write source_angle \(rad\)"):
        load(text)
    sources = load(text.replace("source_angle", "source_angle (rad)")).acquisition.sources
    assert np.angle(sources @ [1, 1j]) == pytest.approx([0, 0.4, 0.8])
