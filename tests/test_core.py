"""The parts that all methods share: bases, priors, the climb, and the check of the grids."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.legendre import legvander

import scatterbench as sb
from scatterbench.errors import AccuracyError
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.bases.pixels import PixelBasis
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.model.misfit import Misfit, Point
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.priors.total_variation import TotalVariation
from scatterbench.inverse.steps.continuation import climb, on_checked_grids
from scatterbench.inverse.steps.gauss_newton import minimise
from scatterbench.inverse.steps.objective import Objective
from scatterbench.inverse.stopping import default_rule
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from support import ROOT, distance, gaussian
from test_imaging import disc

LUMP, POINTS = gaussian(0.2, (0.2, -0.1), 3), pixel_centres(32)


class Legendre(Basis):
    @staticmethod
    def functions(points, count):
        return legvander(points / (np.pi / 2), count - 1)


BASES = {
    "sines": SineBasis.within(7),
    "tailed": TailedSineBasis.up_to(5),
    "pixels": PixelBasis.square(32),
    "legendre": Legendre(np.ones((9, 9), bool)),
}


@pytest.fixture(scope="module")
def problem(ring):
    return Problem(sb.simulate(LUMP, [2, 4], ring, tol=1e-4), sb.Settings(tol=1e-3))


def fitted(problem, basis, prior):
    start = Point.of([Misfit(channel, basis, basis.zeros()) for channel in problem.channels], basis.zeros())
    return on_checked_grids(minimise(Objective(prior), start, default_rule(1e-3)))


@pytest.mark.parametrize(
    ("basis", "prior"), [*((name, "gaussian") for name in BASES), ("sines", "variation"), ("pixels", "variation")]
)
def test_bases_and_priors_can_be_exchanged(problem, basis, prior):
    basis = BASES[basis]
    descent = fitted(problem, basis, Gaussian(1e-4) if prior == "gaussian" else TotalVariation(basis, weight=1e-3))
    assert descent.reason in ("step", "residual")
    assert distance(sample(basis.medium(descent.point.coefficients), POINTS), sample(LUMP, POINTS)) < 0.1


def test_a_prior_on_pixels_refuses_a_basis_without_them(problem):
    with pytest.raises(sb.InputError, match="Legendre cannot take a prior that acts on pixels"):
        fitted(problem, BASES["legendre"], TotalVariation(BASES["legendre"]))


def test_both_kinds_of_step_find_the_same_minimiser(problem):
    basis, prior = BASES["sines"], Gaussian(30.0)
    everything = np.full(len(basis.zeros()), np.inf)
    smooth, proximal = (
        fitted(problem, basis, one).x for one in (prior, replace(prior, bounds=(-everything, everything)))
    )
    assert distance(proximal, smooth) < 1e-2 < distance(fitted(problem, basis, Gaussian(0.0)).x, smooth)


def test_the_basis_and_the_prior_of_the_developers_page():
    blocks = re.findall("```python\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["image"](0.2, -0.1) == pytest.approx(0.2, abs=0.02)
    assert 0 < np.count_nonzero(names["descents"][-1].x) < 50


def test_a_climb_that_fails_keeps_what_it_has(ring):
    seen = []
    problem = Problem(sb.simulate(LUMP, [3, 1, 2], ring, tol=1e-2), sb.Settings(progress=seen.append))

    def advance(state, band):
        if band[0].k == 2:
            raise AccuracyError
        return state + band[0].k, [sb.Record(band[0].k, 1, 0.0, "step")]

    states, records = climb(problem, 10, advance)
    assert states == [11]
    assert [record.reason for record in problem.completed(records)] == ["step", "unresolved", "unresolved"]
    assert [record.k for record in seen] == [1, 2, 3]


def recorded_and_true_misfits(method, data, **options):
    image = sb.estimate(method, data, **options)
    field = sb.simulate(image.pixels[-1], data.wavenumbers, data.acquisition, tol=2e-5).field
    return image, image.records[0][-1].misfit, distance(field, data.field)


@pytest.mark.parametrize("method", ["born", "csi", "tv", "auto"])
def test_a_small_tol_is_honoured_on_pixels(method):
    image, recorded, true = recorded_and_true_misfits(method, disc(1.0, (3,)), tol=1e-4)
    assert abs(recorded - true) < 1e-4
    assert "tol_not_reached" not in [warning.code for warning in image.warnings]


def test_without_a_tol_the_grid_is_within_a_tenth_of_the_misfit_or_the_pixels_own_error():
    image, recorded, true = recorded_and_true_misfits("tv", disc(1.0, (3,)))
    assert abs(recorded - true) < max(3e-3, true / 10)
    assert not image.warnings and not image.notes


def test_a_tol_out_of_reach_is_named(monkeypatch):
    monkeypatch.setattr("scatterbench.forward.resolution._MOST_NODES", 40)
    monkeypatch.setattr("scatterbench.forward.resolution._MOST_GROWTH", 1)
    (warning,) = sb.estimate("tv", disc(1.0, (3,)), tol=1e-7).warnings
    assert warning.code == "tol_not_reached" and "tol = 1e-07" in warning
