"""Lossy hosts, round domains and known backgrounds."""

import math
from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb

LIQUID = sb.Dielectric(25, 0.3)
FREQUENCIES = np.array([6e8, 8e8, 1e9])


def antennas(radius, count=16):
    angles = 2 * math.pi * np.arange(count) / count
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return sb.Acquisition(points, points, kind="point", mask=~np.eye(count, dtype=bool))


def test_hosts_match_textbook_values():
    # Sea water is a good conductor at 1 kHz, with a skin depth of 1/√(π f μ₀ σ).
    assert sb.Dielectric(80, 4).wavenumber(1e3) == pytest.approx((1 + 1j) / 7.9577, rel=1e-4)
    assert sb.Dielectric(4).wavenumber(299792458) == pytest.approx(4 * math.pi)
    k = sb.Fluid(1500, attenuation=0.5, exponent=2).wavenumber(2e6)
    assert (2 * math.pi / k.real, 20 * math.log10(math.exp(k.imag * 0.01))) == pytest.approx((7.5e-4, 2))
    for host in LIQUID, sb.Fluid(1500, 0.5):
        assert host.frequency(host.wavenumber(FREQUENCIES).real) == pytest.approx(FREQUENCIES, rel=1e-12)
    assert LIQUID.material(LIQUID.contrast(40, 0.7, 8e8), 8e8) == pytest.approx((40, 0.7))


def test_measurements_keep_the_host_and_allow_antennas_in_the_corners_of_a_disc():
    k, field = LIQUID.wavenumber(FREQUENCIES), np.ones((3, 16, 16))
    data = sb.Measurements(k, field, antennas(0.1), width=0.16, host=LIQUID, disc=True)
    assert np.array_equal(data.wavenumbers, k.real)
    assert data.frequencies == pytest.approx(FREQUENCIES)
    for change, words in [
        ({"disc": False}, "in a corner.* must be round"),
        ({"width": 0.21}, "round domain of radius 0.105; the radius must be below 0.1$"),
        ({"disc": 0.08}, "True or False"),
        ({"wavenumbers": k, "host": sb.Dielectric(25, 0.4)}, "not one of the host's"),
        ({"wavenumbers": k, "host": None}, "lossy host"),
        ({"host": 25}, "a Dielectric or a Fluid"),
    ]:
        with pytest.raises(sb.InputError, match=words):
            replace(data, **change)
