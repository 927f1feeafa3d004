"""The fields of point sources at the receivers, compressed to the few that the square can tell apart."""

import math
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from numpy.polynomial.legendre import legvander

from scatterbench.acquisition import Acquisition
from scatterbench.arrays import Array, along_both_axes
from scatterbench.forward.interface import Axis
from scatterbench.forward.waves import NEAR, free_waves, gaps_to_square, receiver_waves, waves_on_grid
from scatterbench.media.medium import HALF
from scatterbench.quadrature import gauss

_CACHE_BYTES = 100e6
_MAX_SHARED_NODES = 80  # beyond it, few grids share a wavenumber and the cache would not hold them


@dataclass(frozen=True, eq=False)
class Receivers:
    """Receiver r's field is fields @ span[r].conj(). The columns of both come strongest first."""

    fields: Array  # (n, n, rank)
    span: Array  # (n_receivers, rank), orthonormal
    strong_rank: int  # the columns that a Gauss-Newton matrix needs


def receivers_on_grid(k: float, acquisition: Acquisition, axis: Axis, tol: float, dtype: type) -> Receivers:
    """Hankel functions are dear, so all grids interpolate one sample of them if the receivers are far enough."""
    if acquisition.far_field:
        return _compressed(receiver_waves(k, acquisition, axis.nodes[:, None], axis.nodes), axis.weights, tol, dtype)
    size = _nodes_needed(k, acquisition.receivers, tol / 100)
    if size > _MAX_SHARED_NODES or gaps_to_square(acquisition.receivers).min() < NEAR:
        return _compressed(waves_on_grid(k, "point", acquisition.receivers, axis), axis.weights, tol, dtype)
    shared = _on_gauss_grid(k, acquisition, size, tol, dtype)
    here, there = legvander(axis.nodes / HALF, size - 1), legvander(gauss(size, -1, 1)[0], size - 1)
    return replace(shared, fields=along_both_axes(np.linalg.solve(there.T, here.T).T, shared.fields))


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda receivers: receivers.fields.nbytes), lock=Lock())
def _on_gauss_grid(k: float, acquisition: Acquisition, size: int, tol: float, dtype: type) -> Receivers:
    nodes, weights = gauss(size, -HALF, HALF)
    return _compressed(free_waves(k, "point", acquisition.receivers, nodes[:, None], nodes), weights, tol, dtype)


def _compressed(waves: Array, weights: Array, tol: float, dtype: type) -> Receivers:
    flat = waves.reshape(-1, waves.shape[2])
    energies, vectors = np.linalg.eigh(flat.conj().T * np.outer(weights, weights).ravel() @ flat)
    energies, vectors = energies[::-1] / energies[-1], vectors[:, ::-1]
    # Eigenvalues resolve amplitudes to 1e-7 only, so a tight tolerance keeps every vector.
    span = vectors[:, : (energies > (tol / 30) ** 2).sum() if tol >= 1e-5 else None].copy()
    return Receivers((flat @ span).astype(dtype).reshape(*waves.shape[:2], -1), span, int((energies > 1e-5).sum()))


def _nodes_needed(k: float, positions: Array, error: float) -> int:
    """Bernstein's bound: interpolation gains e^t a node, on the ellipse of radius e^t that holds no singularity."""
    scaled = abs(positions) / HALF
    # Along a line of the square, the distance to a receiver vanishes at these complex points.
    singularities = scaled + 1j * np.maximum(scaled[:, ::-1] - 1, 0)
    t = np.linspace(0.02, 1, 50) * max(np.arccosh(singularities).real.min(), 1e-6)
    return math.ceil(((k * HALF * np.sinh(t) - math.log(error)) / t).min())
