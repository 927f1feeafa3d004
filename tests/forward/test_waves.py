"""Far-field receivers: their normalisation, in any units."""

from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.radial import radial_field
from support import distance, gaussian

FAR = sb.Acquisition.ring(4, 32, far_field=True)


@pytest.mark.parametrize("solver", ["spectral", "hps"])
@pytest.mark.parametrize("width", [np.pi, 0.2])
def test_the_pattern_is_the_limit_of_the_exact_field(solver, width):
    scale, k, r = width / np.pi, 4.0, 1e8
    far = replace(FAR, sources=3 * scale * FAR.sources, kind="point")
    medium = gaussian(0.8, (0.2 * scale, -0.1 * scale), 14 / scale**2)
    pattern = sb.simulate(medium, [k / scale], far, width=width, solver=solver).field[0]

    def exact(acquisition):
        return radial_field(lambda r: 0.8 * np.exp(-14 * r**2), k, acquisition, 1.35, (0.2, -0.1))

    distant = exact(sb.Acquisition(3 * FAR.sources, r * FAR.receivers, kind="point"))
    assert distance(pattern, distant * np.sqrt(r * scale) * np.exp(-1j * k * r)) < 1e-6
    assert distance(pattern, np.sqrt(scale) * exact(replace(far, sources=3 * FAR.sources))) < 1e-6


def test_optical_theorem():
    k = 3.0
    pattern = sb.simulate(lambda x, y: 0.6 * np.cos(x - 2 * y), [k], FAR).field[0, 0]
    extinction = np.sqrt(8 * np.pi / k) * (np.exp(-0.25j * np.pi) * pattern[0]).imag
    assert 2 * np.pi * np.mean(abs(pattern) ** 2) == pytest.approx(extinction, rel=1e-5)


def test_a_pattern_needs_its_phase():
    with pytest.raises(sb.InputError, match="needs its phase"):
        sb.simulate(gaussian(1), [1], FAR, phaseless=True)
