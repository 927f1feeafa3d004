"""Averages, and calls that cannot work."""

import numpy as np
import pytest

import scatterbench as sb
from sine_scenes import Q, data_of
from support import sine_series


def test_an_average_has_the_standard_error_of_its_parts():
    data = [data_of(Q, sine_series(seed, 0.03)) for seed in (1, 2, 3)]
    parts = [sb.invert(data_set)(0.3, -0.2) for data_set in data]
    assert sb.estimate("mimdnp", data).std(0.3, -0.2) == pytest.approx(np.std(parts, ddof=1) / np.sqrt(3))
    with pytest.raises(sb.InputError, match="no error bars"):
        sb.invert(data[0]).std(0, 0)


@pytest.mark.parametrize(
    ("method", "n", "options", "message"),
    [
        ("best", 1, {}, "unknown method 'best'; allowed: rla"),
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
