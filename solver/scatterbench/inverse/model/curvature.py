"""The Gauss-Newton matrix Re JᴴJ, either formed or as a product with vectors.

Both come from the total fields of the sources and of the receivers, with no further solve. A product takes two matrix
products over the grid and no memory beyond those fields, so it serves where the matrix is too large to form. The solver
of wide scenes keeps no fields in the volume, and its products go through its factors.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scatterbench.arrays import Array, flat
from scatterbench.forward.interface import FEW_WAVES, Solution
from scatterbench.forward.memory import require_memory
from scatterbench.forward.model import VolumeSolution
from scatterbench.forward.products import row_blocks
from scatterbench.inverse.bases.basis import Embedding
from scatterbench.inverse.model.observables import Observable
from scatterbench.runtime.cores import each
from scatterbench.runtime.work import BYTE, spend

_SMOOTHING = 2.0  # in modes, of an estimate of the diagonal


def normal_matrix(
    solution: VolumeSolution, receiver_fields: Array, observable: Observable, embedding: Embedding
) -> Array:
    """Forms the matrix in the cheaper of two ways, from the total fields (n, n, r) of the receivers' strong span."""
    model, (n, _, n_waves), rank = solution.model, solution.fields.shape, receiver_fields.shape[2]
    basis, receiver_fields = embedding.basis, embedding.windowed(receiver_fields)
    rows, columns = np.nonzero(basis.modes)
    n_modes, size = len(rows), max(rows.max(), columns.max()) + 1
    analysis = (model.k * model.axis.weights * embedding.projector.T[:size]).astype(solution.fields.real.dtype)
    require_memory(
        48 * n_modes * (n_waves * rank + FEW_WAVES * observable.weights.shape[1] + n_modes),
        f"a Jacobian of {n_modes} modes",
    )

    # Operations, with a pass over memory counted as thirty.
    by_pairs = n_waves * rank * (2 * n_modes**2 + 4 * n * size * (n + size) + 30 * (2 * n**2 + 4 * n_modes))
    by_points = n**4 * (4 * (n_waves + rank) + 2 * size + 20) + 3 * n**2 * size**3 + (2 * n + 200) * size**4
    separates = observable.complete and not basis.absorbing
    spend(min(by_points, by_pairs) if separates else by_pairs * (1 + 3 * basis.absorbing))
    if separates and by_points < by_pairs:
        matrix = _from_correlations(solution.fields, receiver_fields, analysis)
        chosen = rows * size + columns
        return matrix if n_modes == len(matrix) else matrix[chosen][:, chosen]

    unit = embedding.dispersion.unit
    jacobian = basis.derivatives(_jacobian(solution.fields, receiver_fields, analysis, rows, columns), unit)
    span: Array = model.receivers.span[:, :rank].astype(model.dtype)
    if observable.complete:  # then the waves are as good as the sources
        factor = observable.rows(solution.data, jacobian, span, slice(None))
        return factor @ factor.T
    matrix = np.zeros((len(jacobian),) * 2, analysis.dtype)
    for sources in (slice(start, start + FEW_WAVES) for start in range(0, len(solution.data), FEW_WAVES)):
        by_source = model.by_source(jacobian.swapaxes(0, 1), sources).swapaxes(0, 1)
        factor = observable.rows(solution.data, by_source, span, sources)
        spend(factor.size * len(factor))
        matrix += factor @ factor.T
    return matrix


def _jacobian(sources: Array, receivers: Array, analysis: Array, rows: Array, columns: Array) -> Array:
    """Returns each mode's integral against the product of two total fields, (n_modes, n_waves, r)."""
    jacobian = np.empty((len(rows), sources.shape[2], receivers.shape[2]), sources.dtype)

    def fill(chosen: Array) -> None:
        products = np.empty(receivers.shape, receivers.dtype)
        for source in chosen:
            np.multiply(receivers, sources[:, :, source, None], out=products)
            along_y = analysis @ products.view(analysis.dtype)
            jacobian[:, source] = (analysis @ along_y.swapaxes(0, 1)).view(sources.dtype)[columns, rows]

    each(fill, np.array_split(np.arange(sources.shape[2]), 1 + sources.shape[2] // 16))
    return jacobian


def _from_correlations(sources: Array, receivers: Array, analysis: Array) -> Array:
    """Returns the matrix (M², M²). If every pair is measured, the sums over sources and receivers separate:

        JᴴJ(p, p′) = Σ_s conj(u_s(p)) u_s(p′) · Σ_r conj(v_r(p)) v_r(p′)    at the nodes p and p′.

    It is symmetric, so only the nodes with x′ ≤ x are formed, a line at a time.
    """
    size, n = analysis.shape
    along_y = np.zeros((n, n, size, size), analysis.dtype)  # x, x′, and the modes in y′ and y
    u, v = (np.ascontiguousarray(fields).view(analysis.dtype) for fields in (sources, receivers))
    twice = np.tile(analysis.T, (2, 1))
    for x in range(n):
        # In real arithmetic: the real parts of the two sums side by side with the imaginary ones, one negated.
        kernel = u[: x + 1] @ _with_turned(sources[x], 1j)
        kernel *= v[: x + 1] @ _with_turned(receivers[x], -1j)
        np.matmul(analysis, kernel @ twice, out=along_y[x, : x + 1])
        along_y[x, x] /= 2
    modal = analysis @ (analysis @ along_y.reshape(n, n, -1)).reshape(n, -1)
    half = modal.reshape((size,) * 4).transpose(1, 2, 0, 3).reshape(size**2, size**2)
    return half + half.T


def _with_turned(line: Array, turn: complex) -> Array:
    """Returns a real array (2r, 2n) of the fields (n, r) on a line, and beside them the same times `turn`."""
    return np.ascontiguousarray(np.concatenate([line, turn * line]).view(line.real.dtype).T)


class Curvature(ABC):
    """A Gauss-Newton matrix that is not formed, and can only multiply vectors of this `dtype`."""

    dtype: np.dtype[Any] = np.dtype(float)

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __matmul__(self, x: Array) -> Array: ...

    @abstractmethod
    def diagonal(self) -> Array: ...


class ProductMatrix(Curvature):
    """Re JᴴJ of one wavenumber. A product takes one derivative and one adjoint of a direct solver."""

    def __init__(self, solution: Solution, observable: Observable, embedding: Embedding) -> None:
        self._solution, self._observable, self._embedding = solution, observable, embedding
        self._basis, self._field = embedding.basis, solution.data

    def __len__(self) -> int:
        return len(self._basis.zeros())

    def __matmul__(self, x: Array) -> Array:
        change = self._solution.derivative(self._embedding(self._basis.unpack(x)), 0.0)
        return self._basis.pack(self._sent_back(self._observable.derivative(self._field, change)))

    def diagonal(self) -> Array:
        """Estimates the diagonal as each mode's power in Jᴴ(white noise), averaged with that of its neighbours."""
        return self._diagonal

    @cached_property
    def _diagonal(self) -> Array:
        from scipy.ndimage import gaussian_filter  # slow to import, and only large problems need it

        power = abs(self._sent_back(self._observable.white_noise(np.random.default_rng(0)))) ** 2 / 2
        return self._basis.spread(gaussian_filter(power, _SMOOTHING))

    def _sent_back(self, recorded: Array) -> Array:
        """Returns Jᴴ recorded, (M, M)."""
        return self._embedding.adjoint(self._solution.adjoint(self._observable.adjoint(self._field, recorded), 0.0))


class FieldProducts(ProductMatrix):
    """The same matrix with no solve, from the total fields (n, n, r) of the receivers' strong span."""

    def __init__(
        self, solution: VolumeSolution, receiver_fields: Array, observable: Observable, embedding: Embedding
    ) -> None:
        super().__init__(solution, observable, embedding)
        self._model, self._dispersion = solution.model, embedding.dispersion
        self._projector = embedding.projector * (self._model.k * self._model.axis.weights[:, None])
        self._span = self._model.receivers.span[:, : receiver_fields.shape[2]]
        self._sources, self._receivers = flat(solution.fields), flat(embedding.windowed(receiver_fields))
        self._conjugates, self._blocks = self._sources.conj(), row_blocks(self._sources)
        self._work = solution.fields.nbytes * (receiver_fields.shape[2] + 4 * BYTE)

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

    def _sent_back(self, recorded: Array) -> Array:
        return self._adjoint(self._by_wave(recorded))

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
    matrix: Array | Curvature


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
    """Returns the sum of the parts, which is an array if all of them are arrays."""
    if any(isinstance(part, Curvature) for _, _, part in parts):
        return SummedMatrix(size, parts)
    total = np.zeros((size, size))
    for places, weight, part in parts:
        total[np.ix_(places, places)] += weight * np.asarray(part)
    return total
