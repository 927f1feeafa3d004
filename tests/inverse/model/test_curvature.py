"""Gauss-Newton matrices that only multiply, against those that are formed."""

import numpy as np
import pytest

import scatterbench as sb
from dense_rings import ACQUISITIONS, CENTRE, POINTS, strong
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model import misfit
from scatterbench.inverse.model.problem import Problem
from support import distance, gaussian


@pytest.mark.parametrize("absorbing", [False, True])
@pytest.mark.parametrize(("name", "phaseless"), [("plane", False), ("masked", False), ("points", True)])
def test_the_gradient_and_both_kinds_of_matrix_match_differences(name, phaseless, absorbing):
    data = sb.simulate(gaussian(0.3), [2], ACQUISITIONS[name], phaseless=phaseless, tol=1e-4)
    basis = SineBasis.within(4, absorbing)
    x, direction = 0.05 * np.random.default_rng(1).standard_normal((2, len(basis.zeros())))
    term = misfit.Misfit(Problem(data, sb.Settings(tol=1e-7)).channels[0], basis, x)
    here, ahead, behind = (term.evaluate(x + step * direction, close=True) for step in (0, 1e-3, -1e-3))
    assert term.gradient(here) @ direction == pytest.approx((ahead.value - behind.value) / 2e-3, rel=1e-4)
    formed, product = term.matrix(here, exact=True), here.linearization.product_matrix(basis)
    curvature = np.linalg.norm((ahead.residual - behind.residual) / 2e-3) ** 2
    assert direction @ formed @ direction == pytest.approx(curvature, rel=2e-2)
    assert distance(product @ direction, formed @ direction) < 1e-5


def test_the_diagonal_of_a_matrix_that_only_multiplies_is_estimated():
    basis, channel = SineBasis.within(24), Problem(strong()[1], sb.Settings(tol=1e-3)).channels[-1]
    at = misfit.Misfit(channel, basis, basis.zeros()).evaluate(basis.zeros()).linearization
    assert distance(at.product_matrix(basis).diagonal(), at.matrix(basis).diagonal()) < 0.4


@pytest.mark.parametrize("method", ["born", "tv"])
@pytest.mark.parametrize("options", [{}, {"bounds": (0, 0.25), "absorbing": True}])
def test_a_matrix_that_only_multiplies_gives_as_good_a_picture(method, options, ring, monkeypatch):
    data = sb.simulate(gaussian(0.3, CENTRE, 4), [2, 3], ring, tol=1e-3, noise=0.03, seed=0)
    formed = sb.estimate(method, data, **options)
    monkeypatch.setattr(misfit, "_MOST_FORMED", 0)
    errors = [
        distance(image(POINTS[:, None], POINTS), gaussian(0.3, CENTRE, 4)(POINTS[:, None], POINTS))
        for image in (sb.estimate(method, data, **options), formed)
    ]
    assert errors[0] != errors[1] and errors[0] < 1.1 * errors[1]
