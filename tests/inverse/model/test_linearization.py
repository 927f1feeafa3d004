"""The Gauss-Newton matrices in a tank, against differences."""

from dataclasses import replace

import numpy as np

import scatterbench as sb
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model.linearization import ForwardMap
from scatterbench.inverse.model.problem import Problem
from support import distance, gaussian
from tank_scenes import through_the_wall


def test_both_gauss_newton_matrices_in_a_tank_are_those_of_finite_differences():
    data = replace(through_the_wall(), relative_to=gaussian(-0.3, rate=2000))
    setup, basis = Problem(data, sb.Settings(tol=1e-4)).channels[0].setup, SineBasis(np.ones((3, 3), bool), True)
    x = 0.05 * np.random.default_rng(0).standard_normal(18)
    forward = ForwardMap(setup, basis, basis.unpack(x), double=True)
    here = forward.at(basis.unpack(x), 1e-10)
    moved = [forward.at(basis.unpack(x + 1e-6 * unit), 1e-10, here).field for unit in np.eye(18)]
    jacobian = ((moved - here.field) * data.acquisition.mask).reshape(18, -1) / 1e-6
    exact = (jacobian.conj() @ jacobian.T).real
    assert distance(here.matrix(basis), exact) < 2e-2
    assert distance(here.product_matrix(basis) @ x, exact @ x) < 2e-2
