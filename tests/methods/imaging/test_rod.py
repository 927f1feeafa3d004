"""One rod, and when `auto` falls back on it."""

import math

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.methods.estimate import estimate
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.imaging.rod import best_rod, held_out_misfit
from scatterbench.methods.imaging.tv import fit_bands
from support import distance
from tank_scenes import FREQUENCIES, PLACE, TANK, K, antennas, drawn, on_pixels, series


def few_antennas(field):
    return sb.Measurements(K[-1:], field, antennas(0.1, 6), **TANK)


def test_the_best_rod_is_found_wherever_it_is():
    for rod, place in ((0.02, 3, 0.02), (0.03, -0.035)), ((0.035, 70, 1.0), (-0.01, 0.02)):
        data = few_antennas(series([rod], antennas(0.1, 6), place, FREQUENCIES[-1:]))
        found = best_rod(PixelProblem(data, sb.Settings()))
        assert (found.radius, found.permittivity, found.conductivity) == pytest.approx(rod, rel=0.01)
        assert (found.x, found.y, found.expected_misfit) == pytest.approx((*place, 0), abs=1e-4)
        assert distance(found.pixels, on_pixels(drawn(*rod, place), 64)) < 0.25
    assert best_rod(PixelProblem(data, sb.Settings(bounds=(0, 1)))).pixels.real.max() <= 1


def test_sources_that_are_left_out_are_predicted_only_from_sound_data():
    def missed(field):
        problem = PixelProblem(few_antennas(field), sb.Settings())
        return held_out_misfit(problem, lambda part: fit_bands(part, part.bands(), part.empty()))

    field = series([(0.025, 30, 0.4)], antennas(0.1, 6), PLACE, FREQUENCIES[-1:])
    # The scrambled data stay reciprocal, so a fit that saw the opposite direction would predict them.
    phases = np.random.default_rng(0).uniform(0, 2 * math.pi, (6, 6))
    assert missed(field) < 0.7 and missed(field * np.exp(1j * (phases + phases.T))) > 0.95


@pytest.mark.parametrize("missed", [None, 0.9, 1.1])
def test_one_rod_is_drawn_only_where_a_free_picture_predicts_worse_than_a_blank_one(missed, monkeypatch):
    monkeypatch.setattr("scatterbench.methods.imaging.auto.held_out_misfit", lambda problem, fit: missed)
    image = estimate("auto", few_antennas(series([(0.02, 3, 0)], antennas(0.1, 6), PLACE, FREQUENCIES[-1:])))
    assert ("one_rod" in [warning.code for warning in image.warnings]) == (missed == 1.1)
    if missed == 1.1:
        assert image.material(*PLACE) == pytest.approx((3, 0), abs=0.05) and image.records[0][-1].misfit < 0.02
        assert image.notes[0].startswith("fitted one rod of radius 0.02 m at (0.02, -0.015)")
