"""The detail of a sharp medium that a grid cannot hold: how much there is, and what it does to the waves.

Detail q′ with wavenumbers K ≫ k adds k² (−Δ)⁻¹q′ · u to the field, so on average it acts as a further contrast
k² q′ (−Δ)⁻¹q′. A jump has so much detail that leaving this out costs an error of order K⁻³ at a cutoff K.
Putting it in leaves one of order K⁻⁵.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TypeGuard

import numpy as np
from scipy.fft import dctn, idctn
from scipy.special import spherical_jn

from scatterbench.arrays import Array, single_precision
from scatterbench.forward.interface import Axis, pixel_projector
from scatterbench.forward.spectral.axis import MappedAxis
from scatterbench.media.medium import HALF, Medium
from scatterbench.media.panels import SPLITS, Panels, resolve
from scatterbench.media.pixels import pixel_centres
from scatterbench.problem.host import NO_DISPERSION, Dispersion

_MODES = (768, 2048)  # cosines along a side, at least and at most


class Detail:
    """A medium's fine detail, from its coefficients (n, n) in the orthonormal cosines that diagonalize −Δ."""

    def __init__(self, spectrum: Array) -> None:
        laplacian = cosine_laplacian(len(spectrum))
        energies = abs(spectrum) ** 2 / np.maximum(laplacian, 1)
        rings = np.bincount(np.sqrt(laplacian).astype(int).ravel(), energies.ravel())
        self._tails = np.append(rings[::-1].cumsum()[::-1], 0)

    @classmethod
    def from_pixels(cls, pixels: Array) -> "Detail":
        """Returns the detail of pixels (n, n), without that of the steps between them."""
        return cls(dctn(pixels, norm="ortho") * (math.pi / len(pixels)))

    def beyond(self, cutoff: float) -> float:
        """Returns ∫ q̄′ (−Δ)⁻¹q′ for the part q′ with wavenumbers above `cutoff`."""
        return float(self._tails[int(min(cutoff, len(self._tails) - 1))])


@lru_cache(maxsize=2)
def cosine_laplacian(n_modes: int) -> Array:
    """Returns m₁² + m₂², (n_modes, n_modes)."""
    squares = np.arange(n_modes) ** 2.0
    return squares[:, None] + squares


def extent(values: Array) -> float:
    """Returns the share of the square that a medium fills, from its values at evenly spread points.

    A solver's residual is measured over the whole square, but may all lie in a small object. So the residual that
    is allowed shrinks with the root of this.
    """
    sizes = abs(values)
    return float(sizes.mean() ** 2 / (sizes**2).mean()) if sizes.any() else 1.0


class SharpMedium:
    """A medium on the square of side π, ready for any grid, and for any wavenumber that has this `dispersion`."""

    def __init__(self, medium: Medium, dispersion: Dispersion = NO_DISPERSION, splits: int = SPLITS[-1]) -> None:
        terms = [replace(term, coefficients=dispersion(term.coefficients)) for term in resolve(medium, splits=splits)]
        self.integral_std = math.hypot(*(term.integral_std for term in terms))
        self.peak = sum(float(abs(term.coefficients[:: term.order, :: term.order]).max()) for term in terms)
        self._terms = _added(terms)
        self.n_modes = int(np.clip(max(len(term.coefficients) for term in self._terms), *_MODES))
        # Coefficients of the orthonormal cos(m₁(x + π/2)) cos(m₂(y + π/2)), which diagonalize −Δ.
        # They serve only a small correction and estimates, for which single precision is enough.
        single = [replace(term, coefficients=single_precision(term.coefficients)) for term in self._terms]
        self._spectrum = _transformed(single, lambda n, order: _cosine_analysis(self.n_modes, n, order))
        self._values = self._synthesis(self._spectrum)
        self.extent, self._detail = extent(abs(self._values).astype(float)), Detail(abs(self._spectrum).astype(float))
        self._on_axes: dict[Axis, tuple[Array, Array | float]] = {}
        self._outline: Array | None = None

    def detail(self, cutoff: float) -> float:
        """Returns the detail beyond `cutoff`, or beyond the wavenumbers that are well known if those end first."""
        return self._detail.beyond(min(cutoff, self.n_modes / 2))

    def where_detail_is(self, axis: Axis) -> Array:
        """Returns each node's share (n, n) of the detail. The shares add up to 1, unless there is no detail."""
        if self._outline is None:
            fine = self._synthesis(self._spectrum * np.sqrt(_fine_inverse_of_cosines(self.n_modes, 64.0)))
            self._outline = abs(fine).astype(float) ** 2
        nearest = np.searchsorted((axis.nodes[1:] + axis.nodes[:-1]) / 2, pixel_centres(self.n_modes))
        gather = (np.arange(len(axis.nodes))[:, None] == nearest).astype(float)
        return gather @ self._outline @ gather.T / (self._outline.sum() or 1.0)

    def contrast(self, axis: Axis, k: complex) -> Array:
        """Returns the projection (n, n), plus the effect of the detail if `is_corrected(axis)`."""
        if axis not in self._on_axes:
            projected = _transformed(self._terms, lambda n, order: pixel_projector(axis, n, order))
            self._on_axes[axis] = projected, self._missing(axis, projected) if is_corrected(axis) else 0.0
        projected, missing = self._on_axes[axis]
        return projected + k**2 * missing

    def _missing(self, axis: MappedAxis, projected: Array) -> Array:
        """Returns q (−Δ)⁻¹q, less what the grid makes of the projection. Long waves cancel, and are left out."""
        onset, projector = axis.cutoff / 2, single_precision(pixel_projector(axis, self.n_modes))
        exact = self._values * self._synthesis(self._spectrum * _fine_inverse_of_cosines(self.n_modes, onset))
        root = np.sqrt(axis.weights)
        squares, modes = np.linalg.eigh(axis.stiffness / np.outer(root, root))
        analysis, synthesis = modes.T * root, modes / root[:, None]
        spectrum = analysis @ projected @ analysis.T * _fine_inverse(squares[:, None] + squares, onset)
        return projector @ exact @ projector.T - projected * (synthesis @ spectrum @ synthesis.T)

    def _synthesis(self, spectrum: Array) -> Array:
        """Returns the values at the centres of n_modes × n_modes pixels."""
        return idctn(spectrum, norm="ortho") * (self.n_modes / math.pi)


def is_corrected(axis: Axis) -> TypeGuard[MappedAxis]:
    """Returns whether the grid has the Laplacian along one axis that the correction needs, as spectral ones do."""
    return isinstance(axis, MappedAxis)


def _transformed(terms: list[Panels], matrix_for: Callable[[int, int], Array]) -> Array:
    """Sums the terms, after applying along both axes of each the matrix for its number of panels and its order."""
    matrices = [matrix_for(len(term.coefficients) // term.order, term.order) for term in terms]
    return np.sum([matrix @ term.coefficients @ matrix.T for matrix, term in zip(matrices, terms, strict=True)], axis=0)


def _added(terms: list[Panels]) -> list[Panels]:
    """Adds up the terms that have the same panels."""
    sums: dict[tuple[int, int], Array] = {}
    for term in terms:
        key = len(term.coefficients), term.order
        sums[key] = sums[key] + term.coefficients if key in sums else term.coefficients
    return [Panels(coefficients, order) for (_, order), coefficients in sums.items()]


@lru_cache(maxsize=16)
def _fine_inverse_of_cosines(n_modes: int, onset: float) -> Array:
    return _fine_inverse(single_precision(cosine_laplacian(n_modes)), onset)


def _fine_inverse(laplacian: Array, onset: float) -> Array:
    """Returns 1 / laplacian, faded out below the wavenumber `onset`."""
    return -np.expm1(-((laplacian / onset**2) ** 2)) / np.maximum(laplacian, 1e-9)


@lru_cache(maxsize=4)
def _cosine_analysis(n_modes: int, n_panels: int, order: int) -> Array:
    """Returns the integrals (n_modes, n_panels·order) of each cosine against each panel's Legendre polynomials."""
    half, degrees = HALF / n_panels, np.arange(order)
    phase = half * np.arange(n_modes)[:, None, None]
    integrals = (
        2
        * half
        * spherical_jn(degrees, phase)
        * np.cos(phase * (2 * np.arange(n_panels)[:, None] + 1) + degrees * HALF)
    )
    integrals[0] /= math.sqrt(2)
    return single_precision(integrals.reshape(n_modes, -1) / math.sqrt(HALF))
