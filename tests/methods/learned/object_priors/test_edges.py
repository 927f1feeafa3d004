"""The prior of an object with edges."""

import math

import numpy as np
import pytest

from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.settings import UNBOUNDED
from scatterbench.media.pixels import pixel_centres, pixel_means
from scatterbench.media.sines import Series, project, sines
from scatterbench.methods.learned.object_priors.edges import edged_estimate, noise_pull
from scatterbench.methods.learned.object_priors.smooth import smooth_posterior
from support import distance


def test_the_noise_pull_is_the_size_of_the_least_field_that_balances_noise():
    rng, pairs = np.random.default_rng(3), SineBasis(np.ones((8, 8), bool), False).pairs
    weights, points = (pairs**2).sum(axis=0), pixel_centres(40)
    # The force is the function whose integrals against the sines are Ww; p is the gradient of its potential.
    potentials = (rng.standard_normal((2000, 64)) * np.sqrt(weights) * 4 / math.pi**2 / weights).reshape(-1, 8, 8)
    values, slopes = sines(points, 8), (sines(points + 1e-6, 8) - sines(points, 8)) / 1e-6
    power = np.mean((slopes @ potentials @ values.T) ** 2 + (values @ potentials @ slopes.T) ** 2)
    assert noise_pull(Likelihood(np.diag(weights), np.zeros(64)), pairs, 1e-6) == pytest.approx(power**0.5, rel=0.02)


def test_edges_beat_the_smooth_prior_on_a_block_and_scale_with_the_contrast():
    def block(x, y):
        return 1.0 * (abs(x + 0.3 * y) < 0.8) * (abs(y) < 0.5)

    unknowns, rng = SineBasis(np.ones((16, 16), bool), False), np.random.default_rng(4)
    weights = (unknowns.pairs**2).sum(axis=0) ** 2 / 0.6**2
    z = project(block, 16)[0].ravel() + rng.standard_normal(256) / np.sqrt(weights)
    likelihood, truth = Likelihood(np.diag(weights), weights * z), pixel_means(block, 64)[0]
    pixels = edged_estimate(likelihood, unknowns, z @ z, 8.0, UNBOUNDED)
    smooth = Series(unknowns.unpack(smooth_posterior(likelihood, unknowns, z @ z).mean)).on_grid(pixel_centres(64))
    assert distance(pixels, truth) < 0.75 * distance(smooth, truth)

    scaled = Likelihood(likelihood.matrix * 1e8, -likelihood.linear * 1e4)
    assert distance(edged_estimate(scaled, unknowns, z @ z * 1e-8, 8.0, UNBOUNDED), -1e-4 * pixels) < 1e-6
