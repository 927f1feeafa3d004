"""Plane waves and point sources, at points and on a solver's grid. In a lossy host, k is complex: see `with_loss`."""

import cmath
import math
from itertools import pairwise

import numpy as np
from scipy.special import hankel1, j0, j1, y0, y1

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.forward.interface import Axis
from scatterbench.media.medium import HALF
from scatterbench.problem.acquisition import Acquisition, SourceKind
from scatterbench.quadrature import graded

# A point source nearer to the square than this is too sharp for point values.
NEAR = 0.5


def green_kernel(k: complex, distance: Array) -> Array:
    """G = (i/4) H₀⁽¹⁾(k·distance). Without loss it comes from the real Bessel functions, ten times as fast."""
    if k.imag:
        return 0.25j * hankel1(0, k * distance)
    phase, kernel = k.real * distance, np.empty(distance.shape, complex)
    kernel.real, kernel.imag = -0.25 * y0(phase), 0.25 * j0(phase)
    return kernel


def dipole_kernel(k: complex, distance: Array) -> Array:
    """∂G/∂n_y without its factor (x − y)·n_y."""
    if k.imag:
        return 0.25j * k * hankel1(1, k * distance) / distance
    phase, size, kernel = k.real * distance, 0.25 * k.real / distance, np.empty(distance.shape, complex)
    kernel.real, kernel.imag = -size * y1(phase), size * j1(phase)
    return kernel


def free_waves(k: complex, kind: SourceKind, sources: Array, x: Array, y: Array) -> Array:
    """The incident fields at the points (x, y): shape (*broadcast(x, y).shape, n_sources)."""
    x, y = x[..., None], y[..., None]
    if kind == "plane":
        return np.exp(1j * k * x * sources[:, 0]) * np.exp(1j * k * y * sources[:, 1])
    return green_kernel(k, np.sqrt((x - sources[:, 0]) ** 2 + (y - sources[:, 1]) ** 2))


def receivers_as_sources(k: complex, acquisition: Acquisition) -> tuple[SourceKind, Array, complex]:
    """By reciprocity, what a receiver records of a unit point source at x is the wave at x of another source.

    Returns the kind, the antennas and the amplitude of those.
    """
    if not acquisition.far_field:
        return "point", acquisition.receivers, 1
    amplitude = cmath.exp(0.25j * math.pi) / cmath.sqrt(8 * math.pi * k * acquisition.reference_distance)
    return "plane", -acquisition.receivers, amplitude


def source_waves(k: complex, acquisition: Acquisition) -> Array:
    """The incident field (n_sources, n_receivers); infinite on a point source, and zero in a far-field pattern."""
    if acquisition.far_field:
        return np.zeros(acquisition.mask.shape, complex)
    return free_waves(k, acquisition.kind, acquisition.sources, *acquisition.receivers.T).T


def incident_at_receivers(k: complex, acquisition: Acquisition) -> Array:
    """(n_sources, n_receivers), zero for the pairs that are not measured."""
    waves = np.where(acquisition.mask, source_waves(k, acquisition), 0)
    if not np.isfinite(waves).all():
        source, receiver = np.argwhere(~np.isfinite(waves))[0]
        raise InputError(f"receiver {receiver} lies on source {source}, where the total field is infinite")
    return waves


def waves_on_grid(k: complex, kind: SourceKind, sources: Array, axis: Axis) -> Array:
    """(n, n, n_sources), such that the grid's weights integrate them against smooth functions."""
    waves = free_waves(k, kind, sources, axis.nodes[:, None], axis.nodes)
    if kind == "point":
        gaps = gaps_to_square(sources)
        for index in np.flatnonzero(gaps < NEAR):
            (x, along_x), (y, along_y) = (_graded_projector(axis, c, gaps[index]) for c in sources[index])
            waves[:, :, index] = along_x @ free_waves(k, kind, sources[[index]], x[:, None], y)[..., 0] @ along_y.T
    return waves


def gaps_to_square(points: Array) -> Array:
    return np.linalg.norm(points - np.clip(points, -HALF, HALF), axis=1)


def _graded_projector(axis: Axis, coordinate: float, gap: float) -> tuple[Array, Array]:
    """Points graded toward `coordinate`, and the matrix that projects samples at them onto the axis."""
    edges = np.unique(np.append(axis.breaks, np.clip(coordinate, -HALF, HALF)))
    n = 1.5 * len(axis.nodes) / (len(axis.breaks) - 1)
    points, weights = [], []
    for start, stop in pairwise(edges):
        near, direction = (start, 1) if coordinate <= start else (stop, -1)
        offsets, panel_weights = graded(stop - start, n, 11, max(gap, abs(coordinate - near)))
        points.append(near + direction * offsets)
        weights.append(panel_weights)
    nodes = np.concatenate(points)
    return nodes, (axis.basis(nodes) * np.concatenate(weights)[:, None] / axis.weights).T
