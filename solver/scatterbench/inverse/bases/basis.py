"""What a basis provides, and how its coefficients reach a solver's grid. A new basis needs only its `functions`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.forward.interface import Axis
from scatterbench.forward.resolution import Ladder, survey
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_centres, pixel_means, pixel_medium
from scatterbench.media.sines import Series
from scatterbench.problem.domain import FINE_PIXELS, disc_weights
from scatterbench.problem.host import Dispersion

_SAMPLES_A_MODE = 8


@dataclass(frozen=True, eq=False)
class Basis(ABC):
    """The contrast Σ c[a, b] f_a(x) f_b(y) on the square of side π, over the entries where `modes` (M, M) is set.

    Gauss-Newton moves a real vector x: the real parts of those coefficients, then their imaginary parts if the
    contrast is `absorbing`.
    """

    modes: Array
    absorbing: bool = False

    @staticmethod
    @abstractmethod
    def functions(points: Array, count: int, /) -> Array:
        """Returns the f_a at `points`: shape (*points.shape, count)."""

    def medium(self, coefficients: Array) -> Medium:
        return Series(coefficients, self.functions)

    def nearest(self, medium: Medium) -> Array:
        """Returns the coefficients (M, M) that come nearest to the medium, with all the modes."""
        n = _SAMPLES_A_MODE * len(self.modes)
        analysis = np.linalg.pinv(self.functions(pixel_centres(n), len(self.modes)))
        return analysis @ pixel_means(medium, n)[0] @ analysis.T

    def projector(self, axis: Axis) -> Array:
        """Returns the matrix P (n, M) for which P @ c @ P.T is the contrast on a solver's grid."""
        return _projected(self.functions, axis, len(self.modes))

    def disc_window(self, axis: Axis) -> Array | None:
        """Returns the factor (n, n) on a solver's grid that cuts the contrast off at the edge of a round domain."""
        return _projected_disc(axis)

    def peak(self, coefficients: Array) -> float:
        """Returns the contrast that sets the shortest wavelength."""
        return max(float(abs(1 + survey(self.medium(coefficients))).max()) - 1, 0.0)

    def first_level(self, ladder: Ladder, coefficients: Array) -> int:
        """Returns the coarsest level worth trying. By default it is that of the medium which the fit started from."""
        return ladder.first_level

    def reduced_at(self, k: float, coefficients: Array) -> Basis:
        """Returns the basis in which Gauss-Newton matrices are formed. One that names another must provide `onto`."""
        return self

    def onto(self, reduced: Basis) -> Array:
        """Returns the matrix A for which A @ c @ A.T are the coefficients in a basis from `reduced_at`."""
        return np.eye(len(self.modes))

    def to_pixels(self, coefficients: Array) -> Array:
        """Returns the contrast on pixels, for a prior on them, which also needs `reduced_at` to give sines."""
        raise InputError(f"{type(self).__name__} cannot take a prior that acts on pixels")

    def from_pixels(self, pixels: Array) -> Array:
        """Undoes `to_pixels`."""
        raise NotImplementedError

    @cached_property
    def pairs(self) -> Array:
        """Returns the numbers (m₁, m₂) of the modes, counted from 1: shape (2, n_modes)."""
        return np.array(np.nonzero(self.modes)) + 1.0

    def zeros(self) -> Array:
        """Returns the x of empty space."""
        return np.zeros(np.count_nonzero(self.modes) * (1 + self.absorbing))

    def pack(self, coefficients: Array) -> Array:
        chosen = coefficients[self.modes]
        return np.concatenate([chosen.real, chosen.imag]) if self.absorbing else chosen.real

    def unpack(self, x: Array) -> Array:
        """Returns the coefficients (..., M, M) of the unknowns (..., n_unknowns)."""
        coefficients = np.zeros(x.shape[:-1] + self.modes.shape, complex if self.absorbing else float)
        half = x.shape[-1] // 2
        coefficients[..., self.modes] = x[..., :half] + 1j * x[..., half:] if self.absorbing else x
        return coefficients

    def spread(self, per_mode: Array) -> Array:
        """Returns each unknown's entry of a real quantity (M, M), such as a variance."""
        return np.tile(per_mode[self.modes], 2) if self.absorbing else per_mode[self.modes]

    def derivatives(self, by_mode: Array, unit: complex = 1j) -> Array:
        """Returns the derivatives by each unknown, from those of a holomorphic map by each mode (first axis).

        unit: what an imaginary part of 1 amounts to; see `Dispersion`.
        """
        return np.concatenate([by_mode, unit * by_mode]) if self.absorbing else by_mode


@lru_cache(maxsize=256)
def _projected(functions: Callable[[Array, int], Array], axis: Axis, count: int) -> Array:
    points, projector = axis.projector
    return projector @ functions(points, count)


@lru_cache(maxsize=64)
def _projected_disc(axis: Axis) -> Array:
    """Returns the window (n, n) with which the grid's weights integrate over the disc whatever the grid resolves."""
    return axis.project(pixel_medium(disc_weights(FINE_PIXELS)))


@dataclass(frozen=True, eq=False)
class Embedding:
    """c ↦ window · dispersion(P c Pᵀ), for the `projector` P (n, M) and a real `window` (n, n) or none."""

    basis: Basis
    projector: Array
    window: Array | None
    dispersion: Dispersion

    def __call__(self, coefficients: Array) -> Array:
        contrast = self.dispersion(self.projector @ coefficients @ self.projector.T)
        return contrast if self.window is None else self.window * contrast

    def adjoint(self, on_grid: Array) -> Array:
        """Applies the adjoint in the inner product Re⟨a, b⟩."""
        on_grid = on_grid if self.window is None else self.window * on_grid
        return self.dispersion.adjoint(self.projector.T @ on_grid @ self.projector)

    def windowed(self, fields: Array) -> Array:
        """Returns the fields (n, n, r) times the window."""
        return fields if self.window is None else fields * self.window.astype(fields.real.dtype)[:, :, None]
