"""White noise is told from errors of the model."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import disc, noisy
from scatterbench.methods.imaging.pixel_problem import PixelProblem


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_told_from_errors_of_the_model(seed):
    exact = disc(acquisition=sb.Acquisition.ring(12, 60, 4.0))
    for gain in (1.0, 1.2):
        problem = PixelProblem(noisy(exact, 0.1, seed), sb.Settings())
        fit = problem.point(problem.empty()).top_fit
        errors = replace(fit, residual=fit.term.channel.residual(gain * exact.field[-1])).errors
        assert np.sqrt([errors.white, errors.systematic]) == pytest.approx([0.1, gain - 1], abs=0.02)
