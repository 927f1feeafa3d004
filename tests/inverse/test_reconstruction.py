"""Making a reconstruction, and going back to an earlier wavenumber."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.inverse.reconstruction import redrawn
from sine_scenes import RING
from tank_scenes import FREQUENCIES, LIQUID, TANK, K


def test_any_function_becomes_a_reconstruction():
    data = sb.simulate(lambda x, y: 0, [2, 1], RING, width=2)
    image = sb.to_reconstruction([lambda x, y: 0, lambda x, y: np.cos(np.pi * x / 2) * np.sin(np.pi * y)], data)
    assert image(0.5, 0.25) == pytest.approx(0.5)
    assert image.at(1)(0.5, 0.25) == 0


def test_an_earlier_result_has_the_contrast_of_its_own_frequency():
    pixels = np.full((3, 4, 4), LIQUID.contrast(40, 0.1, FREQUENCIES[-1]))
    first = sb.Reconstruction.from_pixels(K.real, pixels, **TANK).at(K[0].real)
    assert first(0, 0) == pytest.approx(LIQUID.contrast(40, 0.1, FREQUENCIES[0]))
    assert first.material(0, 0) == pytest.approx((40, 0.1))
    with pytest.raises(sb.InputError, match="have a host"):
        replace(first, host=None).material(0, 0)


def test_a_result_on_a_square_of_its_own_keeps_its_values_over_the_data_s():
    result = redrawn(sb.Reconstruction.from_pixels([1], np.ones((8, 8)), width=1.0), 2.0)
    assert result.width == 2
    assert result(np.array([0, 0.4, 0.6, 0.9]), 0) == pytest.approx([1, 1, 0, 0], abs=1e-6)
