"""From a basis's coefficients to the contrast on a solver's grid, at one wavenumber."""

from dataclasses import dataclass

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.problem.dispersion import Dispersion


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
        """In the inner product Re⟨a, b⟩."""
        on_grid = on_grid if self.window is None else self.window * on_grid
        return self.dispersion.adjoint(self.projector.T @ on_grid @ self.projector)

    def windowed(self, fields: Array) -> Array:
        """Fields (n, n, r) times the window."""
        return fields if self.window is None else fields * self.window.astype(fields.real.dtype)[:, :, None]
