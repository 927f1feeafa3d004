"""Any basis goes with any prior that suits it, and both kinds of step agree."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.legendre import legvander

import scatterbench as sb
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.bases.pixels import PixelBasis
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.model.misfit import Misfit, Point
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.priors.total_variation import TotalVariation
from scatterbench.inverse.steps.continuation import on_checked_grids
from scatterbench.inverse.steps.gauss_newton import minimise
from scatterbench.inverse.steps.objective import Objective
from scatterbench.inverse.stopping import default_rule
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres
from support import distance, gaussian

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
