"""The basis of sines with tails."""

import math

import numpy as np
import pytest

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import Series, project
from scatterbench.problem.domain import Domain
from support import distance

OPEN = TailedSineBasis.up_to(10)


def test_the_tailed_basis_holds_what_sines_cannot():
    def tilted(x, y):
        return (1 + x) * np.cos(y) + 0.5 * y

    points, coefficients = pixel_centres(30), OPEN.project(tilted, Domain(math.pi))
    expected = tilted(points[:, None], points)
    found = Series(OPEN.unpack(coefficients), OPEN.functions).on_grid(points)
    assert distance(found, expected) < 0.25 * distance(Series(project(tilted, 12)[0]).on_grid(points), expected)
    assert OPEN.unpack(coefficients)[:7, :7] == pytest.approx(project(tilted, 7)[0], abs=1e-9)
    whole = TailedSineBasis(np.ones((12, 12), bool), False)
    plane = Series(whole.unpack(whole.project(lambda x, y: 1 + x * y, Domain(math.pi))), OPEN.functions)
    assert plane.on_grid(points) == pytest.approx(1 + np.outer(points, points))
