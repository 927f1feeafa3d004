"""The volume potential k² G applied in O(n³) operations a field.

The square's Robin problem separates, so four small real matrix products solve it (fast diagonalization).
A correction that lives on the boundary alone, see `boundary`, makes the result the free-space field.

The square's mirror symmetry halves the products along x and quarters the one on the boundary. So the modes
are ordered as h = n/2 even ones and h odd ones, and opposite sides enter as their sum and their difference.
"""

import math
from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.spectral.axis import MappedAxis
from scatterbench.forward.spectral.boundary import boundary_operator

_ROBIN_CHOICES = np.linspace(0.0, 3.0, 25)
_BY_PARITY = np.array([[1, 1], [1, -1]]) / math.sqrt(2)


class VolumePotential:
    """f ↦ k² G(q f) for fields (n, n, r), with n even."""

    def __init__(self, axis: MappedAxis, k: float, dtype: type) -> None:
        n, h = len(axis.nodes), len(axis.nodes) // 2
        spectra = _robin_spectra(axis)
        detuning = spectra[:, :, None] + spectra[:, None, :] - k**2
        choice = abs(detuning).min(axis=(1, 2)).argmax()  # rounding errors grow as k² nears an eigenvalue
        robin, response = _ROBIN_CHOICES[choice], 1 / detuning[choice]
        half_modes = np.linalg.eigh(_robin_operator(axis, robin))[1] / np.sqrt(2 * axis.weights[:h, None])
        even, odd = half_modes
        modes = np.block([[even, odd], [even[::-1], -odd[::-1]]])
        ends = _BY_PARITY @ modes[[0, -1]]

        self._real = real = np.finfo(dtype).dtype
        self._analysis = np.ascontiguousarray(modes.T * axis.weights, real)
        self._half_analysis = np.ascontiguousarray(half_modes.mT * axis.weights[:h], real)
        self._half_synthesis = half_modes.astype(real)
        self._ends = np.ascontiguousarray(ends.T, real)
        # Diagonal factors are folded into stacks of matrices, which saves passes over the field.
        self._to_traces = (ends * response[:, None, :]).astype(real).reshape(2, h, 2, n)
        self._synthesis = (k**2 * modes * response[:, None, :]).astype(real)
        self._boundary: Array = _by_symmetry_class(boundary_operator(axis, k, robin), modes).astype(dtype)

    @property
    def nbytes(self) -> int:
        return self._synthesis.nbytes + self._boundary.nbytes

    def weighted_analysis(self, contrast: Array) -> Array:
        """The stack (n, n, n) that multiplies by a real contrast and transforms along y at once."""
        return self._analysis * contrast.astype(self._real)[:, None, :]

    def __call__(self, field: Array, analysis: Array | None = None) -> Array:
        """`analysis` comes from `weighted_analysis`; without it the contrast is 1."""
        h = len(field) // 2
        # The real matrices act on real and imaginary parts side by side. Two arrays take turns as the output.
        work = (self._analysis if analysis is None else analysis) @ field.view(self._real)
        spare = np.empty_like(work)
        np.add(work[:h], work[: h - 1 : -1], out=spare[:h])  # the even and odd parts in x
        np.subtract(work[:h], work[: h - 1 : -1], out=spare[h:])
        np.matmul(self._half_analysis, spare.reshape(2, h, -1), out=work.reshape(2, h, -1))

        self._radiate(work, spare, field.dtype)

        np.matmul(self._synthesis, work, out=spare)
        np.matmul(self._half_synthesis, spare.reshape(2, h, -1), out=work.reshape(2, h, -1))
        np.add(work[:h], work[h:], out=spare[:h])
        np.subtract(work[:h], work[h:], out=spare[: h - 1 : -1])
        return spare.view(field.dtype)

    def _radiate(self, modal: Array, spare: Array, dtype: np.dtype) -> None:
        """Add the boundary sources that make the field outgoing to the source `modal` (n, n, 2r)."""
        n, _, width = modal.shape
        halved = (2, n // 2, n, width)
        traces = np.empty((2, 2, 2, n // 2, width), self._real)
        for sides, field in zip(_on_sides(traces), (modal.swapaxes(0, 1), modal), strict=True):
            np.matmul(self._to_traces, field.reshape(halved), out=sides)
        flux = (self._boundary @ traces.view(dtype).reshape(2, 2, n, -1)).view(self._real).reshape(traces.shape)
        for sides, field in zip(_on_sides(flux), (spare.swapaxes(0, 1), spare), strict=True):
            np.matmul(self._ends, sides, out=field.reshape(halved))
            modal += spare


def _on_sides(values: Array) -> tuple[Array, Array]:
    """Views of the sides x = ±π/2 and y = ±π/2, each (parity along, mode along, parity across, 2r).

    `values` is (parity in x, parity in y, which sides, mode along, 2r).
    """
    return values[:, :, 0].transpose(1, 2, 0, 3), values[:, :, 1].swapaxes(1, 2)


def _by_symmetry_class(boundary: Array, modes: Array) -> Array:
    """The four diagonal blocks (2, 2, n, n) of `boundary` (4, n, 4, n), for each parity in x and in y."""
    n, h = len(modes), len(modes) // 2
    blocks = np.empty((2, 2, n, n), complex)
    for in_x, in_y in np.ndindex(2, 2):
        basis = np.zeros((4, n, n))
        basis[:2, :, :h] = np.multiply.outer(_BY_PARITY[in_x], np.hsplit(modes, 2)[in_y])
        basis[2:, :, h:] = np.multiply.outer(_BY_PARITY[in_y], np.hsplit(modes, 2)[in_x])
        blocks[in_x, in_y] = basis.reshape(-1, n).T @ boundary.reshape(4 * n, -1) @ basis.reshape(-1, n)
    return blocks


def _robin_operator(axis: MappedAxis, robin: float) -> Array:
    """−d²/dx² on the even and on the odd functions, (2, h, h), scaled by the weights to be symmetric."""
    h = len(axis.nodes) // 2
    near, far = axis.stiffness[:h, :h], axis.stiffness[:h, : h - 1 : -1]
    halves = np.array([near + far, near - far])
    halves[:, 0, 0] += robin
    return halves / np.sqrt(np.outer(axis.weights[:h], axis.weights[:h]))


@lru_cache(maxsize=128)
def _robin_spectra(axis: MappedAxis) -> Array:
    """The eigenvalues (n_choices, n) for each choice of the Robin constant."""
    return np.array([np.linalg.eigvalsh(_robin_operator(axis, robin)).ravel() for robin in _ROBIN_CHOICES])
