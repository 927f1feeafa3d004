"""Averages, and calls that cannot work."""

import sys

import numpy as np
import pytest

import scatterbench as sb
from sine_scenes import Q, data_of
from support import distance, sine_series


def test_an_average_has_the_standard_error_of_its_parts():
    data = [data_of(Q, sine_series(seed, 0.03)) for seed in (1, 2, 3)]
    parts = [sb.invert(data_set)(0.3, -0.2) for data_set in data]
    assert sb.estimate("mimdnp", data).std(0.3, -0.2) == pytest.approx(np.std(parts, ddof=1) / np.sqrt(3))
    with pytest.raises(sb.InputError, match="no error bars"):
        sb.invert(data[0]).std(0, 0)


@pytest.mark.parametrize(
    ("method", "n", "options", "message"),
    [
        ("best", 1, {}, "unknown method 'best'; allowed: .*rla"),
        ("sisdnp", 2, {}, "takes one data set"),
        ("mimdnp", 0, {}, "no data set"),
        ("misdnp", 1, {}, "needs background_samples"),
        ("sisdp", 1, {}, "needs a background_prior"),
        ("rla_known", 1, {}, "needs the true background"),
        ("rla", 1, {"tolerance": 1}, "unknown option 'tolerance'"),
        ("sisdp", 1, {"background_prior": sb.Prior(weight=[1, 2])}, "2 weights for 3 wavenumbers"),
    ],
)
def test_bad_calls_are_explained(method, n, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.estimate(method, [data_of(Q)] * n, **options)


@pytest.mark.parametrize("method", ["rla", "coupled", "csi", "tv", "auto", "learned"])
def test_an_initial_picture_leads_an_iteration_past_a_wrong_minimum(method):
    def lump(x, y):
        return 1.2 * np.exp(-(((x**2 + y**2) / 1.1) ** 2))

    data = sb.simulate(lump, [8], sb.Acquisition.ring(24, 40), tol=1e-3)
    given = {
        "coupled": {"background_prior": sb.Prior(weight=1e3)},
        "learned": {"background_samples": [sine_series(seed, 1e-3) for seed in range(8)]},
    }.get(method, {})
    x = np.linspace(-1.5, 1.5, 40)
    image = sb.estimate(method, data, initial=lambda x, y: 0.95 * lump(x, y), tol=3e-3, **given)
    assert distance(image.on_grid(x), lump(x[:, None], x)) < 0.1
    if method in ("rla", "tv"):
        assert distance(sb.estimate(method, data, tol=3e-3).on_grid(x), lump(x[:, None], x)) > 0.5


def test_a_method_that_exits_is_an_error():
    sb.estimator("leaving")(lambda data, knowledge: sys.exit())
    with pytest.raises(sb.InputError, match=r"the method leaving called sys.exit\(\)"):
        sb.estimate("leaving", sb.simulate(lambda x, y: 0 * x, [1], sb.Acquisition.ring(2, 4)))
