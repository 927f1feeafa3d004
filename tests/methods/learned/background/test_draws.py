"""The draws' own order, and their split."""

import numpy as np
from scipy.stats import kstest

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.media.sines import Series
from scatterbench.methods.learned.background.draws import read_draws
from scatterbench.problem.domain import Domain


def test_sorted_draws_are_read_and_split_as_in_any_other_order():
    rng, strengths, basis = np.random.default_rng(0), np.linspace(0.6, 1.4, 200), TailedSineBasis.up_to(6)
    media = [Series(strength * rng.standard_normal((6, 6))) for strength in strengths]
    order = rng.permutation(len(media))
    rising, mixed = (read_draws(given, None, basis, Domain(np.pi)) for given in (media, [media[i] for i in order]))
    assert np.array_equal(rising.covariance, mixed.covariance)
    assert np.array_equal(rising.held, order[mixed.held])
    assert sorted([*rising.held, *rising.taught.indices]) == list(range(200))
    assert kstest(strengths[rising.held], strengths[rising.taught.indices]).pvalue > 0.01


def test_a_draw_that_is_given_twice_is_never_both_held_out_and_taught():
    media = [Series(np.random.default_rng(seed % 20).standard_normal((6, 6))) for seed in range(100)]
    draws = read_draws(media, None, TailedSineBasis.up_to(6), Domain(np.pi))
    assert sorted(index % 20 for index in (*draws.held, *draws.taught.indices)) == list(range(20))
