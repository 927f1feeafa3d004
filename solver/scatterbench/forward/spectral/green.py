"""The volume potential k² G applied in O(n³) operations a field.

The square's Robin problem separates, so four small real matrix products solve it (fast diagonalization).
A correction that lives on the boundary alone, see `boundary`, makes the result the free-space field.
"""

from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.spectral.axis import MappedAxis
from scatterbench.forward.spectral.boundary import boundary_operator

_ROBIN_CHOICES = np.linspace(0.0, 3.0, 25)


class VolumePotential:
    """f ↦ k² G(q f) for fields (n, n, r)."""

    def __init__(self, axis: MappedAxis, k: float, dtype: type) -> None:
        n = len(axis.nodes)
        robin = max(_ROBIN_CHOICES, key=lambda robin: abs(_detuning(axis, k, robin)).min())
        modes = _robin_modes(axis, robin)[1]
        ends = modes[[0, -1]]
        response = 1 / _detuning(axis, k, robin)
        boundary = boundary_operator(axis, k, robin)
        boundary = (modes.T @ (boundary @ modes).reshape(4, n, 4 * n)).reshape(2, 2, n, 2, 2, n)

        self._real = real = np.finfo(dtype).dtype
        self._modes = modes.astype(real)
        self._analysis = np.ascontiguousarray(modes.T * axis.weights, real)
        self._ends = np.ascontiguousarray(ends.T, real)
        # Diagonal factors are folded into stacks of matrices, which saves passes over the field.
        self._to_traces = (ends * response[:, None, :]).astype(real)
        self._synthesis = (k**2 * modes * response[:, None, :]).astype(real)
        self._boundary = boundary.transpose(0, 2, 1, 3, 5, 4).reshape(4 * n, 4 * n).astype(dtype)

    @property
    def nbytes(self) -> int:
        return self._synthesis.nbytes + self._boundary.nbytes

    def weighted_analysis(self, contrast: Array) -> Array:
        """The stack (n, n, n) that multiplies by a real contrast and transforms along y at once."""
        return self._analysis * contrast.astype(self._real)[:, None, :]

    def __call__(self, field: Array, analysis: Array | None = None) -> Array:
        """`analysis` comes from `weighted_analysis`; without it the contrast is 1."""
        n, _, r = field.shape
        # The real matrices act on real and imaginary parts side by side.
        along_y = (self._analysis if analysis is None else analysis) @ field.view(self._real)
        modal = (self._analysis @ along_y.reshape(n, -1)).reshape(n, n, 2 * r)

        traces = np.empty((2, n, 2, 2 * r), self._real)
        np.matmul(self._to_traces, modal.transpose(1, 0, 2), out=traces[0])
        np.matmul(self._to_traces, modal, out=traces[1])
        flux = self._boundary @ traces.view(field.dtype).reshape(4 * n, r)
        on_x_sides, on_y_sides = flux.view(self._real).reshape(traces.shape)
        scratch = along_y
        np.matmul(self._ends, on_x_sides, out=scratch.transpose(1, 0, 2))
        modal += scratch
        modal += np.matmul(self._ends, on_y_sides, out=scratch)

        np.matmul(self._synthesis, modal, out=scratch)
        np.matmul(self._modes, scratch.reshape(n, -1), out=modal.reshape(n, -1))
        return modal.view(field.dtype)


def _detuning(axis: MappedAxis, k: float, robin: float) -> Array:
    """The Robin problem's eigenvalues less k². Rounding errors grow as these approach zero."""
    eigenvalues = _robin_modes(axis, robin)[0]
    return eigenvalues[:, None] + eigenvalues - k**2


@lru_cache(maxsize=16 * len(_ROBIN_CHOICES))
def _robin_modes(axis: MappedAxis, robin: float) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors (in columns, orthonormal in the axis's weights) of −d²/dx²."""
    stiffness = axis.stiffness.copy()
    stiffness[[0, -1], [0, -1]] += robin
    scale = axis.weights[:, None] ** -0.5
    eigenvalues, vectors = np.linalg.eigh(scale * stiffness * scale.T)
    return eigenvalues, scale * vectors
