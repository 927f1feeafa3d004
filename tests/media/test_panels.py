"""Panels hold the integrals of media with jumps."""

import numpy as np
import pytest

from scatterbench.media.panels import resolve
from sharp_media import disc, rectangle
from support import add

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("medium", "integral"),
    [
        (disc(0.03, (0.4, -1)), np.pi * 0.03**2),
        (rectangle(-0.047, 0.078, -0.575, -0.513, np.pi / 4), 0.125 * 0.062),
        (rectangle(-1, 0.9, 0.2, 0.213), 1.9 * 0.013),
        (add(disc(0.7), lambda x, y: np.sin(20 * x) * np.cos(9 * y)), np.pi * 0.49),
    ],
    ids=["disc", "corners", "strip", "on waves"],
)
def test_panels_hold_the_integral_within_their_doubt(medium, integral):
    (panels,) = resolve(medium)
    assert abs(panels.coefficients[::4, ::4].mean() * np.pi**2 - integral) < 4 * panels.integral_std < 1e-5 * integral
