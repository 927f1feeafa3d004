"""The smooth prior of the object, against dense Gaussian formulas."""

import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import sines
from scatterbench.methods.learned.object_priors.smooth import best_spectrum, gaussian_posterior, smooth_posterior
from support import distance


def test_the_posterior_is_that_of_the_joint_gaussian():
    """Three data sets d = J(q + η) + noise, with too few data for z and an η of low rank."""
    rng = np.random.default_rng(0)
    jacobians, data, mean = rng.standard_normal((3, 5, 8)), rng.standard_normal((3, 5)), rng.standard_normal(8)
    root, factor = rng.standard_normal((8, 8)), rng.standard_normal((8, 3))
    mixing, variances = root + root.T, rng.uniform(0.1, 1, 8)
    prior, covariance = mixing * variances @ mixing, factor @ factor.T
    parts = [
        Likelihood(j.T @ j / 0.01, j.T @ d / 0.01).without_background(covariance, mean)
        for j, d in zip(jacobians, data, strict=True)
    ]
    total = parts[0] + parts[1] + parts[2]
    inner = Likelihood(mixing @ total.matrix @ mixing, mixing @ total.linear)
    found, deviations = gaussian_posterior(inner, variances, mixing)

    stacked = jacobians.reshape(15, 8)
    joint = stacked @ prior @ stacked.T + np.kron(np.eye(3), np.ones((5, 5))) * (stacked @ covariance @ stacked.T)
    gain = prior @ stacked.T @ np.linalg.inv(joint + 0.01 * np.eye(15))
    assert distance(found, gain @ (data.ravel() - stacked @ mean)) < 1e-5
    assert distance(deviations.T @ deviations, prior - gain @ stacked @ prior) < 1e-5


def test_the_evidence_is_a_gaussian_density_and_finds_the_spectrum():
    rng, pairs = np.random.default_rng(1), SineBasis(np.ones((16, 16), bool), False).pairs
    variances = (1 + ((pairs[0] / 2) ** 2 + (pairs[1] / 8) ** 2) / 2.5) ** -2.5
    factor = 0.01 * rng.standard_normal((256, 300)) / math.sqrt(300)
    z, noise = np.sqrt(variances) * rng.standard_normal(256) + factor @ rng.standard_normal(300), factor @ factor.T
    found = best_spectrum(Likelihood(np.linalg.inv(noise), np.linalg.solve(noise, z)), pairs, size=100 * z @ z)
    marginal = noise + np.diag(found.variances)
    expected = multivariate_normal(cov=marginal).logpdf(z) - multivariate_normal(cov=noise).logpdf(z)
    assert found.evidence == pytest.approx(expected, abs=0.5)
    assert found.forces == pytest.approx(np.linalg.inv(marginal).diagonal(), rel=1e-2)
    assert np.sqrt(np.mean(np.log(found.variances / variances) ** 2)) < 0.5


def test_error_bars_cover_draws_of_the_prior():
    rng, unknowns = np.random.default_rng(2), SineBasis(np.ones((10, 10), bool), False)
    squares, basis, scores = (unknowns.pairs**2).sum(axis=0), sines(pixel_centres(12), 10), []
    for _ in range(40):
        q = rng.standard_normal(100) / (1 + squares / 20)
        z = q + 2 * rng.standard_normal(100) / np.sqrt(squares)
        posterior = smooth_posterior(Likelihood(np.diag(squares / 4), z * squares / 4), unknowns, z @ z)
        mean, deviations = map(unknowns.unpack, (posterior.mean, posterior.deviations))
        errors = basis @ (mean - unknowns.unpack(q)) @ basis.T
        scores.append(errors / np.linalg.norm(basis @ deviations @ basis.T, axis=0))
    assert np.mean(np.abs(scores) < 1.96) == pytest.approx(0.95, abs=0.03)
