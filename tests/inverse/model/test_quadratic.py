"""The quadratic model against differences of the misfit."""

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import ANTENNAS, CENTRE
from scatterbench.inverse.model.quadratic import Quadratic
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import sines
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from support import gaussian


@pytest.mark.parametrize("phaseless", [False, True])
def test_the_quadratic_model_has_the_misfits_slope_and_curvature(phaseless):
    lump = gaussian(0.4, CENTRE, 4)
    problem = PixelProblem(sb.simulate(lump, [2, 3], ANTENNAS, tol=1e-4, phaseless=phaseless), sb.Settings())
    centres = pixel_centres(problem.n_pixels)
    exact = lump(centres[:, None], centres)
    point = problem.point(0.9 * exact)
    model = Quadratic.around(point, point.variances)
    step = 0.005 * np.random.default_rng(0).standard_normal((3, 3)) + np.diag([0.02, 0, 0])
    packed = model.reduced.pack(np.pad(step, (0, len(model.reduced.modes) - 3)))
    change = sines(centres, 3) @ step @ sines(centres, 3).T

    def value(pixels):
        x = problem.basis.pack(pixels)
        return sum([fit.term.evaluate(x, close=True).value for fit in point.fits] / point.variances)

    up, here, down = (value(point.coefficients + sign * change) for sign in (1, 0, -1))
    assert (up - down) / 2 == pytest.approx(model.gradient @ packed, rel=0.05)
    assert up + down - 2 * here == pytest.approx(packed @ model.matrix @ packed, rel=0.1)
