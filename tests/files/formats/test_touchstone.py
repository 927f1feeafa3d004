"""A network analyser's files, in every form that the specification allows and as people save them."""

import logging
import pickle
from pathlib import Path

import numpy as np
import pytest
import skrf

import scatterbench as sb
from support import distance
from tank_files import HOST, RIG, quietly, tank, touchstone, with_warnings, written

pytestmark = pytest.mark.usefixtures("scratch")
TANK = tank()
TOTAL, EMPTY = (touchstone(TANK.hertz, fields) for fields in TANK.recorded())


def files(total=TOTAL, empty=EMPTY, rig=RIG, suffix=".s6p"):
    return {
        "path": written(f"rod{suffix}", total),
        "empty": written(f"empty{suffix}", empty),
        "rig": written("rig.yaml", rig),
    }


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("form", "unit"), [("RI", "Hz"), ("MA", "kHz"), ("DB", "MHz"), ("db", "ghz")])
def test_every_form_gives_the_field_of_unit_sources(form, unit, version):
    data = quietly(**files(*(touchstone(TANK.hertz, one, form, unit, version) for one in TANK.recorded())))
    assert distance(data.field, TANK.scattered) < 1e-8
    assert data.frequencies == pytest.approx(TANK.hertz)
    assert np.array_equal(data.acquisition.mask, ~np.eye(6, dtype=bool))
    assert (data.host, data.width, data.disc) == (HOST, 0.14, True)


@pytest.mark.parametrize("version", ["1.0", "2.0", "2.1"])
def test_the_files_that_scikit_rf_writes(version):
    networks = (skrf.Network(f=TANK.hertz, f_unit="Hz", s=one.transpose(0, 2, 1), name="a") for one in TANK.recorded())
    texts = (network.write_touchstone(return_string=True, version=version) for network in networks)
    assert distance(quietly(**files(*texts)).field, TANK.scattered) < 1e-8


@pytest.mark.parametrize("matrix", ["Lower", "Upper"])
def test_half_a_matrix_stands_for_the_whole(matrix):
    texts = (touchstone(TANK.hertz, one, version=2, matrix=matrix) for one in TANK.recorded(gains=0.3j))
    assert distance(quietly(**files(*texts, suffix=".ts")).field, TANK.scattered) < 1e-8


@pytest.mark.parametrize("version", [1, 2])
def test_two_ports_have_an_order_of_their_own(version):
    two = tank(n=2)
    two.scattered[:, 0, 1] *= 2
    texts = (touchstone(two.hertz, one, version=version) for one in two.recorded())
    data = quietly(**files(*texts, RIG.replace("count: 6", "count: 2"), ".s2p"))
    assert distance(data.field, two.scattered) < 1e-8


def test_ports_that_only_send_or_only_listen():
    rig = RIG.partition("antennas")[0] + "sources: {angles: [0, 60], radius: 0.09}\n"
    data = quietly(**files(rig=rig + "receivers: {count: 4, step: 60, first_angle: 120, radius: 0.09}"))
    assert distance(data.field, TANK.scattered[:, :2, 2:]) < 1e-8


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.encode("utf-16"),
        lambda text: ("! gemessen bei 20 °C\n" + text).encode("cp1252"),
        lambda text: text.replace(" ", "\t").replace("\n", " ! a remark\n\n").rstrip(),
        lambda text: text.replace(".", ","),
        lambda text: text.replace("# GHz S RI R 50", "  #ri r 50.0"),
        lambda text: "! a long preamble\n" * 300 + text.upper(),
    ],
    ids=["windows", "mac", "utf-16", "code page", "tabs and comments", "decimal commas", "defaults", "preamble"],
)
@pytest.mark.parametrize("suffix", [".S6P", ".txt"])
def test_a_file_reads_the_same_however_it_was_saved_or_named(saved, suffix):
    assert distance(quietly(**files(saved(TOTAL), suffix=suffix)).field, TANK.scattered) < 1e-8


def test_the_rig_can_deny_the_analysers_time_factor():
    texts = [touchstone(TANK.hertz, one.conj()) for one in TANK.recorded()]
    assert distance(quietly(**files(*texts, RIG + "conjugate: false")).field, TANK.scattered) < 1e-8
    assert distance(quietly(**files(*texts)).field, TANK.scattered) < 1e-8  # the empty measurement shows it
    with pytest.raises(sb.InputError, match="the time factor is stated"):
        sb.load(**files(*texts, RIG + "conjugate: true"))


def test_an_empty_touchstone_file_gives_its_time_factor_to_bare_arrays():
    np.savez("rod.npz", f=TANK.hertz, S=TANK.recorded()[0])
    data = quietly(**files(rig=RIG + "arrays: {total: S}") | {"path": "rod.npz"})
    assert distance(data.field, TANK.scattered) < 1e-8


def test_a_file_that_is_its_own_empty_measurement_is_refused():
    with pytest.raises(sb.InputError, match="the very same values"):
        sb.load(**files(total=EMPTY))


def test_pairs_that_the_analyser_did_not_measure_are_left_out():
    total, empty = TANK.recorded()
    total[:, 0, 1] = empty[:, 0, 1] = 0
    data, said = with_warnings(**files(*(touchstone(TANK.hertz, one, "DB") for one in (total, empty))))
    assert "source 0 and receiver 1" in said["pairs_left_out"]
    assert data.acquisition.mask.sum() == 29
    assert distance(data.field, TANK.scattered * data.acquisition.mask) < 1e-8


@pytest.fixture(scope="module")
def sweep():
    """1,001 points from 0 to 3 GHz. The antennas are deaf below 500 MHz."""
    swept = tank(np.arange(1, 1001) * 3e6)
    gains = np.where(swept.hertz < 5e8, 1e-4, 1)[:, None, None]
    return swept, [touchstone([0, *swept.hertz], np.array([np.eye(6), *one])) for one in swept.recorded(gains)]


def test_a_few_frequencies_of_a_sweep_are_chosen_and_named(sweep):
    swept, texts = sweep
    data, said = with_warnings(**files(*texts))
    assert len(data.frequencies) == 5 and data.frequencies.min() >= 5e8
    assert all(f"{hertz / 1e6:.0f} MHz" in said["frequencies_chosen"] for hertz in data.frequencies)
    assert distance(data.field, swept.scattered[np.rint(data.frequencies / 3e6).astype(int) - 1]) < 1e-7


def test_the_rig_picks_the_nearest_points_of_a_sweep(sweep, caplog):
    swept, texts = sweep
    with caplog.at_level(logging.INFO, "scatterbench.files"):
        data = quietly(**files(*texts, RIG + "frequencies: [6e8, 1.0e+9]"))
    assert distance(data.field, swept.scattered[[199, 332]]) < 1e-7
    assert "the rig picks 600 MHz, 999 MHz" in caplog.text
    with pytest.raises(sb.InputError, match="asks for 4 GHz, but the file has 1,000 frequencies from 3 MHz to 3 GHz"):
        sb.load(**files(*texts, RIG + "frequencies: [4e9]"))


def test_what_is_missing_is_asked_for():
    given = files()
    with pytest.raises(sb.InputError, match=r"(?s)6 ports at 800 MHz, 1 GHz.*antennas: \{count: 6, radius: FILL"):
        sb.load(given["path"], empty=given["empty"])
    assert quietly(given["path"], rig=given["rig"]).gains == "unknown"


LINES = TOTAL.splitlines()
SECOND = touchstone(TANK.hertz, TANK.recorded()[0], version=2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rig": RIG.replace("count: 6", "count: 8")}, "the rig has 8 antennas, but the file has 6 ports"),
        ({"suffix": ".s4p"}, "the name says 4 ports, but .* 6 ports"),
        ({"total": "\n".join(LINES[:-1])}, "from line 15, has 69 of the 73 numbers.*truncated"),
        ({"total": "\n".join(LINES[:5] + LINES[6:])}, "line 14: .* begins on line 3 does not have the 73 numbers"),
        ({"total": "\n".join([*LINES[:3], "1 2 #N/A 4", *LINES[4:]])}, "line 4: '#N/A' is not a number"),
        ({"total": "\n".join([*LINES[:3], "1 2 inf 4", *LINES[4:]])}, "begins on line 3 .* inf"),
        ({"total": "\n".join(LINES[2:])}, "line 1: expected an option line"),
        ({"total": "\n".join(LINES[:2])}, "no measurements"),
        ({"total": TOTAL.replace(" S ", " Z ")}, "Z-parameters"),
        ({"total": TOTAL.replace("GHz", "PHz")}, "line 2: the option 'phz' is unknown"),
        ({"total": TOTAL.replace("R 50", "R 75")}, "75 Ω, but that of the empty measurement is 50 Ω"),
        ({"total": TOTAL.replace("GHz", "MHz")}, "the empty measurement lacks 800 kHz; it has 800 MHz, 1 GHz"),
        ({"total": SECOND.replace("Frequencies] 2", "Frequencies] 3")}, "announces 3 frequencies, but has 2"),
        ({"total": SECOND.replace("[Matrix Format] Full", "[Mixed-Mode Order] D1,2")}, "mixed-mode"),
        ({"total": SECOND.replace("Ports] 6", "Ports] 99999999")}, "99,999,999, past the limit of 1,000"),
        (
            {"total": SECOND.replace("Ports] 6", "Ports] 900").replace("Frequencies] 2", "Frequencies] 9000")},
            "more S-parameters than the limit of 5,000,000",
        ),
    ],
)
def test_a_bad_file_gets_its_place_and_cause(changes, message):
    with pytest.raises(sb.InputError, match=message):
        sb.load(**files(**changes))


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_with_an_analysers_name_is_never_loaded(protocol):
    class Trap:
        def __reduce__(self):
            return Path("sprung").touch, ()

    with pytest.raises(sb.InputError, match=r"option line|this is a pickle"):
        sb.load(**files(pickle.dumps(Trap(), protocol)))
    assert not Path("sprung").exists()


@pytest.mark.parametrize(
    "spelling", ["R", "R 1e-2", "R .1", "R50", "R=50", "R 50 Ohm", "R (50+5j)", "R 50-5j", "r 50,0"]
)
def test_every_spelling_of_the_impedance_is_read(spelling):
    texts = [text.replace("R 50", spelling) for text in (TOTAL, EMPTY)]
    assert distance(quietly(**files(*texts)).field, TANK.scattered) < 1e-8


@pytest.mark.parametrize("comment", ["75 0 " * 6, "75 0 75 0\n!   75 0 75 0 75 0 75 0", "75", "75 " * 6])
def test_impedances_in_comments_overrule_the_option_line(comment):
    total, empty = (f"{text}! Port Impedance {comment}\n" for text in (TOTAL, EMPTY))
    assert distance(quietly(**files(total, empty)).field, TANK.scattered) < 1e-8
    with pytest.raises(sb.InputError, match="impedance is 75 Ω, but that of the empty measurement is 50 Ω"):
        sb.load(**files(total))


@pytest.mark.parametrize(("true", "stated"), [("RI", "MA"), ("RI", "DB"), ("DB", "MA"), ("MA", "RI"), ("DB", "RI")])
def test_a_wrong_format_is_refused_with_the_right_one(true, stated):
    total = touchstone(TANK.hertz, TANK.recorded()[0], true).replace(f" {true} ", f" {stated} ")
    with pytest.raises(sb.InputError, match=f"the format is {stated}, but .* looks like {true}"):
        sb.load(**files(total))
