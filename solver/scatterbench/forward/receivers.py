"""The fields of point sources at the receivers, compressed to the few that the square can tell apart.

Inside the square, a wave from a receiver is nearly a combination of the sources' waves: exactly so at low
wavenumbers, if the sources surround it. The same combination of their total fields is then its total field.
An `Expansion` holds those combinations, and the few extra waves that they miss.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.arrays import Array, flat
from scatterbench.forward.compression import WEAKEST, interpolated, sample_size, sampled_waves
from scatterbench.forward.interface import Axis
from scatterbench.forward.products import combined, overlaps
from scatterbench.forward.waves import WaveKind, free_waves, receivers_as_sources, waves_on_grid
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss
from scatterbench.problem.acquisition import Acquisition
from scatterbench.runtime.disk_cache import on_disk

_CACHE_BYTES = 200e6
_MANY = 128  # receivers; beyond it, their span is found from random mixtures first
# Relative to the strongest combination of sources. Weaker ones would magnify the errors of their fields.
_RIDGE = 0.02
_WEAKEST_EXTRA = 1e-5  # extra waves below this share of the receivers' strongest are not kept


@dataclass(frozen=True, eq=False)
class Receivers:
    """Receiver r's field is fields @ span[r].conj(). The columns of both come strongest first.

    For a ring, as many real functions span the same fields, and products with those take half the work.
    """

    basis: Array  # (n, n, real rank), real
    mix: Array  # (real rank, rank)
    span: Array  # (n_receivers, rank), orthonormal
    strong_rank: int  # the columns that a Gauss-Newton matrix needs

    @cached_property
    def fields(self) -> Array:
        """Returns the fields (n, n, rank) of the span's columns."""
        real = self.basis.dtype
        mix = self.mix.astype(np.result_type(real, np.complex64), order="C")
        return combined(flat(self.basis), mix.view(real)).view(mix.dtype).reshape(*self.basis.shape[:2], -1)

    @cached_property
    def _readout(self) -> Array:
        return (self.mix @ self.span.conj().T).astype(np.result_type(self.basis.dtype, np.complex64))

    def record(self, currents: Array) -> Array:
        """Returns (n_sources, n_receivers) sums over the nodes, of `currents` (n, n, n_sources) times each field."""
        basis = flat(self.basis)
        moments = overlaps(basis, currents.view(basis.dtype).reshape(len(basis), -1)).view(currents.dtype)
        return (moments.T @ self._readout).astype(complex)


def receivers_on_grid(k: complex, acquisition: Acquisition, axis: Axis, tol: float, dtype: type) -> Receivers:
    """Returns the receivers' fields. Hankel functions are dear, so distant ones are sampled once for all grids."""
    kind, antennas, amplitude = receivers_as_sources(k, acquisition)
    if size := sample_size(k, kind, antennas, tol):
        shared = _on_gauss_grid(k, acquisition, size, tol, dtype)
        return replace(shared, basis=interpolated(shared.basis, axis))
    return _in_real_basis(amplitude * waves_on_grid(k, kind, antennas, axis), axis.weights, tol, dtype)


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda receivers: receivers.basis.nbytes), lock=Lock())
def _on_gauss_grid(k: complex, acquisition: Acquisition, size: int, tol: float, dtype: type) -> Receivers:
    kind, antennas, amplitude = receivers_as_sources(k, acquisition)
    basis, mix, span, strong_rank = _sampled(k, kind, antennas, size, tol, dtype)
    return Receivers(basis, amplitude * mix, span, int(strong_rank))


@on_disk
def _sampled(k: complex, kind: WaveKind, antennas: Array, size: int, tol: float, dtype: type) -> tuple[Array, ...]:
    nodes, weights = gauss(size, -HALF, HALF)
    if len(antennas) <= _MANY:
        found = _in_real_basis(free_waves(k, kind, antennas, nodes[:, None], nodes), weights, tol, dtype)
        return found.basis, found.mix, found.span, np.array(found.strong_rank)
    waves = sampled_waves(k, kind, antennas, size, tol)
    found = _in_real_basis(waves.fields.astype(complex), weights, tol, dtype)
    return found.basis, found.mix, waves.span @ found.span, np.array(found.strong_rank)


def _in_real_basis(waves: Array, weights: Array, tol: float, dtype: type) -> Receivers:
    parts = flat(np.ascontiguousarray(waves)).view(float)
    weighted = parts * np.sqrt(np.outer(weights, weights)).reshape(-1, 1)
    energies, vectors = np.linalg.eigh(weighted.T @ weighted)
    # Eigenvalues resolve amplitudes to 1e-7 only, so a tight tolerance keeps every vector.
    cut = (WEAKEST * tol) ** 2 if tol >= 1e-5 else -math.inf
    kept = energies > cut * energies[-1]
    sizes = np.sqrt(np.maximum(energies[kept], 1e-14 * energies[-1]))
    # The waves in a real basis that is orthonormal, as far as rounding lets it be.
    coordinates = np.ascontiguousarray(sizes[:, None] * vectors[:, kept].T).view(complex)
    left, strengths, right = np.linalg.svd(coordinates, full_matrices=False)
    rank, strong_rank = (int(((strengths / strengths[0]) ** 2 > least).sum()) for least in (cut, 1e-5))
    basis = (parts @ (vectors[:, kept] / sizes)).astype(np.finfo(dtype).dtype).reshape(*waves.shape[:2], -1)
    return Receivers(basis, (left * strengths)[:, :rank], right[:rank].conj().T.copy(), strong_rank)


@dataclass(frozen=True, eq=False)
class Expansion:
    """receivers = sources @ shared + waves @ mix[:count], up to the rows of `mix` that have no wave.

    The `waves` (n, n, count) are orthonormal. `mix` (rank, rank) has its strongest rows first.
    """

    shared: Array
    waves: Array
    mix: Array
    strengths: Array  # (rank,), the norms of the receivers' fields, which are nearly orthogonal


def expand(sources: Array, receivers: Array) -> Expansion:
    """Expands the receivers' waves (n, n, rank) in the sources' waves (n, n, n_sources)."""
    dtype, gram = sources.dtype, overlaps(flat(sources), flat(sources)).astype(complex)
    ridge = _RIDGE**2 * np.linalg.norm(gram, 1) * np.eye(len(gram))
    shared = np.linalg.solve(gram + ridge, overlaps(flat(sources), flat(receivers))).astype(dtype)
    rest, strengths = flat(receivers) - combined(flat(sources), shared), np.linalg.norm(flat(receivers), axis=0)
    energies, vectors = np.linalg.eigh(overlaps(rest, rest).astype(complex))
    sizes, vectors = np.sqrt(np.maximum(energies[::-1], np.finfo(dtype).eps * energies[-1])), vectors[:, ::-1]
    kept = sizes > _WEAKEST_EXTRA * strengths.max()
    waves = combined(rest, (vectors[:, kept] / sizes[kept]).astype(dtype)).reshape(*sources.shape[:2], kept.sum())
    return Expansion(shared, waves, (sizes[:, None] * vectors.conj().T).astype(dtype), strengths)
