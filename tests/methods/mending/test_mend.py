"""Data with a fault give the picture of the sound ones, and a note. The fields are series for one rod."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import ANTENNAS, disc, error, noisy
from scatterbench.forward.radial import mie_field
from tank_files import RIG, tank, written

pytestmark = pytest.mark.usefixtures("scratch")
ROD = replace(noisy(disc(0.4, (1.5, 3), ANTENNAS), 0.01), gains="assumed")
TANK = tank(n=12)


def in_tank(total):
    np.savez("scan.npz", f=TANK.hertz, total=total, incident=TANK.incident)
    return sb.load("scan.npz", rig=written("rig.yaml", RIG.replace("count: 6", "count: 12")))


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (np.conj, "conjugated"),
        (lambda field: field / 0.25j, "no factor i/4"),
        (lambda field: field * [[[40j]], [[-0.2]]], "one gain for all pairs at each frequency"),
    ],
)
def test_another_convention_gives_the_same_rod(change, note):
    image = sb.estimate("auto", replace(ROD, field=change(ROD.field)))
    assert note in image.notes[0] and not image.warnings
    assert error(image, 0.4) < 0.3


@pytest.mark.parametrize("conjugated", [(0, 1, 2), (2,)])
def test_exact_scans_are_mended_whether_all_have_another_convention_or_one(conjugated):
    scans = [noisy(disc(0.2, (1.5, 3, 4.5, 6)), 0.01, seed) for seed in range(3)]
    given = [replace(one, field=one.field.conj()) if index in conjugated else one for index, one in enumerate(scans)]
    image = sb.estimate("mimdnp", given)
    assert [note.partition(":")[0] for note in image.notes] == [f"data set {index}" for index in conjugated]
    assert np.allclose(image.coefficients, sb.estimate("mimdnp", scans).coefficients)


def test_a_stated_time_factor_is_never_overruled():
    with pytest.raises(sb.InputError, match="the time factor is stated"):
        sb.estimate("auto", replace(ROD, field=ROD.field.conj(), time_factor_stated=True))


def test_a_loss_is_not_taken_for_a_gain():
    image = sb.estimate("auto", replace(ROD, field=noisy(disc(0.4 + 0.1j, (1.5, 3), ANTENNAS), 0.01).field))
    assert "absorbs" in image.notes[0] and image.instrument is None
    assert error(image, 0.4 + 0.1j) < 0.3


def test_at_one_frequency_a_loss_that_may_be_a_gain_is_refused_and_the_flag_settles_it():
    lossy = noisy(disc(0.014 + 0.014j, (3,), sb.Acquisition.ring(6, 16, 4.0)), 0.05)
    with pytest.raises(sb.InputError, match=r"do not tell an object that absorbs from a wrong gain.*--absorbing"):
        sb.estimate("auto", lossy)
    assert error(sb.estimate("auto", lossy, absorbing=True), 0.014 + 0.014j) < 0.5


def test_an_object_beyond_the_domain_gets_a_larger_one():
    ring = sb.Acquisition.ring(10, 24, 6.0)
    image = sb.estimate(
        "auto", sb.Measurements([1, 2.5], [mie_field([0.6], [0.3], k, ring, (1.6, 0)) for k in (1, 2.5)], ring)
    )
    assert "widened" in image.notes[0]
    assert image(1.8, 0) == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("method", ["auto", "csi"])
def test_a_port_that_has_drifted_is_found_and_named(method):
    drift = np.where(np.arange(12) == 4, 10 ** (0.8 / 20), 1)
    image = sb.estimate(method, in_tank((TANK.incident + TANK.scattered) * np.outer(drift, drift)))
    assert any("port 5 has drifted by +0.8 dB" in note for note in image.notes)
    assert image.material(0.02, -0.01)[0] == pytest.approx(40, abs=4)
    assert image.material(-0.03, 0.03)[0] == pytest.approx(25, abs=1.5)


def test_a_sound_tank_is_left_as_it_is():
    data = in_tank(TANK.incident + TANK.scattered)
    image = sb.estimate("auto", data)
    assert image.instrument is None and not image.warnings
    assert np.array_equal(image.coefficients, sb.estimate("auto", replace(data, gains="exact")).coefficients)


def test_a_stated_deviation_weighs_a_noisy_receiver_down():
    deviation = np.where(np.arange(28) == 3, 100.0, 1.0) * np.ones(ROD.field.shape)
    noise = np.random.default_rng(0).standard_normal((*deviation.shape, 2)) @ [1, 1j]
    spoilt = replace(ROD, field=ROD.field + 0.01 * abs(ROD.field).mean() * deviation * noise, noise=None, gains="exact")
    weighed, plain = (error(sb.estimate("tv", replace(spoilt, deviation=one)), 0.4) for one in (deviation, None))
    assert weighed < min(0.3, plain)


def test_few_data_get_no_larger_domain_however_well_that_would_fit():
    ring = sb.Acquisition.ring(3, 6, 6.0)
    noise = 0.05 * np.random.default_rng(0).standard_normal((1, 3, 6, 2)) @ [1, 1j]
    image = sb.estimate("auto", sb.Measurements([1.5], noise, ring))
    assert image.width == np.pi and image.warnings
