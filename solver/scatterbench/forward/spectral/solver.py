"""The Lippmann-Schwinger equation on one spectral element: resolution, precision and iteration."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError, StalledError
from scatterbench.forward.interface import Axis
from scatterbench.forward.memory import require_memory
from scatterbench.forward.spectral.axis import MappedAxis, mapped_axis
from scatterbench.forward.spectral.gmres import gmres
from scatterbench.forward.spectral.green import VolumePotential

_MAX_SINGLE_STEPS, _MAX_STEPS = 60, 200
_MAX_DIRECT_NODES = 76  # the dense matrix then takes 0.5 GB
_SINGLE_PRECISION_TOL = 1e-5
_TOO_FINE = 'raise tol if the medium is steep, or use solver="hps" if k is large'
_ADVICE = 'use solver="hps", which does not iterate'


# Nodes along a side at each level: even numbers, about 9% apart.
NODES = (*range(8, 32, 2), *(2 * round(16 * 1.09**step) for step in range(25)))


class SpectralSolver:
    def first_level(self, k: float, tol: float) -> int:
        return bisect_left(NODES, 1.5 * k - 2.6 * math.log10(tol) + 2)

    def require(self, level: int, tol: float) -> None:
        if level >= len(NODES):
            raise AccuracyError(f"the spectral solver would need more than {NODES[-1]} nodes a side; {_TOO_FINE}")
        n = NODES[level]
        require_memory(600 * 16 * n**2 + 32 * n**3, f"the spectral solver with {n} nodes a side")

    def axis(self, level: int, tol: float) -> Axis:
        return _axis(NODES[level], tol)

    def finest_level(self, tol: float) -> int:
        return len(NODES) - 1

    def discretize(self, k: float, level: int, tol: float) -> "SpectralElement":
        return SpectralElement(k, NODES[level], tol)


def _axis(n: int, tol: float) -> MappedAxis:
    # The map's error grows with k, and has to fall with n for a finer grid to reveal it.
    return mapped_axis(n, min(1 - math.log10(tol) + 3.5 * math.log10(n / 8), 15))


class SpectralElement:
    def __init__(self, k: float, n: int, tol: float) -> None:
        self._k = k
        self._mapped_axis = _axis(n, tol)
        self.axis: Axis = self._mapped_axis
        self.dtype: type = np.complex64 if tol >= _SINGLE_PRECISION_TOL else np.complex128
        self.potential = VolumePotential(self._mapped_axis, k, self.dtype)

    @property
    def nbytes(self) -> int:
        return self.potential.nbytes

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
        if self._factors is None:
            # Where there is a factorization to fall back on, iterate for no longer than it would take.
            budget = _MAX_STEPS if n > _MAX_DIRECT_NODES else min(_MAX_SINGLE_STEPS + n**3 // (200 * r), _MAX_STEPS)
            field, converged = self._iterate(incident, incident if guess is None else guess, rtol, budget)
            if converged:
                return field
            self._factors = self._factor(n)
        return lu_solve(self._factors, incident.reshape(-1, r)).reshape(n, n, r).astype(incident.dtype, order="C")

    def _iterate(self, incident: Array, field: Array, rtol: float, budget: int) -> tuple[Array, bool]:
        if incident.dtype == np.complex64:
            field, converged = gmres(self._scatter, incident, field, rtol, _MAX_SINGLE_STEPS)
            if converged:
                return field, True
        scatter = _scattering(self._element.double_potential, self._contrast)
        field, converged = gmres(scatter, incident.astype(complex), field.astype(complex), rtol, budget)
        return field.astype(incident.dtype, copy=False), converged

    def _factor(self, n: int) -> tuple[Array, Array]:
        if n > _MAX_DIRECT_NODES:
            raise StalledError(f"the spectral solver's iteration does not converge in this medium; {_ADVICE}")
        require_memory(16 * n**4, f"a dense factorization with {n} nodes a side")
        scatter = _scattering(self._element.double_potential, self._contrast)
        matrix = np.empty((n * n, n * n), complex, order="F")
        for first in range(0, n * n, n):
            units = np.eye(n * n, n, -first, dtype=complex)
            matrix[:, first : first + n] = units - scatter(units.reshape(n, n, n)).reshape(-1, n)
        return lu_factor(matrix, overwrite_a=True, check_finite=False)


def _scattering(potential: VolumePotential, contrast: Array) -> Callable[[Array], Array]:
    """The operator u ↦ k² G(q u)."""
    if np.iscomplexobj(contrast):
        return lambda field: potential(field * contrast.astype(field.dtype)[:, :, None])
    return partial(potential, analysis=potential.weighted_analysis(contrast))
