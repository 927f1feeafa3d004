"""The paper's search for a weight."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.media.sines import Series
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.weight_search import search_weight
from sine_scenes import Q, data_of, last
from support import distance, sine_series


def test_the_weight_search_halves_while_the_distance_falls():
    eta = Series(sine_series(1, 0.05, order=9).coefficients - sine_series(1, 0.05, order=5).coefficients)
    data, settings, prior = data_of(Q, eta), sb.Settings(n_modes=8), sb.Prior(weight=1.0, min_order=6)
    target = sb.invert(data, settings, background=eta)
    weights, distances = search_weight(data, target, Priors(None, prior), "background", None, settings)
    assert (np.diff(weights) <= 0).all()
    assert np.log2(weights) == pytest.approx(np.round(np.log2(weights)))
    tuned, untuned = (
        last(sb.estimate("sisdp", data, settings, background_prior=sb.Prior(weight=w, min_order=6)))
        for w in (weights, 1)
    )
    assert distance(tuned, last(target)) == pytest.approx(distances[-1], abs=2e-3)
    assert distances[-1] < distance(untuned, last(target)) / 2
