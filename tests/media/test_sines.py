"""Projection onto the sine basis."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scatterbench.media.sines import Series, project
from support import distance

seeds = st.integers(0, 2**32)
CENTRES = (np.arange(400) + 0.5) * np.pi / 400 - np.pi / 2


@given(seeds, st.integers(1, 30))
def test_projection_inverts_evaluation(seed, n_modes):
    coefficients = np.random.default_rng(seed).standard_normal((n_modes, n_modes, 2)) @ [1, 1j]
    series = Series(coefficients)
    projected, rest = project(series, n_modes)
    assert distance(projected, coefficients) < 1e-12
    assert rest < 1e-20
    assert distance(series(CENTRES[::40, None], CENTRES[::40]), series.on_grid(CENTRES[::40])) < 1e-12
    assert not series([1.6, 0], [0, -1.6]).any()
