"""The Gauss-Newton matrix Re JᴴJ for a tensor basis, in whichever of two ways is cheaper."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.memory import require_memory
from scatterbench.forward.model import Solution
from scatterbench.inversion.observables import Observable
from scatterbench.inversion.unknowns import Unknowns


def normal_matrix(
    solution: Solution, receiver_fields: Array, observable: Observable, basis: Array, unknowns: Unknowns
) -> Array:
    """For the functions basis[:, a] ⊗ basis[:, b], from the total fields (n, n, r) of the receivers' strong span."""
    model, (n, _, n_sources), rank = solution.model, solution.fields.shape, receiver_fields.shape[2]
    rows, columns = np.nonzero(unknowns.modes)
    n_modes, size = len(rows), max(rows.max(), columns.max()) + 1
    analysis = (model.k * model.axis.weights * basis.T[:size]).astype(solution.fields.real.dtype)
    require_memory(48 * n_modes * (solution.data.size + n_modes), f"a Jacobian of {n_modes} modes")

    # Operations, with a pass over memory counted as thirty.
    by_pairs = n_sources * rank * (2 * n_modes**2 + 4 * n * size * (n + size) + 30 * (2 * n**2 + 4 * n_modes))
    by_points = n**4 * (4 * (n_sources + rank) + 2 * size + 20) + 3 * n**2 * size**3 + (2 * n + 200) * size**4
    if observable.complete and not unknowns.absorbing and by_points < by_pairs:
        matrix = _from_correlations(solution.fields, receiver_fields, analysis)
        chosen = rows * size + columns
        return matrix if n_modes == len(matrix) else matrix[chosen][:, chosen]

    jacobian = _jacobian(solution.fields, receiver_fields, analysis, rows, columns)
    span: Array = model.receivers.span[:, :rank].astype(model.dtype)
    factor = observable.rows(solution.data, unknowns.derivatives(jacobian), span)
    return factor @ factor.T


def _jacobian(sources: Array, receivers: Array, analysis: Array, rows: Array, columns: Array) -> Array:
    """(n_modes, n_sources, r): each mode's integral against the product of two total fields."""
    jacobian = np.empty((len(rows), sources.shape[2], receivers.shape[2]), sources.dtype)
    products = np.empty(receivers.shape, receivers.dtype)
    for source in range(sources.shape[2]):
        np.multiply(receivers, sources[:, :, source, None], out=products)
        along_y = analysis @ products.view(analysis.dtype)
        jacobian[:, source] = (analysis @ along_y.swapaxes(0, 1)).view(sources.dtype)[columns, rows]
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
