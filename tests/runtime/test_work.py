"""Work is counted and never timed, and data that fit no model end with a warning."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest

import scatterbench as sb
from exact_discs import ANTENNAS, conducting_rod_field, disc, error
from scatterbench.inverse.model import problem
from scatterbench.methods.mending.mend import Mending
from scatterbench.runtime import work

K = (3.0, 6.0)
METAL = sb.Measurements(K, [conducting_rod_field(0.4, k, ANTENNAS, (0.3, -0.2)) for k in K], ANTENNAS)
METHODS = {
    **{name: {} for name in ("auto", "tv", "csi", "born", "rla")},
    "sisdp": {"background_prior": sb.Prior(weight=1e-3), "n_modes": 12},
    "coupled": {"background_prior": sb.Prior(weight=1e-3), "n_modes": 12},
    "learned": {"background_samples": np.random.default_rng(0).normal(0, 0.01, (5, 8, 8))},
}


def with_budget(monkeypatch, operations):
    monkeypatch.setattr(problem, "_LEAST_WORK", operations)
    monkeypatch.setattr(problem, "_PRODUCTS", 0)


@pytest.fixture
def spent(monkeypatch):
    """All the operations that a finite budget has paid for, refunded or not."""
    amounts, charge = [], work.Budget.charge

    def counting(budget, operations):
        charge(budget, operations)
        if budget._whole is None and operations > 0 and budget.limit < np.inf and not work._in_force.get().exhausted:
            amounts.append(operations)

    monkeypatch.setattr(work.Budget, "charge", counting)
    return amounts


def test_a_clock_that_races_changes_nothing(monkeypatch):
    with_budget(monkeypatch, 5e9)
    first, ticks = sb.estimate("auto", METAL), itertools.count(step=1e4)
    for clock in ("time", "monotonic", "perf_counter", "process_time"):
        monkeypatch.setattr(time, clock, lambda: next(ticks))
    second = sb.estimate("auto", METAL)
    assert "budget" in [record.reason for record in first.records[0]]
    assert np.array_equal(first.coefficients, second.coefficients)
    assert first.warnings == second.warnings


@pytest.mark.parametrize("limit", [1e8, 2e9])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_to_the_budget_and_warns(method, limit, monkeypatch, spent):
    with_budget(monkeypatch, limit)
    image = sb.estimate(method, replace(METAL, field=30 * METAL.field), **METHODS[method])
    assert 0 < sum(spent) < 4 * limit  # the search for faults has budgets of its own
    assert [record.k for record in image.records[0]] == list(K)
    assert {"poor_fit", "not_converged"} & {warning.code for warning in image.warnings}


@pytest.mark.parametrize("method", METHODS)
def test_a_method_itself_keeps_to_one_budget(method, monkeypatch, spent):
    with_budget(monkeypatch, 1e8)
    monkeypatch.setattr("scatterbench.methods.estimate.mended", lambda data, *_: Mending(data))
    sb.estimate(method, replace(METAL, field=30 * METAL.field), **METHODS[method])
    assert 0 < sum(spent) < 1.5e8  # the verdict has a small budget of its own


def test_work_that_explains_the_data_is_refunded(monkeypatch, spent):
    data = disc(0.5, (1.0, 2.0, 3.5, 6.0))
    free = sb.estimate("tv", data)
    with_budget(monkeypatch, 0.8 * sum(spent))
    assert np.array_equal(sb.estimate("tv", data).coefficients, free.coefficients)
    assert error(free, 0.5) < 0.2


def test_what_a_cache_holds_is_never_counted(spent):
    data = replace(disc(0.2, (2.0,)), wavenumbers=[2.0123], noise=0.01)
    sb.invert(data)
    cold = sum(spent)
    sb.invert(data)
    assert sum(spent) == 2 * cold
