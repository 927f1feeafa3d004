"""The ranks, on data that follow a linear model exactly."""

import numpy as np
import pytest
from scipy.stats import binom, kstest

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.methods.learned.detection.p_value import blob_filters, rank_among_draws, rank_among_flips
from scatterbench.methods.learned.scans import Scans

BASIS = TailedSineBasis.up_to(6)
SIZE, DEVIATIONS = BASIS.pairs.shape[1], 1 / np.hypot(*BASIS.pairs)


@pytest.mark.parametrize(("n_sets", "n_draws"), [(1, 60), (3, 20), (8, 0)])
def test_p_values_are_uniform_in_a_linear_scan_of_skewed_clutter(n_sets, n_draws):
    """Half of the directions are hardly seen, as through a narrow aperture."""
    rng = np.random.default_rng(0)
    root = rng.standard_normal((SIZE, SIZE)) * np.geomspace(3, 0.01, SIZE)
    filters = blob_filters(root @ root.T, np.diag(DEVIATIONS**2), BASIS, 3.0)

    def linears(count):
        clutter = (rng.exponential(size=(count, SIZE)) - 1) * DEVIATIONS
        return (clutter @ root + rng.standard_normal((count, SIZE))) @ root.T

    def rank():
        if n_draws:
            return rank_among_draws(linears(n_sets) @ filters, linears(n_draws) @ filters)
        return rank_among_flips(Scans(root @ root.T, linears(n_sets), 4 * DEVIATIONS**2), range(n_sets), BASIS, 3.0)

    found = np.array([rank().p_value for _ in range(200)])
    low, high = binom.interval(0.999, len(found), 0.05)
    assert low <= np.sum(found <= 0.05) <= high
    assert kstest(found, "uniform").pvalue > 1e-3


def test_an_error_of_the_model_that_many_scans_share_is_no_object():
    """The error is as large as the likelihood allows for, and all of it looks like one smooth lump."""
    rng, k, precision = np.random.default_rng(0), 3.0, 100.0
    lump = np.eye(SIZE)[0] * np.sqrt((np.pi * k**2 + 1) / precision)
    media = 0.1 * rng.standard_normal((400, SIZE)) * DEVIATIONS

    def p_value(shared, white_share):
        scans = Scans(precision * np.eye(SIZE), precision * (media + shared), DEVIATIONS**2, white_share)
        return rank_among_flips(scans, range(len(media)), BASIS, k).p_value

    assert p_value(lump, white_share=0.0) > 0.05
    assert p_value(lump, white_share=1.0) == p_value(30 * lump, white_share=0.0) == 1 / 2000
