"""With a rig file, anyone's arrays go in unchanged. Stored measurements keep what the rig said."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scatterbench as sb
from array_files import WRITERS
from support import distance
from tank_files import HOST, RIG, circle, quietly, tank, with_warnings, written

pytestmark = pytest.mark.usefixtures("scratch")
TANK = tank()
TOTAL, EMPTY = TANK.recorded()
NAMES = "conjugate: true\narrays: {total: with_rod, incident: without}\n"


def files(rig=RIG + NAMES, **arrays):
    np.savez("scan.npz", **(arrays or {"f": TANK.hertz, "with_rod": TOTAL, "without": EMPTY}))
    return {"path": "scan.npz", "rig": written("rig.yaml", rig)}


def assert_is_the_tank(data):
    assert distance(data.field, TANK.scattered) < 1e-9
    assert distance(data.acquisition.receivers, TANK.antennas) < 1e-9
    assert data.frequencies == pytest.approx(TANK.hertz)
    assert (data.host, data.width, data.disc, data.acquisition.mask.sum()) == (HOST, 0.14, True, 30)


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (2, 0, 1)])
def test_any_names_in_any_order_of_axes(form, order):
    WRITERS[form](Path("scan"), {"nu": TANK.hertz / 1e9, "A": TOTAL.transpose(order), "B": EMPTY.transpose(order)})
    axes = ", ".join(["frequency", "source", "receiver"][axis] for axis in order)
    rig = RIG + f"conjugate: true\narrays: {{frequencies_ghz: nu, total: A, incident: B}}\naxes: [{axes}]"
    assert_is_the_tank(quietly("scan", rig=written("rig.yaml", rig)))


def test_two_bare_arrays_with_nothing_on_the_diagonal():
    np.save("rod.npy", np.where(np.eye(6), np.nan, TOTAL))
    np.save("empty.npy", np.where(np.eye(6), np.nan, EMPTY))
    rig = written("rig.yaml", RIG + "conjugate: true\nfrequencies: [8e8, 1e9]")
    assert_is_the_tank(quietly("rod.npy", rig=rig, empty="empty.npy"))


def test_two_files_with_one_name_for_their_array():
    np.savez("empty.npz", f=TANK.hertz, S=EMPTY)
    given = files(RIG + "conjugate: true\narrays: {total: S}", f=TANK.hertz, S=TOTAL)
    assert_is_the_tank(quietly(**given, empty="empty.npz"))


def table(scale=1.0, unit="m"):
    index, source, receiver = np.indices(TOTAL.shape).reshape(3, -1)
    columns = {"frequency": TANK.hertz[index]}
    for name, points in (("source", TANK.antennas[source]), ("receiver", TANK.antennas[receiver])):
        columns |= {f"{name}_x ({unit})": scale * points[:, 0], f"{name}_y ({unit})": scale * points[:, 1]}
    for name, values in (("total", TOTAL.ravel()), ("incident", EMPTY.ravel())):
        columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
    pd.DataFrame(columns).to_csv("scan.csv", index=False)
    return "scan.csv"


def test_a_table_in_millimetres_takes_its_host_and_domain_from_the_rig():
    assert_is_the_tank(quietly(table(1e3, "mm"), rig=written("rig.yaml", RIG + "conjugate: true")))
    data, said = with_warnings(table(), rig=written("rig.yaml", RIG.partition("antennas")[0]), conjugate=True)
    assert_is_the_tank(data)
    assert "each is one antenna" in said["pairs_left_out"]


def test_the_printed_rig_works_once_it_is_filled_in():
    with pytest.raises(sb.InputError, match=r"holds f \(2,\), with_rod \(2, 6, 6\), without \(2, 6, 6\)") as error:
        sb.load(files()["path"])
    rig = str(error.value).partition("\n\n")[2]
    with pytest.raises(sb.InputError, match=r"host.permittivity: .*FILL"):
        sb.load(**files(rig))
    for value in ("25", "0.3", "0.07", "0.09", "true"):
        rig = rig.replace("FILL", value, 1)
    assert_is_the_tank(quietly(**files(rig)))


@pytest.mark.parametrize(
    "antennas",
    [
        "{angles: [0, 60, 120, 180, 240, 300], radius: 0.09}",
        "{count: 6, radius: 9e-2, first_angle: 360, step: -300}",
        str(TANK.antennas.tolist()),
        str([[*point, 0.2] for point in TANK.antennas.tolist()]),
    ],
)
def test_the_ways_to_place_antennas(antennas):
    assert_is_the_tank(quietly(**files(RIG.replace("{count: 6, radius: 0.09}", antennas) + NAMES)))


def test_sound_plane_waves_and_a_far_field_pattern():
    rig = """
    host: {speed: 1500, attenuation: 0.5}
    domain: {width: 0.01}
    sources: {count: 3, first_angle: -90, plane_waves: true}
    receivers: {count: 5, far_field: true}
    frequencies: 3e5
    arrays: {field: pattern}
    """
    pattern = np.arange(15).reshape(3, 5) + 1j
    data = quietly(**files(rig, pattern=pattern))
    assert np.array_equal(data.field, [pattern])
    assert data.wavenumbers == pytest.approx(400 * np.pi)
    assert (data.host, data.width, data.disc) == (sb.Fluid(1500, 0.5), 0.01, False)
    assert (data.acquisition.kind, data.acquisition.far_field) == ("plane", True)
    assert distance(data.acquisition.sources, circle(3, 1, -90)) < 1e-12


def test_a_rig_without_a_domain_gets_a_disc_that_clears_the_antennas():
    data = quietly(**files(RIG.replace("domain: {radius: 0.07}\n", "") + NAMES))
    assert (data.width, data.disc) == (0.135, True)


def test_gigahertz_with_no_unit_are_refused_and_the_advice_gives_the_data():
    rig, arrays = RIG.replace("0.3", "0") + NAMES, {"with_rod": TOTAL, "without": EMPTY}
    with pytest.raises(sb.InputError, match=r"read in Hz.*frequencies_ghz"):
        sb.load(**files(rig, f=TANK.hertz / 1e9, **arrays))
    assert (
        distance(quietly(**files(RIG + NAMES, frequencies_ghz=TANK.hertz / 1e9, **arrays)).field, TANK.scattered) < 1e-8
    )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: "```yaml\n" + text.replace(" ", "\u00a0") + "```\n",
        lambda text: ("# bei 20 °C\n---\n" + text).encode("cp1252"),
        lambda text: text.replace("0.07", '"0.07"').replace("true", "yes"),
    ],
)
def test_a_rig_reads_the_same_however_it_was_saved(saved):
    assert_is_the_tank(quietly(**files(saved(RIG + NAMES))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("domain", "domian", "domian: unknown key; allowed: version, host, domain"),
        ("conductivity", "sigma", "host.sigma: unknown key; allowed: permittivity, conductivity"),
        ("count: 6", "count: 8", r"\(2, 8, 8\), not \(2, 6, 6\).* the rig has 8 antennas"),
        ("0.07", "0.095", "inside the round domain of radius 0.095; the radius must be below 0.0(9|8999)"),
        ("0.07", "7 cm", "domain.radius: must be a valid number.* '7 cm'"),
        ("0.07", "0,07", "decimal"),
        ("0.07", "0.07, width: 0.1", "give radius or width, not both"),
        ("0.3", "-0.3", "host.conductivity: must be greater than or equal to 0"),
        ("0.3", ".nan", "finite"),
        ("conductivity: 0.3", "attenuation: 1", "or for sound"),
        ("conjugate: true", "conjugate:", "conjugate has no value"),
        ("conjugate: true", "conjugate: true\nconjugate: false", "line 5: .*duplicate key"),
        ("conjugate: true", "version: 3", "reads the versions up to 2, not 3"),
        ("conjugate: true", "frequencies: [9e8]", "the rig asks for 900 MHz, but the file has 800 MHz, 1 GHz"),
        ("conjugate: true", "axes: [source, receiver, frequency]", r"axes: \[frequency, source, receiver\]"),
        ("conjugate: true", "polarisation: TE", "TE polarisation"),
        ("0.09", "0.09, heights: [0, 0.1]", "three dimensions"),
        ("0.09", "0.09, rotating: true", "a detector that turns"),
        ("{count: 6, radius: 0.09}", "[[0.1, 0, 0], [0, 0.1, 0.05]]", "three dimensions"),
        ("with_rod", "rod", "the rig gives rod as total, but there is no array named rod; the file holds f"),
        ("total: with_rod", "with_rod: total", "our name comes first, as in total: with_rod"),
        ("true", "!!python/object/apply:print []", "could not determine a constructor"),
        ("true", "[" * 5000 + "]" * 5000, "nested deeper than the limit of 8"),
        ("true", "[&a [1], " + "*a, " * 11 + "]", "more aliases than the limit of 10"),
        ("true", "true #" + "x" * 200_000, "limit of 200 kB"),
        ("count: 6", "count: 1000000000", "antennas.count: must be less than or equal to 2000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_rig_gets_its_key_and_both_values(old, new, message):
    with pytest.raises(sb.InputError, match=message):
        sb.load(**files((RIG + NAMES).replace(old, new)))


@pytest.mark.parametrize(
    ("rig", "options", "message"),
    [
        (RIG.replace("0.09", "0.1"), {}, r"one is at \(.*\), but the nearest of the rig's 6 is at \("),
        (RIG.replace("count: 6", "count: 12"), {}, "the rig has 12 antennas, but the file has 6"),
        ("sources: {count: 6, plane_waves: true}", {}, "are plane waves, but the file's are line sources"),
        (RIG + "conjugate: false", {"conjugate": True}, "conjugate: false, but --conjugate is given too"),
        (RIG, {"speed": 1500}, "permittivity=25.* but a speed of 1500"),
    ],
)
def test_a_rig_that_contradicts_a_table_or_a_flag(rig, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.load(table(), rig=written("rig.yaml", rig), **options)


@pytest.mark.parametrize(("host", "disc"), [(HOST, True), (sb.Fluid(1500, 0.5, 2), False), (None, True)])
def test_stored_measurements_keep_the_host_and_the_domain(host, disc):
    data = replace(quietly(**files()), host=host, disc=disc, width=0.1)
    data.save("scan.parquet")
    back = quietly("scan.parquet")
    assert (back.host, back.disc, back.width, back.acquisition) == (host, disc, 0.1, data.acquisition)
    assert np.array_equal(back.field, data.field) and np.array_equal(back.wavenumbers, data.wavenumbers)


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        ("host: {permittivity: 30}", "permittivity=30.*, but the file's is .*permittivity=25"),
        ("domain: {width: 0.1}", "a square of width 0.1 m, but the file's is a disc of radius 0.07 m"),
    ],
)
def test_a_rig_that_contradicts_stored_measurements(rig, message):
    quietly(**files()).save("scan.parquet")
    with pytest.raises(sb.InputError, match=message):
        sb.load("scan.parquet", rig=written("rig.yaml", rig))
