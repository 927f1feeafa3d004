"""The volume potential k² G applied in O(n³) operations a field.

The square's Robin problem separates, so four small real matrix products solve it (fast diagonalization).
A correction that lives on the boundary alone, see `boundary`, makes the result the free-space field.

The square's mirror symmetry halves the products along x and quarters the one on the boundary. So the modes
are ordered as h = n/2 even ones and h odd ones, and opposite sides enter as their sum and their difference.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import get_blas_funcs

from scatterbench.arrays import Array
from scatterbench.forward.spectral.axis import MappedAxis, mapped_axis
from scatterbench.forward.spectral.boundary import boundary_operator
from scatterbench.runtime.disk_cache import on_disk
from scatterbench.runtime.work import BYTE, spend

_ROBIN_CHOICES = np.linspace(0.0, 3.0, 25)
_BY_PARITY = np.array([[1, 1], [1, -1]]) / math.sqrt(2)


def potential_work(n: int) -> float:
    """The operations for one field of n × n nodes in single precision: the products, and a dozen passes over it."""
    return 12 * n**3 + 12 * 8 * BYTE * n**2


def volume_potential(axis: MappedAxis, k: complex, dtype: type) -> "VolumePotential":
    return (LossyPotential if k.imag else VolumePotential)(axis, k, dtype)


class VolumePotential:
    """f ↦ k² G(q f) for fields (n, n, r), with n even and k real."""

    def __init__(self, axis: MappedAxis, k: complex, dtype: type) -> None:
        n, h = len(axis.nodes), len(axis.nodes) // 2
        response, half_modes, boundary = _diagonalized(n, axis.digits, k)
        modes = _unfolded(half_modes)
        ends = _BY_PARITY @ modes[[0, -1]]

        self._real = real = np.finfo(dtype).dtype
        self._analysis = np.ascontiguousarray(modes.T * axis.weights, real)
        self._half_analysis = np.ascontiguousarray(half_modes.mT * axis.weights[:h], real)
        self._half_synthesis = half_modes.astype(real)
        self._ends = np.ascontiguousarray(ends.T, real)
        self._butterfly = np.array([[1, 1], [1, -1]], real)
        self._add_product = get_blas_funcs("gemm", dtype=real)
        self._boundary: Array = boundary.astype(dtype)
        self._fold(k**2, response, modes, ends)

    def _fold(self, strength: complex, response: Array, modes: Array, ends: Array) -> None:
        """Diagonal factors are folded into stacks of real matrices, which saves passes over the field."""
        n, h, real = len(modes), len(modes) // 2, self._real
        self._to_traces = (ends * response[:, None, :]).astype(real).reshape(2, h, 2, n)
        # Two more columns take the sources on the sides y = ±π/2.
        self._synthesis = np.empty((n, n, n + 2), real)
        np.multiply((strength * modes).astype(real), response.astype(real)[:, None, :], out=self._synthesis[:, :, :n])
        self._synthesis[:, :, n:] = strength * modes @ (ends * response[:, None, :]).mT

    @property
    def nbytes(self) -> int:
        return self._synthesis.nbytes + self._boundary.nbytes

    def weighted_analysis(self, contrast: Array) -> Array:
        """The stack (n, n, n) that multiplies by a real contrast and transforms along y at once."""
        return self._analysis * contrast.astype(self._real)[:, None, :]

    def __call__(self, field: Array, analysis: Array | None = None) -> Array:
        """`analysis` comes from `weighted_analysis`; without it the contrast is 1."""
        n, h = len(field), len(field) // 2
        spend(potential_work(n) * field.nbytes / (8 * n**2))
        analysis = np.broadcast_to(self._analysis, (n, n, n)) if analysis is None else analysis
        out = np.empty(field.shape, field.dtype)
        # The real matrices act on real and imaginary parts side by side. Two arrays take turns as the output.
        given, work = field.view(self._real), out.view(self._real)
        halves, width = work.reshape(2, h, -1), work.shape[2]
        modal = np.empty((n, n + 2, width), self._real)
        spare = modal.reshape(-1)[: work.size].reshape(work.shape)
        other_halves = spare.reshape(halves.shape)

        np.matmul(analysis[:h], given[:h], out=spare[:h])
        np.matmul(analysis[: h - 1 : -1], given[: h - 1 : -1], out=spare[h:])  # mirrored in x
        np.matmul(self._butterfly, spare.reshape(2, -1), out=work.reshape(2, -1))  # the even and odd parts
        np.matmul(self._half_analysis, halves, out=modal.reshape(2, h, -1)[:, :, : n * width])

        self._radiate(modal, field.dtype)

        np.matmul(self._synthesis, modal, out=work)
        np.matmul(self._half_synthesis, halves, out=other_halves)
        even, odd = other_halves
        np.add(even, odd, out=halves[0])
        even -= odd
        halves[1] = even[::-1]
        return out

    def _radiate(self, modal: Array, dtype: np.dtype) -> None:
        """Add the boundary sources that make the field outgoing to the source `modal` (n, n + 2, 2r)."""
        self._add_boundary_sources(modal, modal[:, : len(modal)], dtype)

    def _add_boundary_sources(self, modal: Array, source: Array, dtype: np.dtype) -> None:
        """`source` (n, n, 2r) is what `_to_traces` acts on."""
        n, h, width = len(modal), len(modal) // 2, modal.shape[2]
        # The axes are: parity in x, parity in y, the sides x = ±π/2 or y = ±π/2, mode along them, and 2r.
        traces = np.empty((2, 2, 2, h, width), self._real)
        by_y, by_x = source.swapaxes(0, 1).reshape(2, h, n, width), source.reshape(2, h, n, width)
        np.matmul(self._to_traces, by_y, out=traces[:, :, 0].transpose(1, 2, 0, 3))
        np.matmul(self._to_traces, by_x, out=traces[:, :, 1].swapaxes(1, 2))
        flux = (self._boundary @ traces.view(dtype).reshape(2, 2, n, -1)).view(self._real).reshape(traces.shape)

        modal.reshape(2, h, n + 2, width)[:, :, n:] = flux[:, :, 1].swapaxes(1, 2)
        on_x_sides = np.zeros((2, n + 2, width), self._real)
        on_x_sides[:, :n] = flux[:, :, 0].reshape(2, n, width)
        # In BLAS's order of the axes, which adds in place.
        self._add_product(1, on_x_sides.reshape(2, -1).T, self._ends.T, 1, modal.reshape(n, -1).T, overwrite_c=True)


class LossyPotential(VolumePotential):
    """The same for a complex k. The response is then complex, and is applied apart from the real matrices."""

    def _fold(self, strength: complex, response: Array, modes: Array, ends: Array) -> None:
        super()._fold(1.0, np.ones(response.shape), modes, ends)
        self._response = response.astype(self._boundary.dtype)[:, :, None]
        self._scaled_response = (strength * response).astype(self._boundary.dtype)[:, :, None]

    def _radiate(self, modal: Array, dtype: np.dtype) -> None:
        source, on_y_sides = modal[:, : len(modal)], modal[:, len(modal) :]
        self._add_boundary_sources(modal, (source.view(dtype) * self._response).view(self._real), dtype)
        source += self._ends @ on_y_sides
        on_y_sides[:] = 0
        np.multiply(source.view(dtype), self._scaled_response, out=source.view(dtype))


@on_disk
def _diagonalized(n: int, digits: float, k: complex) -> tuple[Array, Array, Array]:
    """The Robin problem's response (n, n) and modes on half the axis (2, h, h), and the boundary's blocks."""
    axis = mapped_axis(n, digits)
    spectra = _robin_spectra(axis)
    detuning = spectra[:, :, None] + spectra[:, None, :] - k**2
    choice = abs(detuning).min(axis=(1, 2)).argmax()  # rounding errors grow as k² nears an eigenvalue
    robin = _ROBIN_CHOICES[choice]
    half_modes = np.linalg.eigh(_robin_operator(axis, robin))[1] / np.sqrt(2 * axis.weights[: n // 2, None])
    return (
        1 / detuning[choice],
        half_modes,
        _by_symmetry_class(boundary_operator(axis, k, robin), _unfolded(half_modes)),
    )


def _unfolded(half_modes: Array) -> Array:
    even, odd = half_modes
    return np.block([[even, odd], [even[::-1], -odd[::-1]]])


def _by_symmetry_class(boundary: tuple[Array, Array, Array], modes: Array) -> Array:
    """The four diagonal blocks (2, 2, n, n) of the `boundary_operator`, for each parity in x and in y."""
    n, h = len(modes), len(modes) // 2
    same, opposite, corner = (modes.T @ block @ modes for block in boundary)
    blocks, parity = np.empty((2, 2, n, n), complex), (slice(h), slice(h, n))
    for in_x, in_y in np.ndindex(2, 2):
        along_x, along_y = parity[in_x], parity[in_y]
        block = blocks[in_x, in_y]
        block[:h, :h] = (same + (-1) ** in_x * opposite)[along_y, along_y]
        block[h:, h:] = (same + (-1) ** in_y * opposite)[along_x, along_x]
        block[:h, h:] = 2 * corner[along_y, along_x]
        block[h:, :h] = block[:h, h:].T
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
