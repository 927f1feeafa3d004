"""The faults that are fitted to a total field are those that were put into it."""

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.inverse.model.instrument import Faults, Instrument
from support import distance
from tank_files import circle, line_sources

K, PLACES = 40.0, circle(24, 2.0)
RING = sb.Acquisition(PLACES, PLACES, kind="point", mask=~np.eye(24, dtype=bool))
MODEL = line_sources(K, PLACES, PLACES)


def fitted(recorded, faults):
    return Instrument(K + 0j, RING, faults, 1.0 * RING.mask, 1e-12).fitted(MODEL, recorded)


def test_gains():
    sources, receivers = np.exp(np.random.default_rng(0).normal(0, 0.1, (2, 24, 2)) @ [1, 1j])
    factors = np.outer(sources, receivers)
    assert distance(fitted(factors * MODEL, Faults.every_gain(RING)).factors[RING.mask], factors[RING.mask]) < 1e-4


def test_the_hosts_wavenumber():
    drift = fitted(line_sources(1.002 * K, PLACES, PLACES), Faults(host=True))
    assert drift["host"].real == pytest.approx(0.002, rel=0.01)


def test_shifts_explain_the_field_of_moved_elements():
    moved = PLACES + np.random.default_rng(1).normal(0, 0.1 / K, (24, 2))
    recorded = line_sources(K, moved, moved)
    assert distance(fitted(recorded, Faults(shifts=True)).factors * MODEL, recorded) < 0.05 * distance(MODEL, recorded)
