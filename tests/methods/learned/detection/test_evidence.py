"""The p-value of separate, from the scans to the warnings."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.errors import StalledError
from scatterbench.media.sines import Series
from scatterbench.methods.learned.detection import against_draws
from scatterbench.methods.learned.detection.evidence import evidence_of_object
from scatterbench.methods.learned.summary import summarise_scans
from support import add, gaussian

LUMP = gaussian(0.3, (0.3, -0.2), rate=5)
RING = sb.Acquisition.ring(8, 16)


def waves(seed):
    """The background of docs/guide/methods.md, which has three degrees of freedom and does not vanish at the sides."""
    a, b, c = 0.1 * np.random.default_rng(seed).standard_normal(3)
    return lambda x, y: a * np.cos(2 * x + y) + b * np.sin(2 * x + y) + c * y


def speckle(seed, strength=1.0):
    return Series(0.012 * strength * np.random.default_rng(seed).standard_normal((8, 8)))


@cache
def draws_of(kind, count):
    return tuple(kind(1000 + seed) for seed in range(count))


def scan(medium, noise=0.01, seed=0, ring=RING):
    return sb.simulate(medium, [2.0, 4.0], ring, tol=1e-3, noise=noise, seed=seed)


@cache
def hidden(index, seed=None):
    return scan(add(LUMP, speckle(index)), seed=index if seed is None else seed)


def evidence(scans, draws=()):
    knowledge = sb.Knowledge(background_samples=draws)
    return evidence_of_object(summarise_scans("separate", scans, knowledge), scans, knowledge)


def codes(found):
    return [warning.code for warning in found.warnings]


@pytest.mark.parametrize(("n_sets", "n_draws", "least"), [(1, 2, 1), (1, 12, 1 / 10), (4, 0, 1 / 8), (6, 0, 1 / 32)])
def test_few_draws_or_data_sets_cannot_give_a_small_p_value(n_sets, n_draws, least):
    found = evidence([hidden(index) for index in range(n_sets)], draws_of(speckle, n_draws))
    assert found.p_value == least
    assert ("cannot give a p-value under" in "".join(found.warnings)) == (least > 0.05)


def test_one_scan_with_no_draws_has_no_p_value():
    summary = summarise_scans("separate", [hidden(0), hidden(1)], sb.Knowledge())
    one = replace(summary, scans=replace(summary.scans, linears=summary.scans.linears[:1]))
    found = evidence_of_object(one, [hidden(0)], sb.Knowledge())
    assert (found.p_value, found.warnings) == (None, ())


@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_a_background_that_does_not_vanish_at_the_sides_is_no_object(noise):
    """A test at the level 5% raises more than two alarms in ten scenes about once in a hundred tries."""
    draws = draws_of(waves, 80)
    assert sum(evidence([scan(waves(seed), noise, seed)], draws).p_value <= 0.05 for seed in range(10)) <= 2
    assert evidence([scan(add(gaussian(0.15, (0.3, 0), 7), waves(0)), noise)], draws).p_value <= 0.05


def test_strong_noise_that_is_not_stated_is_no_object():
    draws, scans = draws_of(waves, 80), (replace(scan(waves(seed), 0.5, seed), noise=None) for seed in range(5))
    assert sum(evidence([data], draws).p_value <= 0.05 for data in scans) <= 1


def test_the_order_of_the_draws_changes_nothing():
    rising = [speckle(1000 + seed, strength) for seed, strength in enumerate(np.linspace(0.6, 1.4, 60))]
    data = scan(speckle(0, 1.25))
    first, second = (evidence([data], draws) for draws in (rising, rising[::-1]))
    assert first == second and first.p_value > 0.05


@pytest.mark.parametrize("fresh", ["nothing", "noise", "antennas"])
def test_scans_of_one_background_get_no_p_value_without_draws(fresh):
    rings = [sb.Acquisition.ring(8 + index * (fresh == "antennas"), 16) for index in range(6)]
    found = evidence([scan(speckle(0), seed=seed * (fresh != "nothing"), ring=ring) for seed, ring in enumerate(rings)])
    assert found.p_value is None and codes(found) == ["repeated_background"]
    assert "count as one, and there is no p-value" in found.warnings[0]


def test_scans_of_one_background_count_as_one():
    scans, draws = [scan(speckle(0), seed=seed) for seed in range(6)], draws_of(speckle, 40)
    found = evidence(scans, draws)
    assert found.p_value == evidence(scans[:1], draws).p_value > 0.05 and "repeated_background" in codes(found)
    twice = evidence([hidden(index, seed) for index in range(3) for seed in (None, 10 + index)])
    assert twice.p_value == 1 / 4 and "count as 3" in twice.warnings[0]


def test_draws_mend_a_background_that_is_not_symmetric():
    """It has a lump in one draw of ten, and its mean is zero. Scans without the lump all lack it alike."""

    def lopsided(seed):
        return add(speckle(seed, 0.2), gaussian(0.5 * ((seed % 10 == 9) - 0.1), rate=5))

    scans = [scan(lopsided(seed), seed=seed) for seed in range(7)]
    assert evidence(scans).p_value <= 0.05 < evidence(scans, draws_of(lopsided, 60)).p_value


def test_with_draws_the_commonest_rig_is_tested():
    other, draws = scan(add(LUMP, speckle(2)), ring=sb.Acquisition.ring(9, 16)), draws_of(speckle, 12)
    found = evidence([other, hidden(0), hidden(1)], draws)
    assert found.p_value == 1 / 55 and "rests on 2 of the data sets" in found.notes[0]


def test_draws_that_cannot_be_solved_give_no_p_value_and_the_reason(monkeypatch):
    def stall(*arguments):
        raise StalledError("the iteration does not converge")

    monkeypatch.setattr(against_draws, "simulate_draws", stall)
    found = evidence([hidden(0)], draws_of(speckle, 12))
    assert found.p_value is None and codes(found) == ["no_p_value"] and "does not converge" in found.warnings[0]


def test_draws_that_do_not_vary_leave_only_the_noise():
    draws = (speckle(0),) * 40
    assert evidence([scan(speckle(0))], draws).p_value > 0.05 >= evidence([hidden(0)], draws).p_value
