"""Gauss-Newton matrices that are too large to form.

A product with Re JᴴJ needs no solve once the total fields of the sources and of the receivers are known. It takes two
matrix products over the grid, and no memory beyond those fields.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array, flat
from scatterbench.forward.model import Solution
from scatterbench.forward.products import row_blocks
from scatterbench.inverse.model.embedding import Embedding
from scatterbench.inverse.model.observables import Observable
from scatterbench.runtime.cores import each
from scatterbench.runtime.work import BYTE, spend

_SMOOTHING = 2.0  # in modes, of an estimate of the diagonal


class ProductMatrix:
    """Re JᴴJ of one wavenumber, from the total fields (n, n, r) of the receivers' strong span."""

    dtype = np.dtype(float)  # of the vectors that it multiplies

    def __init__(
        self, solution: Solution, receiver_fields: Array, observable: Observable, embedding: Embedding
    ) -> None:
        basis, self._dispersion = embedding.basis, embedding.dispersion
        self._model, self._field, self._observable, self._basis = solution.model, solution.data, observable, basis
        self._projector = embedding.projector * (self._model.k * self._model.axis.weights[:, None])
        self._span = self._model.receivers.span[:, : receiver_fields.shape[2]]
        self._sources, self._receivers = flat(solution.fields), flat(embedding.windowed(receiver_fields))
        self._conjugates, self._blocks = self._sources.conj(), row_blocks(self._sources)
        self._work = solution.fields.nbytes * (receiver_fields.shape[2] + 4 * BYTE)

    def __len__(self) -> int:
        return len(self._basis.zeros())

    def __matmul__(self, x: Array) -> Array:
        scale = abs(x).max() or 1.0  # keeps single precision in range
        change = self._projector @ self._dispersion(self._basis.unpack(x / scale)) @ self._projector.T
        dtype = self._model.dtype if self._basis.absorbing else np.finfo(self._model.dtype).dtype
        spend(self._work)
        weights: Array = change.astype(dtype).reshape(-1, 1)
        parts = each(lambda rows: (self._sources[rows] * weights[rows]).T @ self._receivers[rows], self._blocks)
        by_wave = np.sum(parts, axis=0)
        if not self._observable.complete:
            by_pair = self._observable.derivative(self._field, self._model.by_source(by_wave) @ self._span.conj().T)
            by_wave = self._by_wave(by_pair)
        return scale * self._basis.pack(self._dispersion.adjoint(self._adjoint(by_wave)))

    def diagonal(self) -> Array:
        """An estimate: the power of each mode in Jᴴ(white noise), averaged with that of its neighbours."""
        return self._diagonal

    @cached_property
    def _diagonal(self) -> Array:
        from scipy.ndimage import gaussian_filter  # slow to import, and only large problems need it

        noise = np.random.default_rng(0).standard_normal((*self._field.shape, 2)).view(complex)[..., 0]
        power = abs(self._adjoint(self._by_wave(self._observable.derivative(self._field, noise)))) ** 2 / 2
        return self._basis.spread(gaussian_filter(power, _SMOOTHING))

    def _by_wave(self, recorded: Array) -> Array:
        return self._model.by_wave(self._observable.adjoint(self._field, recorded)) @ self._span

    def _adjoint(self, by_wave: Array) -> Array:
        spend(self._work)
        scale = abs(by_wave).max() or 1.0
        amplitudes: Array = (by_wave / scale).conj().T.astype(self._model.dtype)
        sums = each(lambda rows: np.vecdot(self._receivers[rows] @ amplitudes, self._conjugates[rows]), self._blocks)
        on_grid = np.concatenate(sums).reshape(len(self._projector), -1)
        return scale * self._projector.T @ on_grid @ self._projector


class Part(NamedTuple):
    """weight · matrix, acting on the unknowns at `places`."""

    places: Array
    weight: float
    matrix: Array | ProductMatrix


class SummedMatrix:
    """The sum of some parts, of which at least one was not formed."""

    def __init__(self, size: int, parts: Sequence[Part]) -> None:
        self._size, self._parts = size, parts

    def __len__(self) -> int:
        return self._size

    def __matmul__(self, x: Array) -> Array:
        total = np.zeros(self._size)
        products = each(lambda one: one.matrix @ x[one.places].astype(one.matrix.dtype), self._parts)
        for part, product in zip(self._parts, products, strict=True):
            total[part.places] += part.weight * product
        return total

    def diagonal(self) -> Array:
        total = np.zeros(self._size)
        for places, weight, part in self._parts:
            total[places] += weight * part.diagonal()
        return total


def summed(size: int, parts: Sequence[Part]) -> Array | SummedMatrix:
    """As an array, if all the parts are arrays."""
    if any(isinstance(part, ProductMatrix) for _, _, part in parts):
        return SummedMatrix(size, parts)
    total = np.zeros((size, size))
    for places, weight, part in parts:
        total[np.ix_(places, places)] += weight * np.asarray(part)
    return total
