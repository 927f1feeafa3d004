"""Hosts against textbook values, and fields in them against exact series."""

import math

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.radial import radial_field
from tank_scenes import FREQUENCIES, LIQUID, PLACE, TANK, K, antennas, drawn, series, worst


def test_hosts_match_textbook_values():
    # Sea water is a good conductor at 1 kHz, with a skin depth of 1/√(π f μ₀ σ).
    assert sb.Dielectric(80, 4).wavenumber(1e3) == pytest.approx((1 + 1j) / 7.9577, rel=1e-4)
    assert sb.Dielectric(4).wavenumber(299792458) == pytest.approx(4 * math.pi)
    k = sb.Fluid(1500, attenuation=0.5, exponent=2).wavenumber(2e6)
    assert (2 * math.pi / k.real, 20 * math.log10(math.exp(k.imag * 0.01))) == pytest.approx((7.5e-4, 2))
    for host in LIQUID, sb.Fluid(1500, 0.5):
        assert host.frequency(host.wavenumber(FREQUENCIES).real) == pytest.approx(FREQUENCIES, rel=1e-12)
    assert LIQUID.material(LIQUID.contrast(40, 0.7, 8e8), 8e8) == pytest.approx((40, 0.7))


@pytest.mark.parametrize(
    ("solver", "tol", "acquisition", "disc"),
    [
        ("spectral", 1e-4, antennas(0.13), False),
        ("spectral", 1e-5, antennas(0.083), True),
        ("spectral", 1e-4, antennas(0.1, 40), True),
        ("spectral", 1e-4, sb.Acquisition.ring(4, 12, 0.12), False),
        ("hps", 1e-3, antennas(0.1, 8), True),
    ],
)
def test_a_rod_in_a_lossy_host_has_the_field_of_its_series(solver, tol, acquisition, disc):
    options = TANK | {"disc": disc, "solver": solver, "tol": tol}
    data = sb.simulate(drawn(0.02, 40, 0.7, PLACE), K[::2], acquisition, **options)
    assert worst(data.field, series([(0.02, 40, 0.7)], acquisition, PLACE, FREQUENCIES[::2])) < tol


@pytest.mark.parametrize("attenuation", [10, 150])
def test_sound_in_a_lossy_fluid_obeys_the_radial_equation(attenuation):
    def profile(r):
        return (0.3 + 0.1j) * np.exp(-((r / 0.008) ** 2))

    host, ring = sb.Fluid(1500, attenuation), antennas(0.06, 8)
    wavenumbers = host.wavenumber([5e4, 1e5])
    data = sb.simulate(lambda x, y: profile(np.hypot(x, y)), wavenumbers, ring, width=0.08, host=host, tol=1e-5)
    assert worst(data.field, [radial_field(profile, k, ring, 0.04) * ring.mask for k in wavenumbers]) < 1e-5
