"""The Lippmann-Schwinger equation on one spectral element: resolution, precision and iteration."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.forward.interface import Axis
from scatterbench.forward.memory import require_memory
from scatterbench.forward.spectral.axis import mapped_axis
from scatterbench.forward.spectral.gmres import gmres
from scatterbench.forward.spectral.green import VolumePotential

MAX_NODES = 260
_MAX_DIRECT_NODES = 76  # the dense matrix then takes 0.5 GB
_SINGLE_PRECISION_TOL = 1e-5
_ADVICE = 'use solver="hps", which does not iterate, or a larger tol'


class Resolution(NamedTuple):
    n: int  # nodes along a side
    digits: float  # accuracy of the grid's map and of the boundary integrals
    single: bool  # complex64 fields


class SpectralSolver:
    def resolution(self, k: float, tol: float, contrast: Array, level: int) -> Resolution:
        digits = math.ceil(-2 * math.log10(tol) - 1e-9) / 2
        local_k = k * math.sqrt(max(1.0, float(abs(1 + contrast).max())))
        # Fitted to smooth media; the caller checks every choice against the next level.
        n = 2 * math.ceil((1.3 * local_k + 1.2 * digits * (1 + local_k / 20) + 5) / 2)
        for _ in range(level):
            n = 2 * math.ceil(0.59 * n)
        if n > MAX_NODES:
            raise AccuracyError(f"the spectral solver would need more than {MAX_NODES} nodes a side; {_ADVICE}")
        require_memory(600 * 16 * n**2 + 32 * n**3, f"the spectral solver with {n} nodes a side")
        return Resolution(n, digits + 2, single=tol >= _SINGLE_PRECISION_TOL)

    def discretize(self, k: float, resolution: Resolution) -> "SpectralElement":
        return SpectralElement(k, resolution)


class SpectralElement:
    def __init__(self, k: float, resolution: Resolution) -> None:
        self._k = k
        self._mapped_axis = mapped_axis(resolution.n, resolution.digits)
        self.axis: Axis = self._mapped_axis
        self.dtype: type = np.complex64 if resolution.single else np.complex128
        self.potential = VolumePotential(self._mapped_axis, k, self.dtype)

    @property
    def nbytes(self) -> int:
        return 3 * self.potential.nbytes

    @cached_property
    def double_potential(self) -> VolumePotential:
        if self.dtype is np.complex128:
            return self.potential
        return VolumePotential(self._mapped_axis, self._k, np.complex128)

    def factor(self, contrast: Array) -> "IterativeSolver":
        return IterativeSolver(self, contrast)


class IterativeSolver:
    """GMRES in the element's precision, then in double precision, then a dense factorization."""

    def __init__(self, element: SpectralElement, contrast: Array) -> None:
        self._element, self._contrast = element, contrast
        self._scatter = _scattering(element.potential, contrast)
        self._factors: tuple[Array, Array] | None = None

    def total_field(self, incident: Array, rtol: float, guess: Array | None = None) -> Array:
        n, _, r = incident.shape
        start = incident if guess is None else guess
        # Iterate no longer than the factorization would take, where there is one to fall back on.
        budget = max(40, n**3 // (40 * r)) if n <= _MAX_DIRECT_NODES else 1000
        field = None
        if self._factors is None and incident.dtype == np.complex64:
            field = gmres(self._scatter, incident, start, rtol, min(budget, 40))
        if self._factors is None and field is None:
            scatter = _scattering(self._element.double_potential, self._contrast)
            field = gmres(scatter, incident.astype(complex), start.astype(complex), rtol, min(budget, 1000))
        if field is None:
            field = self._solve_directly(incident)
        return np.ascontiguousarray(field, incident.dtype)

    def _solve_directly(self, incident: Array) -> Array:
        n, _, r = incident.shape
        if n > _MAX_DIRECT_NODES:
            raise AccuracyError(f"the spectral solver's iteration does not converge in this medium; {_ADVICE}")
        if self._factors is None:
            require_memory(16 * n**4, f"a dense factorization with {n} nodes a side")
            matrix = np.empty((n * n, n * n), complex, order="F")
            for first in range(0, n * n, n):
                unit = np.eye(n * n, n, -first, dtype=complex)
                sources = (unit * self._contrast.reshape(-1, 1)).reshape(n, n, n)
                matrix[:, first : first + n] = unit - self._element.double_potential(sources).reshape(-1, n)
            self._factors = lu_factor(matrix, overwrite_a=True, check_finite=False)
        return lu_solve(self._factors, incident.reshape(-1, r), check_finite=False).reshape(n, n, r)


def _scattering(potential: VolumePotential, contrast: Array) -> Callable[[Array], Array]:
    """The operator u ↦ k² G(q u)."""
    if np.iscomplexobj(contrast):
        return lambda field: potential(field * contrast.astype(field.dtype)[:, :, None])
    return partial(potential, analysis=potential.weighted_analysis(contrast))
