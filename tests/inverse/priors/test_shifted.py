"""Shifted systems in a subspace, against a dense solve."""

import numpy as np
import pytest

from scatterbench.inverse.model.curvature import Part, SummedMatrix
from scatterbench.inverse.priors.shifted import Subspace


def test_a_subspace_solves_for_shifts_and_sides_that_change():
    rng = np.random.default_rng(3)
    root, scales = rng.standard_normal((12, 8)), rng.uniform(0.5, 2, 12)
    subspace = Subspace(
        SummedMatrix(12, [Part(np.arange(12), 2.0, root @ root.T)]), scales, rng.standard_normal(12), 12
    )
    for shift, right in zip(rng.uniform(0.1, 1, (14, 12)), rng.standard_normal((14, 12)), strict=True):
        x = subspace.solve(shift, right)
    assert subspace.exhausted
    assert x == pytest.approx(np.linalg.solve(2 * np.outer(scales, scales) * (root @ root.T) + np.diag(shift), right))
