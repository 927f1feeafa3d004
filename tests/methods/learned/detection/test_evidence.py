"""The p-value of separate."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.fft import idctn
from scipy.stats import binom, kstest

import scatterbench as sb
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.methods.draws import image_draws
from scatterbench.methods.learned.background.draws import Draws
from scatterbench.methods.learned.detection.p_value import p_value, with_floor
from scatterbench.methods.learned.detection.second_look import scans_without_object
from scatterbench.methods.learned.scans import Scans
from scatterbench.methods.learned.summary import summarise_scans
from support import add, gaussian

LUMP = gaussian(0.3, (0.3, -0.2), rate=5)
BASIS = TailedSineBasis.up_to(6)


@cache
def fields(count, seed, length=0.3):
    """Images of a stationary Gaussian field whose standard deviation is about 0.04."""
    spectrum = np.exp(-((np.arange(64) / 2 * length) ** 2) / 4)
    white = np.random.default_rng(seed).standard_normal((count, 64, 64))
    images = idctn(white * np.outer(spectrum, spectrum), axes=(1, 2), norm="ortho")[:, 16:48, 16:48]
    return 0.04 * 64 * images / (spectrum**2).sum()


@cache
def scan(q=None, index=0, length=0.3):
    background = image_draws(fields(8, 0, length), np.pi)[index]
    medium = add(q, background) if q else background
    return sb.simulate(medium, [2.0, 4.0, 6.0], sb.Acquisition.ring(14, 28), tol=1e-3, noise=0.01, seed=index)


@pytest.mark.parametrize(("n_sets", "n_draws", "least"), [(1, 2, 1), (1, 12, 1 / 10), (4, 0, 1 / 8), (6, 0, 1 / 32)])
def test_few_draws_or_data_sets_cannot_give_a_small_p_value(n_sets, n_draws, least):
    data = [scan(LUMP, index) for index in range(n_sets)]
    image = sb.estimate("separate", data, background_samples=fields(200, 1)[:n_draws] if n_draws else ())
    assert image.p_value == least
    assert ("cannot give a p-value under" in "".join(image.warnings)) == (least > 0.05)


@pytest.mark.parametrize(("n_sets", "n_draws"), [(1, 80), (3, 30), (8, 0)])
def test_p_values_are_uniform_in_a_linear_scan_of_skewed_clutter(n_sets, n_draws):
    """Half of the directions are hardly seen, as through a narrow aperture."""
    rng, size = np.random.default_rng(0), BASIS.pairs.shape[1]
    deviations, root = 1 / np.hypot(*BASIS.pairs), rng.standard_normal((size, size)) * np.geomspace(3, 0.01, size)

    def clutter(count):
        return (rng.exponential(size=(count, size)) - 1) * deviations

    found = []
    for _ in range(200):
        linears = (clutter(n_sets) @ root + rng.standard_normal((n_sets, size))) @ root.T
        draws = Draws(clutter(n_draws), False, BASIS) if n_draws else None
        found.append(p_value(Scans(root @ root.T, linears, 4 * deviations**2), draws, BASIS, 3.0)[0])
    low, high = binom.interval(0.999, len(found), 0.05)
    assert low <= np.sum(np.array(found) <= 0.05) <= high
    assert kstest(found, "uniform").pvalue > 1e-3


def test_a_second_look_through_a_narrow_aperture_is_nearer_to_linear():
    """Without noise, the linear term of an exact likelihood is its matrix times the true coefficients."""
    streaks, rng = BACKGROUNDS["anisotropic"], np.random.default_rng(0)
    draws = tuple(streaks.draw(rng, 0.5) for _ in range(200))
    knowledge, gaps = sb.Knowledge(background_samples=draws), []
    for medium in (streaks.draw(rng, 0.5) for _ in range(4)):
        data = sb.simulate(medium, [2.0, 3.5, 5.0], sb.Acquisition.ring(16, 32, aperture=90), tol=1e-4)
        seen = summarise_scans("separate", [replace(data, noise=0.03)], knowledge)
        z = seen.tailed.project(medium, data.domain).real
        looks = seen.scans, scans_without_object(seen, [replace(data, noise=0.03)], knowledge)
        # What counts is the part of the error that the background cannot explain.
        errors = [Likelihood(look.matrix, look.linears[0] - look.matrix @ z) for look in looks]
        errors = [error.without_background(with_floor(seen.draws.covariance)) for error in errors]
        prior = np.diag(1 / seen.scans.variances)
        gaps.append([error.linear @ np.linalg.solve(error.matrix + prior, error.linear) for error in errors])
    first, second = np.sum(gaps, axis=0)
    assert second < 0.5 * first
