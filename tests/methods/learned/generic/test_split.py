"""Which backgrounds let the picture return to their Gaussian likelihood."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.methods.learned.generic.split import _is_grainy
from scatterbench.methods.learned.generic.view import Lens
from scatterbench.methods.learned.summary import summarise_scans
from support import gaussian


@pytest.mark.parametrize(("name", "grainy"), [("pebbles", True), ("matern", False), ("high_frequency", False)])
def test_grains_are_told_from_gaussian_fields_even_from_those_that_are_not_stationary(name, grainy):
    data = sb.simulate(gaussian(0.1), [3.0, 6.0], sb.Acquisition.ring(14, 28), tol=1e-3, noise=0.01, seed=0)
    draws = [BACKGROUNDS[name].draw(np.random.default_rng(seed), 1.0) for seed in range(40)]
    summary = summarise_scans("separate", [data], sb.Knowledge(background_samples=draws))
    lens = Lens(summary.tailed, summary.scans.matrix, summary.scans.variances, summary.k, disc=False)
    assert _is_grainy(summary, lens) == grainy
