"""The linear algebra behind learned and learned_tv, against closed forms. No wave is solved for."""

import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.settings import UNBOUNDED
from scatterbench.media.pixels import pixel_centres, pixel_means
from scatterbench.media.sines import Series, project, sines
from scatterbench.methods.draws import image_draws
from scatterbench.methods.learned.background.covariance import (
    helmert_differences,
    learn_covariance,
    moderated_variances,
)
from scatterbench.methods.learned.background.marginal import covariance_between
from scatterbench.methods.learned.object_priors.edges import edged_estimate, noise_pull
from scatterbench.methods.learned.object_priors.smooth import best_spectrum, gaussian_posterior, smooth_posterior
from scatterbench.methods.learned.scans import Scans
from scatterbench.problem.domain import Domain
from support import distance

OPEN = TailedSineBasis.up_to(10)
PAIRS = OPEN.pairs
P = PAIRS.shape[1]
RED = 1 / (PAIRS**2).sum(axis=0)


def divergence(estimate, truth):
    """Kullback and Leibler's, for each mode, between Gaussians with these covariances."""
    ratios = np.linalg.eigvals(np.linalg.solve(estimate, truth)).real
    return (ratios - np.log(ratios) - 1).mean() / 2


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


def test_helmerts_differences_keep_the_sample_covariance():
    samples = np.random.default_rng(5).standard_normal((7, 3)) + 10
    assert helmert_differences(samples).T @ helmert_differences(samples) / 6 == pytest.approx(np.cov(samples.T))


def test_variances_follow_the_trend_only_where_there_is_one():
    rng = np.random.default_rng(6)
    for variances, most in ((RED**2, 0.3), (RED**2 / rng.chisquare(1, P), 1.0)):
        squares = variances * rng.chisquare(6, P) / 6
        errors = [divergence(np.diag(v), np.diag(variances)) for v in (moderated_variances(squares, 6, PAIRS), squares)]
        assert errors[0] < most * errors[1]


@pytest.mark.parametrize("kind", ["sines", "cosines", "low_rank"])
def test_the_covariance_adapts_to_the_samples(kind):
    rng = np.random.default_rng(7)
    root, n = {
        "sines": (np.diag(RED), 10),
        "cosines": (np.hstack([OPEN.cosine_change()[1] * RED, 0.1 * np.diag(RED)]), 30),
        "low_rank": (RED[:, None] * np.hstack([rng.standard_normal((P, 6)), 0.05 * np.eye(P)]), 400),
    }[kind]
    truth = root @ root.T
    found = divergence(learn_covariance(rng.standard_normal((n, root.shape[1])) @ root.T, OPEN), truth)
    assert found < (0.03 if kind == "sines" else 0.5 * divergence(np.diag(truth.diagonal()), truth))


def test_data_sets_tell_the_covariance_even_where_they_see_half():
    rng = np.random.default_rng(8)
    seen = np.linalg.qr(np.eye(P)[:, ::2] + np.roll(np.eye(P), 1, axis=0)[:, ::2])[0]  # sums of two modes
    matrix, q = 1e8 * seen @ seen.T, np.sqrt(RED) * rng.standard_normal(P)
    likelihoods = [Likelihood(matrix, matrix @ (q + RED * rng.standard_normal(P))) for _ in range(20)]
    scans = Scans.pooled(likelihoods, 4 * RED)
    found = scans.without_background(covariance_between(scans, OPEN))
    exact = seen.T * RED**2 @ seen / 20
    assert divergence(np.linalg.inv(seen.T @ found.matrix @ seen), exact) < 0.1
    error = np.linalg.solve(seen.T @ found.matrix @ seen, seen.T @ found.linear) - seen.T @ q
    assert error @ np.linalg.solve(exact, error) / len(error) == pytest.approx(1, abs=0.5)


def test_the_tailed_basis_holds_what_sines_cannot():
    def tilted(x, y):
        return (1 + x) * np.cos(y) + 0.5 * y

    points, coefficients = pixel_centres(30), OPEN.project(tilted, Domain(math.pi))
    expected = tilted(points[:, None], points)
    found = Series(OPEN.unpack(coefficients), OPEN.functions).on_grid(points)
    assert distance(found, expected) < 0.25 * distance(Series(project(tilted, 12)[0]).on_grid(points), expected)
    assert OPEN.unpack(coefficients)[:7, :7] == pytest.approx(project(tilted, 7)[0], abs=1e-9)
    whole = TailedSineBasis(np.ones((12, 12), bool), False)
    plane = Series(whole.unpack(whole.project(lambda x, y: 1 + x * y, Domain(math.pi))), OPEN.functions)
    assert plane.on_grid(points) == pytest.approx(1 + np.outer(points, points))


def test_images_become_media_through_their_pixels():
    images = np.random.default_rng(9).standard_normal((3, 5, 8))
    x, y = (2 / math.pi * pixel_centres(n) for n in (5, 8))
    draws = image_draws(images, width=2.0)
    assert [len(draws), len(draws[1:])] == [3, 2]
    assert draws[1:][-1](x[:, None], y) == pytest.approx(images[2])
