"""What an object adds to the field of a known background."""

import pytest

import scatterbench as sb
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from support import add, gaussian
from tank_scenes import FREQUENCIES, PLACE, TANK, WALL, K, antennas, drawn, on_pixels, series, worst


@pytest.mark.parametrize("inner", [(0.015, 40, 0.7), (0.015, 12.01, 0.15)], ids=["strong", "faint"])
def test_what_an_object_adds_to_a_known_background(inner):
    ring, both = antennas(0.1, 6), {"frequencies": FREQUENCIES[::2]}
    exact, empty = series([inner, WALL], ring, **both), series([WALL], ring, **both)

    def added(x, y):
        return drawn(*inner)(x, y) - drawn(inner[0], *WALL[1:])(x, y)

    options = TANK | {"tol": 1e-3, "relative_to": drawn(*WALL)}
    assert worst(sb.simulate(added, K[::2], ring, **options).field, exact - empty) < 1e-3


def test_magnitudes_include_the_field_of_a_known_background():
    ring, added, known = antennas(0.1, 6), gaussian(0.3, PLACE, 5000), gaussian(-0.4, rate=2000)
    options = TANK | {"tol": 1e-4, "phaseless": True}
    apart = sb.simulate(added, K[::2], ring, relative_to=known, **options)
    assert worst(apart.field, sb.simulate(add(added, known), K[::2], ring, **options).field) < 1e-4
    problem = PixelProblem(apart, sb.Settings())
    assert problem.point(on_pixels(added, 64).astype(complex)).misfit < 0.02
