"""From what an instrument recorded, with and without the object, to the field of unit sources."""

import logging
import re

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.radial import mie_field
from support import distance
from tank_files import RIG, circle, line_sources, quietly, tank, with_warnings, written

pytestmark = pytest.mark.usefixtures("scratch")
K, SOURCES, RECEIVERS = 4.0, circle(12, 2), circle(12, 2, first=15)
INCIDENT = line_sources(K, SOURCES, RECEIVERS)
SCATTERED = mie_field([0.4], [0.3], K, sb.Acquisition(SOURCES, RECEIVERS, kind="point"), (0.3, -0.2))


def random_factors(*shape):
    size, phase = np.random.default_rng(len(shape)).uniform(size=(2, *shape))
    return (0.5 + size) * np.exp(2j * np.pi * phase)


def in_air(**fields):
    np.savez("scan.npz", k=K, source_positions=SOURCES, receivers=RECEIVERS, width=2, **fields)
    return "scan.npz"


def in_tank(total, incident, more=""):
    np.savez("scan.npz", f=tank().hertz, total=total, incident=incident)
    return {"path": "scan.npz", "rig": written("rig.yaml", RIG + "conjugate: true\n" + more)}


@pytest.mark.parametrize(
    ("gains", "each"),
    [
        (random_factors(12, 1), "source"),
        (random_factors(12, 1) * random_factors(12), "antenna"),
        (random_factors(12, 12), "pair"),
    ],
)
def test_the_fewest_factors_that_explain_the_empty_measurement(gains, each, caplog):
    with caplog.at_level(logging.INFO, "scatterbench.files"):
        path = in_air(total=gains * (INCIDENT + SCATTERED), incident=gains * INCIDENT)
        data, said = with_warnings(path, conjugate=False)
    assert distance(data.field[0], SCATTERED) < 1e-6
    assert f"a factor for each {each}." in caplog.text
    misfit = float(re.search(r"explains the empty measurement with a misfit of ([\d.]+)%", caplog.text)[1])
    assert misfit > 50 if each == "pair" else misfit == 0
    assert list(said) == ["calibration_in_doubt"] * (each == "pair")


def test_the_rig_can_choose_the_factors():
    rod = tank()
    recorded = rod.recorded(random_factors(6, 6))
    assert distance(quietly(**in_tank(*recorded, "calibration: pair")).field, rod.scattered) < 1e-9
    data, said = with_warnings(**in_tank(*recorded, "calibration: source"))
    assert distance(data.field, rod.scattered) > 0.5
    assert "a factor for each source" in said["calibration_in_doubt"]


def test_small_differences_between_the_pairs_of_a_tank_are_removed_too():
    rod = tank()
    assert distance(quietly(**in_tank(*rod.recorded(1 + 0.04 * random_factors(6, 6)))).field, rod.scattered) < 1e-9


@pytest.mark.parametrize("beam", [0.5, 0.01])
def test_a_directive_source_is_calibrated_by_the_beam_that_lights_the_object(beam):
    sources, receivers = circle(8, 12), circle(120, 13)
    acquisition = sb.Acquisition(sources, receivers, kind="point")
    scattered = mie_field([0.4], [0.3], K, acquisition, (0.3, -0.2))
    aside = np.angle(1 - (receivers @ [1, 1j]) / (sources @ [1, 1j])[:, None])
    empty = line_sources(K, sources, receivers) * (
        0.02 + 0.98 * np.exp(-((np.maximum(abs(aside) - 0.055, 0) / beam) ** 2))
    )
    np.savez("scan.npz", k=K, source_positions=sources, receivers=receivers, total=empty + scattered, incident=empty)
    assert distance(with_warnings("scan.npz", width=2)[0].field[0], scattered) < 0.01


def test_a_dead_channel_is_left_out_and_not_amplified():
    rod, gains = tank(), random_factors(6, 6)
    gains[1, 4] = 1e-4
    data, said = with_warnings(**in_tank(*rod.recorded(gains), "calibration: pair"))
    assert "source 1 and receiver 4" in said["pairs_left_out"]
    assert distance(data.field, rod.scattered * data.acquisition.mask) < 1e-9


@pytest.mark.parametrize("strength", [0, 1, 4])
def test_the_stated_time_factor_overrules_a_guess_that_stray_paths_could_mislead(strength):
    neighbours = np.linalg.norm(SOURCES[:, None] - RECEIVERS, axis=2) < 3
    empty = INCIDENT + strength * neighbours * INCIDENT.conj()
    total, empty = (random_factors(12, 1) * one for one in (empty + SCATTERED, empty))
    ours, _ = with_warnings(in_air(total=total, incident=empty))
    theirs, said = with_warnings(in_air(total=total.conj(), incident=empty.conj()), conjugate=True)
    assert distance(ours.field[0], SCATTERED) < 1e-9
    assert np.array_equal(theirs.field, ours.field)
    assert "time_convention" not in said


def test_the_incident_field_shows_the_time_factor_unless_one_is_stated():
    path = in_air(total=(INCIDENT + SCATTERED).conj() * 2j, incident=INCIDENT.conj() * 2j)
    assert distance(quietly(path).field[0], SCATTERED) < 1e-9
    with pytest.raises(sb.InputError, match="the time factor is stated"):
        sb.load(path, conjugate=False)


@pytest.mark.parametrize("shape", [(12, 1), (12, 12)])
@pytest.mark.parametrize("two_files", [False, True])
def test_magnitudes_alone(shape, two_files):
    total, empty = (abs(random_factors(*shape) * one) for one in (INCIDENT + SCATTERED, INCIDENT))
    if two_files:
        np.savez("empty.npz", k=K, source_positions=SOURCES, receivers=RECEIVERS, magnitude=empty)
        data, _ = with_warnings(in_air(magnitude=total), empty="empty.npz")
    else:
        data, _ = with_warnings(in_air(total_magnitude=total, incident_magnitude=empty))
    assert data.phaseless
    assert distance(data.field[0], abs(INCIDENT + SCATTERED)) < 1e-9


def test_the_empty_measurement_holds_the_known_background():
    def wall(x, y):
        return 0.4 * np.exp(-8 * (x**2 + y**2))

    acquisition = sb.Acquisition(SOURCES, RECEIVERS, kind="point")
    empty = INCIDENT + sb.simulate(wall, [K], acquisition, width=2, tol=1e-4).field[0]
    path = in_air(total=3j * (empty + SCATTERED), incident=3j * empty)
    data = quietly(path, relative_to=wall)
    assert data.relative_to is wall
    assert distance(data.field[0], SCATTERED) < 1e-3 < 0.03 < distance(with_warnings(path)[0].field[0], SCATTERED)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"k": 5.0}, "the empty measurement lacks k = 4; it has k = 5"),
        ({"receivers": 1.1 * RECEIVERS}, r"receiver \d+ is at .*, but in the empty measurement at"),
        ({"receivers": RECEIVERS[:6], "total": INCIDENT[:, :6]}, "12 points, but those of the empty .* 6 points"),
    ],
)
def test_an_empty_measurement_of_another_rig_is_refused(changes, message):
    np.savez("empty.npz", **{"k": K, "source_positions": SOURCES, "receivers": RECEIVERS, "total": INCIDENT} | changes)
    with pytest.raises(sb.InputError, match=message):
        sb.load(in_air(total=INCIDENT + SCATTERED), empty="empty.npz")
