"""Which pictures count as impossible, or as reaching the edge."""

from dataclasses import replace

import numpy as np

from scatterbench.methods.warning_signs import edge_warnings, physics_warnings
from tank_scenes import antennas, drawn, on_pixels, through_the_wall


def test_only_an_impossible_material_is_not_physical():
    data = through_the_wall()
    for permittivity, conductivity, words in (60, 0.0, None), (30, -0.4, "amplify"), (-5, 0.3, "negative permittivity"):
        found = physics_warnings(on_pixels(drawn(0.02, permittivity, conductivity), 32), data)
        assert [words in warning for warning in found] == ([True] if words else [])
    # An object may take away the loss of a known background, in a host that has none.
    in_air = replace(data, host=None, relative_to=np.full((1, 1), 0.5j))
    assert physics_warnings(np.full((8, 8), -0.3j) * np.pad(np.ones((4, 4)), 2), in_air) == []


def test_the_edge_of_a_round_domain_is_its_circle():
    pixels, data = on_pixels(drawn(0.01, 40, 0.7, (0.05, 0.05)), 64), through_the_wall()
    assert ["edge of the disc" in warning for warning in edge_warnings(pixels, data)] == [True]
    assert edge_warnings(pixels, replace(data, disc=False, acquisition=antennas(0.13))) == []
