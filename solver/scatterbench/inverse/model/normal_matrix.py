"""The Gauss-Newton matrix Re JᴴJ for a tensor basis, in whichever of two ways is cheaper."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.interface import FEW_WAVES
from scatterbench.forward.memory import require_memory
from scatterbench.forward.model import Solution
from scatterbench.inverse.model.embedding import Embedding
from scatterbench.inverse.model.observables import Observable
from scatterbench.runtime.cores import each
from scatterbench.runtime.work import spend


def normal_matrix(solution: Solution, receiver_fields: Array, observable: Observable, embedding: Embedding) -> Array:
    """From the total fields (n, n, r) of the receivers' strong span."""
    model, (n, _, n_waves), rank = solution.model, solution.fields.shape, receiver_fields.shape[2]
    basis, receiver_fields = embedding.basis, embedding.windowed(receiver_fields)
    rows, columns = np.nonzero(basis.modes)
    n_modes, size = len(rows), max(rows.max(), columns.max()) + 1
    analysis = (model.k * model.axis.weights * embedding.projector.T[:size]).astype(solution.fields.real.dtype)
    require_memory(
        48 * n_modes * (n_waves * rank + FEW_WAVES * solution.data.shape[1] + n_modes), f"a Jacobian of {n_modes} modes"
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
    """(n_modes, n_waves, r): each mode's integral against the product of two total fields."""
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
    """(M², M²). If every pair is measured, the sums over sources and receivers separate:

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
    """(2r, 2n), real: the fields (n, r) on a line, and beside them the same times `turn`."""
    return np.ascontiguousarray(np.concatenate([line, turn * line]).view(line.real.dtype).T)
