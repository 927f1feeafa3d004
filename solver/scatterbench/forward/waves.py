"""Plane waves and point sources, at points and on a solver's grid. In a lossy host, k is complex: see `with_loss`."""

import cmath
import math
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.special import hankel1, j0, j1, y0, y1

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.forward.interface import Axis
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import graded
from scatterbench.problem.acquisition import Acquisition, SourceKind
from scatterbench.problem.domain import AroundDisc

# A point source nearer to the square than this is too sharp for point values.
NEAR = 0.5
_SMOOTHNESS = 4  # derivatives of a blunt wave that are continuous

# A blunt wave is that of a point source within the disc, and has no singularity outside it.
WaveKind = SourceKind | Literal["blunt"]


def green_kernel(k: complex, distance: Array) -> Array:
    """Returns G = (i/4) H₀⁽¹⁾(k·distance). Without loss, the real Bessel functions give it ten times as fast."""
    if k.imag:
        return 0.25j * hankel1(0, k * distance)
    phase, kernel = k.real * distance, np.empty(distance.shape, complex)
    kernel.real, kernel.imag = -0.25 * y0(phase), 0.25 * j0(phase)
    return kernel


def dipole_kernel(k: complex, distance: Array) -> Array:
    """Returns ∂G/∂n_y without its factor (x − y)·n_y."""
    if k.imag:
        return 0.25j * k * hankel1(1, k * distance) / distance
    phase, size, kernel = k.real * distance, 0.25 * k.real / distance, np.empty(distance.shape, complex)
    kernel.real, kernel.imag = -size * y1(phase), size * j1(phase)
    return kernel


def free_waves(k: complex, kind: WaveKind, sources: Array, x: Array, y: Array) -> Array:
    """Returns the incident fields at the points (x, y): shape (*broadcast(x, y).shape, n_sources)."""
    x, y = x[..., None], y[..., None]
    if kind == "plane":
        return np.exp(1j * k * x * sources[:, 0]) * np.exp(1j * k * y * sources[:, 1])
    squares = (x - sources[:, 0]) ** 2 + (y - sources[:, 1]) ** 2
    return green_kernel(k, np.sqrt(_blunted(squares, np.hypot(*sources.T) - HALF) if kind == "blunt" else squares))


def _blunted(squares: Array, gaps: Array) -> Array:
    """Keeps squared distances from zero: within the `gaps`, their logarithm goes on as its Taylor polynomial."""
    short = np.maximum(1 - squares / gaps**2, 0)
    return np.maximum(squares, gaps**2) * np.exp(-sum(short**j / j for j in range(1, _SMOOTHNESS + 1)))


def source_kind(acquisition: Acquisition) -> WaveKind:
    """Returns the kind of the sources' waves in the square."""
    return "plane" if acquisition.kind == "plane" else _point_kind(acquisition, acquisition.sources)


def _point_kind(acquisition: Acquisition, antennas: Array) -> WaveKind:
    return "blunt" if isinstance(acquisition, AroundDisc) and gaps_to_square(antennas).min() < NEAR else "point"


def receivers_as_sources(k: complex, acquisition: Acquisition) -> tuple[WaveKind, Array, complex]:
    """Returns the kind, the antennas and the amplitude of the sources that stand for the receivers.

    By reciprocity, what a receiver records of a unit point source at x is the wave at x of such a source. The amplitude
    includes the phase of k², so that the weights of the nodes stay real in a lossy host.
    """
    phase = (k / abs(k)) ** 2
    if not acquisition.far_field:
        return _point_kind(acquisition, acquisition.receivers), acquisition.receivers, phase
    amplitude = phase * cmath.exp(0.25j * math.pi) / cmath.sqrt(8 * math.pi * k * acquisition.reference_distance)
    return "plane", -acquisition.receivers, amplitude


def source_waves(k: complex, acquisition: Acquisition) -> Array:
    """Returns the incident field (n_sources, n_receivers). It is infinite on a point source, and 0 in a far field."""
    if acquisition.far_field:
        return np.zeros(acquisition.mask.shape, complex)
    if acquisition.turning:
        return np.tile(np.exp(1j * k * acquisition.receivers[:, 0]), (len(acquisition.sources), 1))
    return free_waves(k, acquisition.kind, acquisition.sources, *acquisition.receivers.T).T


def incident_at_receivers(k: complex, acquisition: Acquisition) -> Array:
    """Returns the incident field (n_sources, n_receivers), with zero for the pairs that are not measured."""
    waves = np.where(acquisition.mask, source_waves(k, acquisition), 0)
    if not np.isfinite(waves).all():
        source, receiver = np.argwhere(~np.isfinite(waves))[0]
        raise InputError(f"receiver {receiver} lies on source {source}, where the total field is infinite")
    return waves


def waves_on_grid(k: complex, kind: WaveKind, sources: Array, axis: Axis) -> Array:
    """Returns the waves (n, n, n_sources) such that the grid's weights integrate them against smooth functions."""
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
    """Returns points graded toward `coordinate`, and the matrix that projects samples at them onto the axis."""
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
