"""Total variation against its integral."""

import math

import numpy as np
import pytest

from scatterbench.inverse.priors.stencil import slopes, total_variation
from scatterbench.media.pixels import pixel_centres


def test_total_variation_is_an_integral():
    x = pixel_centres(96)
    bump = np.exp(-8 * (x[:, None] ** 2 + x**2))
    assert total_variation(bump) == pytest.approx(math.pi**1.5 / math.sqrt(8), rel=2e-3)
    assert slopes((3 + 4j) * bump).max() == pytest.approx(5 * 4 * math.exp(-0.5), rel=5e-3)
    assert total_variation(np.ones((96, 96))) == pytest.approx(4 * math.pi, rel=1e-2)
