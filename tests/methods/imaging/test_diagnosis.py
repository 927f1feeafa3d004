"""The verdicts on pictures from spoilt data."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import ANTENNAS, RING, disc, headings


def spoilt(factor, wavenumbers=(3,)):
    data = disc(0.5, wavenumbers, ANTENNAS)
    return replace(data, field=data.field * factor)


@pytest.mark.parametrize(
    ("make", "options", "expected"),
    [
        (lambda: spoilt([[[1j]], [[1]], [[1]]], (1.5, 3, 4.5)), {}, "the fit is poor"),
        (lambda: spoilt(np.exp(-0.9j)), {"absorbing": True}, "the result is not physical"),
        (lambda: disc(0.5, (4,), sb.Acquisition.ring(8, 28, 4.0, aperture=50)), {}, "the antennas see too little"),
        (lambda: disc(0.5, (1,), RING, 0.3), {}, "finer than the data resolve"),
    ],
)
def test_auto_warns_and_never_advises_to_conjugate_in_vain(make, options, expected):
    warnings = sb.estimate("auto", make(), **options).warnings
    assert expected in headings(warnings)
    assert "conjugate" not in " ".join(warnings)


def test_a_warning_names_no_cause_that_was_not_checked():
    data = disc(0.5, (3,), sb.Acquisition.ring(8, 32, 4.0))
    turned = [[np.roll(row, -4 * source) for source, row in enumerate(data.field[0])]]
    warnings = sb.estimate("auto", replace(data, field=turned)).warnings
    assert warnings[0].code == "poor_fit" and "cause" not in " ".join(warnings)


def test_a_stated_noise_level_tightens_the_verdict():
    data = spoilt([[[np.exp(0.2j)]], [[np.exp(-0.2j)]], [[1]]], (1.5, 3, 4.5))
    image = sb.estimate("tv", data)
    assert sb.diagnose(image, data) == sb.diagnose(image, replace(data, noise=0.25)) == []
    (warning,) = sb.diagnose(image, replace(data, noise=0.01))
    assert "noise level of 0.01" in warning
