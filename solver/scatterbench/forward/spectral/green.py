"""The volume potential k² G applied in O(n³) operations a field.

The square's Robin problem separates, so four small real matrix products solve it (fast diagonalization).
A correction that lives on the boundary alone makes the result the free-space field.

If v solves −(Δ + k²)v = f in the square with ∂ₙv + σv = 0, Green's identity gives the free-space field
as v + (D + σS)v. The second term solves the Robin problem with no source and the boundary data

    W v = (T + σ(K + K′) + σ²S) v,

where S, K and T are the single-layer, double-layer and hypersingular operators. T is integrated by parts
(Maue's formula), so every kernel is integrable. Nothing is inverted, so no wavenumber is special.

The square's mirror symmetry halves the products along x and quarters the one on the boundary. So the modes
are ordered as h = n/2 even ones and h odd ones, and opposite sides enter as their sum and their difference.
"""

import math
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached
from numpy.polynomial.legendre import legvander
from scipy.linalg import get_blas_funcs

from scatterbench.arrays import Array, real_times
from scatterbench.forward.spectral.axis import MappedAxis, mapped_axis
from scatterbench.forward.waves import dipole_kernel, green_kernel
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss, graded
from scatterbench.runtime.disk_cache import on_disk
from scatterbench.runtime.work import BYTE, spend

_ROBIN_CHOICES = np.linspace(0.0, 3.0, 25)
_BY_PARITY = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_CACHE_BYTES = 80e6


def potential_work(n: int) -> float:
    """Returns the operations for one field of n × n nodes in single precision: the products, and a dozen passes."""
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
        """Folds the diagonal factors into stacks of real matrices, which saves passes over the field."""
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
        """Returns the stack (n, n, n) that multiplies by a real contrast and transforms along y at once."""
        return self._analysis * contrast.astype(self._real)[:, None, :]

    def __call__(self, field: Array, analysis: Array | None = None) -> Array:
        """Applies the potential. `analysis` comes from `weighted_analysis`; without it the contrast is 1."""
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
        """Adds the boundary sources that make the field outgoing to the source `modal` (n, n + 2, 2r)."""
        self._add_boundary_sources(modal, modal[:, : len(modal)], dtype)

    def _add_boundary_sources(self, modal: Array, source: Array, dtype: np.dtype) -> None:
        """Adds to `modal` the boundary sources that follow from the traces of `source` (n, n, 2r)."""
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
    """The potential for a complex k, whose complex response is applied apart from the real matrices."""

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
    """Returns the Robin problem's response (n, n), its modes on half the axis (2, h, h), and the boundary's blocks."""
    axis = mapped_axis(n, digits)
    spectra = _robin_spectra(axis)
    detuning = spectra[:, :, None] + spectra[:, None, :] - k**2
    choice = abs(detuning).min(axis=(1, 2)).argmax()  # rounding errors grow as k² nears an eigenvalue
    robin = _ROBIN_CHOICES[choice]
    half_modes = np.linalg.eigh(_robin_operator(axis, robin))[1] / np.sqrt(2 * axis.weights[: n // 2, None])
    return (
        1 / detuning[choice],
        half_modes,
        _by_symmetry_class(_boundary_operator(axis, k, robin), _unfolded(half_modes)),
    )


def _unfolded(half_modes: Array) -> Array:
    even, odd = half_modes
    return np.block([[even, odd], [even[::-1], -odd[::-1]]])


def _by_symmetry_class(boundary: tuple[Array, Array, Array], modes: Array) -> Array:
    """Returns the four diagonal blocks (2, 2, n, n) of the `_boundary_operator`, for each parity in x and in y."""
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
    """Returns −d²/dx² on the even and on the odd functions, (2, h, h), scaled by the weights to be symmetric."""
    h = len(axis.nodes) // 2
    near, far = axis.stiffness[:h, :h], axis.stiffness[:h, : h - 1 : -1]
    halves = np.array([near + far, near - far])
    halves[:, 0, 0] += robin
    return halves / np.sqrt(np.outer(axis.weights[:h], axis.weights[:h]))


@lru_cache(maxsize=128)
def _robin_spectra(axis: MappedAxis) -> Array:
    """Returns the eigenvalues (n_choices, n) for each choice of the Robin constant."""
    return np.array([np.linalg.eigvalsh(_robin_operator(axis, robin)).ravel() for robin in _ROBIN_CHOICES])


def _boundary_operator(axis: MappedAxis, k: complex, robin: float) -> tuple[Array, Array, Array]:
    """Returns the Galerkin matrices (n, n) of W between the side x = −π/2 and itself, x = π/2 and y = −π/2.

    The square's symmetry gives those of the other sides.
    """
    return _same_side(axis, k, robin), _opposite(axis, k, robin), _adjacent(axis, k, robin)[::-1, ::-1]


def _same_side(axis: MappedAxis, k: complex, robin: float) -> Array:
    """Integrates over the offset between the two points, which isolates the logarithm."""
    n = len(axis.nodes)
    n_offsets, chunk = math.ceil(1.7 * n + 2 * axis.digits), max(1, 1_000_000 // n**2)
    kernel = _logarithmic_rule(k, n_offsets, axis.digits)
    parts = np.stack([kernel.real, kernel.imag])
    summed: Any = sum(
        parts[:, first : first + chunk] @ _overlaps(axis, n_offsets, first, first + chunk)
        for first in range(0, n_offsets, chunk)
    )
    plain, sloped = (summed[0] + 1j * summed[1]).reshape(2, n, n)
    values, slopes = axis.to_legendre, axis.to_legendre_derivative
    quarter = (k**2 + robin**2) * (values.T @ plain @ values) - slopes.T @ sloped @ slopes
    half = quarter + quarter[::-1, ::-1]
    return half + half.T


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda overlaps: overlaps.nbytes), lock=Lock())
def _overlaps(axis: MappedAxis, n_offsets: int, start: int, stop: int) -> Array:
    """Returns the integrals (offsets, 2n²) of products of Legendre polynomials that are shifted by each offset,
    plain and with the map's slopes. All wavenumbers share them."""
    offsets = gauss(n_offsets, 0, math.pi)[0][start:stop, None]
    # Half of the rule is enough: the other half gives the mirror image.
    count = math.ceil(0.6 * len(axis.nodes) + axis.digits / 2)
    fractions, fraction_weights = (values[:count] for values in gauss(2 * count, 0, 1))
    left, weights = (math.pi - offsets) * fractions - HALF, (math.pi - offsets) * fraction_weights
    both = np.stack([weights, weights * axis.slope(left) * axis.slope(left + offsets)], axis=1)
    at_left, at_right = (np.ascontiguousarray(axis.legendre(points))[:, None] for points in (left, left + offsets))
    return ((at_left * both[..., None]).mT @ at_right).reshape(len(offsets), -1)


def _logarithmic_rule(k: complex, n: int, digits: float) -> Array:
    """Returns the weights at the n Gauss nodes for ∫₀^π G(d) f(d) dd, exact for polynomials f of degree below n."""
    fine, to_weights = _product_rule(n, _rounded(k), digits)
    return real_times(to_weights, green_kernel(k, fine)[:, None])[:, 0]


@lru_cache(maxsize=32)
def _product_rule(n: int, k: int, digits: float) -> tuple[Array, Array]:
    """Returns graded points, and the matrix that turns a kernel's values at them into weights."""
    nodes, weights = gauss(n, 0, math.pi)
    fine, fine_weights = graded(math.pi, 0.6 * n + k, digits, 10**-digits)
    synthesis = weights[:, None] * legvander(nodes / HALF - 1, n - 1) * (2 * np.arange(n) + 1) / math.pi
    return fine, synthesis @ (legvander(fine / HALF - 1, n - 1).T * fine_weights)


def _opposite(axis: MappedAxis, k: complex, robin: float) -> Array:
    points, values, slopes = _plain_rule(axis, _rounded(k))
    single, dipole = _kernels(k, np.hypot(points[:, None] - points, math.pi))
    kernel = (robin**2 - k**2) * single - 2 * math.pi * robin * dipole
    return _between(values, kernel) + _between(slopes, single)


def _adjacent(axis: MappedAxis, k: complex, robin: float) -> Array:
    """Returns W between the sides x = π/2 (rows) and y = π/2 (columns), from a grid graded toward their corner."""
    gaps, values, slopes = _corner_rule(axis, _rounded(k))
    single, dipole = _kernels(k, np.sqrt(gaps[:, None] ** 2 + gaps**2))
    kernel = robin**2 * single - robin * (gaps[:, None] + gaps) * dipole
    return _between(values, kernel) + _between(slopes, single)


@lru_cache(maxsize=32)
def _plain_rule(axis: MappedAxis, k: int) -> tuple[Array, Array, Array]:
    """Returns points, and the basis and its derivative times the weights, each (n, len(points))."""
    points, weights = gauss(math.ceil(len(axis.nodes) + k + 2 * axis.digits), -HALF, HALF)
    return points, axis.basis(points).T * weights, axis.basis_derivative(points).T * weights


@lru_cache(maxsize=32)
def _corner_rule(axis: MappedAxis, k: int) -> tuple[Array, Array, Array]:
    """Returns what `_plain_rule` does for a graded rule, with distances from the end π/2 in place of points."""
    gaps, weights = graded(math.pi, 0.8 * len(axis.nodes) + k, axis.digits, 10**-axis.digits)
    return gaps, axis.basis(HALF - gaps).T * weights, axis.basis_derivative(HALF - gaps).T * weights


def _rounded(k: complex) -> int:
    """Rounds |k| up to a multiple of 4, so that nearby wavenumbers share their quadrature rules."""
    return 4 * math.ceil(abs(k) / 4)


def _kernels(k: complex, distance: Array) -> tuple[Array, Array]:
    """Returns the lower triangles, with half the diagonals, of the single and double layer at symmetric distances."""
    lower = np.tri(len(distance), dtype=bool)
    single, dipole = np.zeros((2, *distance.shape), complex)
    for matrix, kernel in ((single, green_kernel), (dipole, dipole_kernel)):
        matrix[lower] = kernel(k, distance[lower])
        matrix.flat[:: len(matrix) + 1] /= 2
    return single, dipole


def _between(functions: Array, lower: Array) -> Array:
    """Returns functions @ (lower + lower.T) @ functions.T."""
    half = real_times(functions, real_times(functions, lower).T)
    return half + half.T
