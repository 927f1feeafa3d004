"""The shipped network, and the lens that it looks through."""

from functools import cache

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.methods.learned.generic.inference import WEIGHTS, generic_picture
from scatterbench.methods.learned.generic.view import N_SYMMETRIES, Lens, View, turned
from scatterbench.methods.learned.summary import summarise_scans
from support import distance, gaussian

LUMP = gaussian(0.01, (0.4, -0.2), rate=5)


@cache
def lens_and_estimate():
    data = sb.simulate(LUMP, [2.0, 4.0], sb.Acquisition.ring(12, 24), tol=1e-4, noise=0.001, seed=0)
    summary = summarise_scans("separate", [data], sb.Knowledge())
    lens = Lens(summary.tailed, summary.scans.matrix, summary.scans.variances, summary.k, disc=False)
    return lens, summary.scans.linears[0] @ lens.posterior


def test_the_lens_predicts_the_estimate_of_a_solved_scene():
    lens, estimate = lens_and_estimate()
    points = np.linspace(-np.pi / 2, np.pi / 2, 257)[1::2]
    predicted = lens.coefficients(LUMP(points[:, None], points)) @ lens.response
    assert distance(lens.images(predicted), lens.images(estimate)) < 0.05


@pytest.mark.parametrize("symmetry", range(N_SYMMETRIES))
def test_turning_back_undoes_each_symmetry(symmetry):
    image = np.arange(9).reshape(3, 3)
    assert np.array_equal(turned(turned(image, symmetry), symmetry, back=True), image)
    assert sum(np.array_equal(turned(image, symmetry), turned(image, other)) for other in range(N_SYMMETRIES)) == 1


def test_a_mirrored_negated_and_scaled_scene_gives_that_picture():
    lens, estimate = lens_and_estimate()
    estimate = estimate + lens.coefficients(0.005 * np.random.default_rng(0).standard_normal((32, 32))) @ lens.response
    mirrored = lens.basis.pack(lens.basis.unpack(estimate).T)
    (picture, variance), (other, its_variance) = (
        generic_picture(View.blind(lens), one) for one in (estimate, -3 * mirrored)
    )
    assert distance(other, -3 * picture.T) < 0.02 and distance(its_variance, 9 * variance.T) < 0.05


def test_the_weights_are_small_enough_to_ship():
    assert WEIGHTS.stat().st_size < 3e6
