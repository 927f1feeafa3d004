"""The receivers' compressed and interpolated fields, against the Hankel function."""

import numpy as np
import pytest
from scipy.special import hankel1

import scatterbench as sb
from scatterbench.forward.receivers import receivers_on_grid
from scatterbench.forward.spectral.axis import mapped_axis


@pytest.mark.parametrize(("tol", "dtype"), [(1e-3, np.complex64), (1e-5, np.complex64), (1e-11, np.complex128)])
@pytest.mark.parametrize(("k", "radius"), [(0.01, 3), (1, 2.8), (15, 3), (25, 100), (60, 3)])
def test_every_receiver_is_more_accurate_than_tol(k, radius, tol, dtype):
    ring, axis = sb.Acquisition.ring(1, 45, radius), mapped_axis(30, 7.0)
    receivers = receivers_on_grid(k, ring, axis, tol, dtype)
    x, y = (axis.nodes[:, None] - coordinate for coordinate in ring.receivers.T)
    exact = 0.25j * hankel1(0, k * np.hypot(x[:, None], y))
    errors = np.linalg.norm(receivers.fields @ receivers.span.conj().T - exact, axis=(0, 1))
    assert (errors < tol / 3 * np.linalg.norm(exact, axis=(0, 1))).all()
