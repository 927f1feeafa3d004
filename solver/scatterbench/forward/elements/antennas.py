"""Antennas as loads on the rim of the square.

A wave w that is regular in the square, and whose scattered part radiates, acts on the rim as the load ∂ₙw + Λw, with Λ
the exterior's matrix. By reciprocity, the load of a receiver's wave also reads its signal off the field on the rim.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import hankel1, jv

from scatterbench.arrays import Array, real_times
from scatterbench.errors import AccuracyError
from scatterbench.forward.elements.exterior import sides_of_rim
from scatterbench.forward.elements.levels import Mesh
from scatterbench.forward.elements.space import along_line
from scatterbench.forward.waves import WaveKind, dipole_kernel, free_waves, gaps_to_square, green_kernel
from scatterbench.media.medium import HALF

# The values and the derivatives along a normal, (n_points, n_antennas) each, at points (n_points, 2).
_Waves = Callable[[Array, Array], tuple[Array, Array]]
_NORMALS = np.array([[0, -1], [1, 0], [0, 1], [-1, 0]])  # in the order of `sides_of_rim`
_LOUDEST = 1e4  # a series may grow by this factor from the disc to the square's corners


def rim_loads(k: complex, kind: WaveKind, antennas: Array, mesh: Mesh, exterior: Array, tol: float) -> Array:
    """Returns the loads (4n, n_antennas) of the antennas' waves."""
    element, nodes, size = mesh.element, mesh.axis.nodes, mesh.n_elements * mesh.order
    waves = _waves(k, kind, antennas, tol)
    moments = np.zeros((2, 4 * size, len(antennas)), complex)
    line_mass, mass = sparse.coo_array(along_line(element.mass, mesh.n_elements)), sparse.csc_array((4 * size,) * 2)
    for side, normal in zip(sides_of_rim(size), _NORMALS, strict=True):
        at_nodes = np.array(waves(HALF * normal + nodes[:, None] * (1 - abs(normal)), normal))
        own = real_times(element.values.T * element.weights, at_nodes.reshape(2, mesh.n_elements, -1, len(antennas)))
        moments[:, side[:-1]] += own[:, :, :-1].reshape(2, size, -1)
        moments[:, side[mesh.order :: mesh.order]] += own[:, :, -1]
        mass += sparse.csc_array((line_mass.data, (side[line_mass.row], side[line_mass.col])), mass.shape)
    values = np.ascontiguousarray(splu(mass).solve(moments[0].view(float))).view(complex)
    return exterior @ values + mesh.half_width * moments[1]


def _waves(k: complex, kind: WaveKind, antennas: Array, tol: float) -> _Waves:
    if kind == "plane":
        return partial(_plane_waves, k, antennas)
    # Only a round domain lets an antenna stand in the square, or as good as on its rim.
    inside = gaps_to_square(antennas) < (math.pi / abs(k) if kind == "blunt" else 0)
    if not inside.any():
        return partial(_point_waves, k, antennas)
    series = _series_in_disc(k, antennas[inside], tol)

    def waves(points: Array, normal: Array) -> tuple[Array, Array]:
        both = np.empty((2, len(points), len(antennas)), complex)
        both[:, :, ~inside] = _point_waves(k, antennas[~inside], points, normal)
        both[:, :, inside] = _regular_waves(k, series, points, normal)
        return both[0], both[1]

    return waves


def _plane_waves(k: complex, directions: Array, points: Array, normal: Array) -> tuple[Array, Array]:
    values = free_waves(k, "plane", directions, *points.T)
    return values, 1j * k * (directions @ normal) * values


def _point_waves(k: complex, sources: Array, points: Array, normal: Array) -> tuple[Array, Array]:
    offsets = sources - points[:, None]
    distances = np.hypot(offsets[:, :, 0], offsets[:, :, 1])
    return green_kernel(k, distances), dipole_kernel(k, distances) * (offsets @ normal)


def _series_in_disc(k: complex, sources: Array, tol: float) -> Array:
    """Returns the coefficients (2M + 1, n_sources) of Jₘ(kr)·exp(imθ) that give the sources' waves within the disc.

    The series is cut where it is within `tol` on the circle, which leaves it regular in the whole square.
    """
    radii, angles = np.hypot(*sources.T), np.arctan2(sources[:, 1], sources[:, 0])
    orders = np.arange(math.ceil(abs(k) * radii.max() + 20 * abs(k) ** (1 / 3)))
    outgoing, on_circle = hankel1(orders[:, None], k * radii), jv(orders, k * HALF)[:, None]
    tails = np.sqrt(np.cumsum(abs(np.nan_to_num(outgoing * on_circle))[::-1] ** 2, axis=0))[::-1]
    kept = tails > tol / 3 * tails[0]
    if (kept & ~(abs(outgoing) <= _LOUDEST * abs(outgoing[0]))).any():
        gap = (radii.min() - HALF) * k.real / (2 * math.pi)
        raise AccuracyError(
            f"an antenna stands only {gap:.2g} wavelengths from the round domain, within the square around it; "
            "make the domain smaller"
        )
    count = int(kept.sum(axis=0).max())
    signed = np.arange(1 - count, count)[:, None]
    parity = (-1.0) ** np.minimum(signed, 0)
    return 0.25j * parity * np.where(kept, outgoing, 0)[abs(signed[:, 0])] * np.exp(-1j * signed * angles)


def _regular_waves(k: complex, series: Array, points: Array, normal: Array) -> tuple[Array, Array]:
    """Sums the series as plane waves, which is far cheaper than a Bessel function for each order and point."""
    highest = len(series) // 2
    count = highest + math.ceil(abs(k) * math.hypot(HALF, HALF) + 12 * abs(k) ** (1 / 3))
    angles, orders = 2 * math.pi * np.arange(count) / count, np.arange(-highest, highest + 1)
    amplitudes = np.exp(1j * (angles[:, None] - math.pi / 2) * orders) @ series / count
    values, slopes = _plane_waves(k, np.column_stack([np.cos(angles), np.sin(angles)]), points, normal)
    return values @ amplitudes, slopes @ amplitudes
