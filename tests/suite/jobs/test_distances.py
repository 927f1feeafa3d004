"""The error of a picture, against a sum over pixels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterbench as sb
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.media.medium import sample
from scatterbench.media.sines import Series
from scatterbench.suite.jobs.distances import relative_errors
from support import distance

seeds = st.integers(0, 2**32)
CENTRES = (np.arange(400) + 0.5) * np.pi / 400 - np.pi / 2


@given(seeds)
def test_errors_are_relative_l2_norms_over_the_square(seed):
    coefficients = 0.02 * np.random.default_rng(seed).standard_normal((5, 5))
    by_pixels = distance(Series(coefficients).on_grid(CENTRES), sample(SCATTERERS["plane"], CENTRES))
    (error,) = relative_errors(sb.Reconstruction([1.0], coefficients[None]), SCATTERERS["plane"])
    assert error == pytest.approx(by_pixels, rel=1e-6)
