import numpy as np
import pytest

import scatterbench as sb
from scatterbench.inverse.model.phases import unwrapped_logarithm
from scatterbench.inverse.model.problem import Problem
from wide_scenes import elements


@pytest.mark.parametrize("lost", [0, 0.02])
def test_a_delay_of_several_cycles_is_unwrapped_in_any_order_of_the_elements(lost):
    rng = np.random.default_rng(0)
    places = rng.permutation(elements(96).sources)
    ring = sb.Acquisition(places, places, kind="point", mask=(rng.random((96, 96)) >= lost) & ~np.eye(96, dtype=bool))
    ends = places @ [1, 1j]
    delay = 15 * np.exp(-(abs(ends[:, None] + ends) ** 2))  # a chord's middle is its nearest point to the centre
    channel = Problem(sb.Measurements([60], np.zeros((1, 96, 96)), ring), sb.Settings()).channels[0]
    np.testing.assert_allclose(unwrapped_logarithm(channel, np.exp(1j * delay - 0.1)), (1j * delay - 0.1) * ring.mask)


@pytest.mark.parametrize("n_sources", [1, 5])
def test_a_value_that_is_not_finite_spoils_no_other(n_sources):
    ring = sb.Acquisition.ring(n_sources, 64)
    ends, travel = ring.receivers @ [1, 1j] / 3, ring.sources @ [1, 1j]
    delay = 9 * np.exp(-4 * abs(ends - travel[:, None]) ** 2)
    ratio = np.exp(1j * delay)
    ratio[0, 32] = np.nan
    channel = Problem(sb.Measurements([60], np.zeros((1, *delay.shape)), ring), sb.Settings()).channels[0]
    known = np.isfinite(ratio)
    np.testing.assert_allclose(unwrapped_logarithm(channel, ratio).imag[known], delay[known], atol=1e-12)
