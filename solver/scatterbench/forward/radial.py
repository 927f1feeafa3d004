"""Exact scattering by a radially symmetric medium. It shares no code with the solvers.

Separation of variables leaves one ODE for each angular order, integrated here to 1e-12. In a lossy host,
k is complex.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import h1vp, hankel1, jv, jvp

from scatterbench.arrays import Array
from scatterbench.problem.acquisition import Acquisition

Profile = Callable[[Any], Any]


def _orders(size: float) -> Array:
    return np.arange(int(size + 6 * size ** (1 / 3) + 12))


def _scattering_coefficients(profile: Profile, k: complex, radius: float) -> Array:
    """Returns T_m for m ≥ 0, where J_m(kr) scatters into T_m H_m(kr). `profile(r)` is zero beyond `radius`."""
    m = _orders(abs(k) * radius)

    def slope(r: float, state: Array) -> Array:  # for w = u / r^m, which is regular at the origin
        w, dw = np.split(state, 2)
        return np.concatenate([dw, -(2 * m + 1) / r * dw - k**2 * (1 + profile(r)) * w])

    start = 1e-5 / max(abs(k), 1)
    curvature = -(k**2) * (1 + profile(0.0)) / (2 * m + 2)
    first = np.concatenate([1 + curvature * start**2 / 2, curvature * start]).astype(complex)
    last = solve_ivp(slope, (start, radius), first, method="DOP853", rtol=1e-13, atol=1e-100).y[:, -1]
    w, dw = np.split(last, 2)
    du, z = dw + m / radius * w, k * radius
    return -(du * jv(m, z) - k * w * jvp(m, z)) / (du * hankel1(m, z) - k * w * h1vp(m, z))


def radial_field(
    profile: Profile,
    k: complex,
    acquisition: Acquisition,
    radius: float = np.pi / 2,
    centre: tuple[float, float] = (0.0, 0.0),
) -> Array:
    """Returns the scattered field (n_sources, n_receivers) of the medium profile(|x − centre|)."""
    return series_field(_scattering_coefficients(profile, k, radius), k, acquisition, centre)


def mie_field(
    radii: Sequence[float],
    contrasts: Sequence[complex],
    k: complex,
    acquisition: Acquisition,
    centre: tuple[float, float] = (0.0, 0.0),
) -> Array:
    """Returns the scattered field of concentric layers of constant contrast, innermost first, in closed form."""
    return series_field(mie_coefficients(radii, contrasts, k), k, acquisition, centre)


def mie_coefficients(radii: Sequence[float], contrasts: Sequence[complex], k: complex) -> Array:
    """Returns the scattering coefficients T_m, for m ≥ 0, of the layers of `mie_field`."""
    m, inner = _orders(abs(k) * radii[-1]), k * np.sqrt(1 + np.array([*contrasts, 0], complex))
    t = np.zeros(len(m), complex)  # in each layer, u = J_m + t H_m
    for radius, (inside, outside) in zip(radii, pairwise(inner), strict=True):
        a, b = inside * radius, outside * radius
        u, du = jv(m, a) + t * hankel1(m, a), inside * (jvp(m, a) + t * h1vp(m, a))
        t = -(du * jv(m, b) - outside * u * jvp(m, b)) / (du * hankel1(m, b) - outside * u * h1vp(m, b))
    return t


def series_field(t: Array, k: complex, acquisition: Acquisition, centre: tuple[float, float]) -> Array:
    """Returns the scattered fields (..., n_sources, n_receivers) for the coefficients `t` (..., order)."""
    m = np.arange(1 - t.shape[-1], t.shape[-1])
    outgoing = (
        _patterns(m, k, acquisition, centre)
        if acquisition.far_field
        else _multipoles(m, k, acquisition.receivers - centre, 1)
    )
    if acquisition.kind == "plane":
        angles = np.arctan2(acquisition.sources[:, 1], acquisition.sources[:, 0])[:, None]
        shift = np.exp(1j * k * acquisition.sources @ centre)[:, None]
        incoming = shift * 1j**m * np.exp(-1j * m * angles)
    else:
        incoming = 0.25j * _multipoles(m, k, acquisition.sources - centre, -1)
    return incoming * np.concatenate([t[..., :0:-1], t], axis=-1)[..., None, :] @ outgoing.T


def _patterns(m: Array, k: complex, acquisition: Acquisition, centre: tuple[float, float]) -> Array:
    """Returns the far-field patterns of the multipoles, from the Hankel function's asymptotic form."""
    x, y = acquisition.receivers.T[:, :, None]
    phase = m * (np.arctan2(y, x) - np.pi / 2) - np.pi / 4 - k * (x * centre[0] + y * centre[1])
    return np.sqrt(2 / (np.pi * k * acquisition.reference_distance)) * np.exp(1j * phase)


def _multipoles(m: Array, k: complex, points: Array, sign: int) -> Array:
    x, y = points.T[:, :, None]
    return hankel1(m, k * np.hypot(x, y)) * np.exp(sign * 1j * m * np.arctan2(y, x))
