"""The Lippmann-Schwinger equation on one spectral element: resolution, precision and iteration.

The basis is polynomial because a periodic one converges slowly where the medium kinks or jumps at the square's edge.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError, StalledError
from scatterbench.forward.interface import FEW_WAVES, SINGLE_PRECISION_TOL, Axis, FieldSolver
from scatterbench.forward.memory import require_memory
from scatterbench.forward.spectral.axis import MappedAxis, mapped_axis
from scatterbench.forward.spectral.gmres import gmres
from scatterbench.forward.spectral.green import VolumePotential, volume_potential
from scatterbench.runtime.cores import each

if TYPE_CHECKING:
    from scatterbench.forward.spectral.preconditioner import Preconditioned

_FEWEST_STEPS, _MAX_SINGLE_STEPS, _MAX_STEPS = 22, 60, 200
# The contrast beyond the first traps waves, and GMRES takes about so many steps for each mode that it traps.
_TRAPPING, _STEPS_A_MODE = 0.5, 3.5
_WORTH_SPLITTING = 40_000  # values of all the fields
_TOO_FINE = 'raise tol if the medium is steep, or use solver="hps" if k is large'
_ADVICE = 'use solver="hps", which does not iterate'


# Nodes along a side at each level: even numbers, about 9% apart.
NODES = (*range(8, 32, 2), *(2 * round(16 * 1.09**step) for step in range(25)))


class SpectralSolver:
    direct = False

    def first_level(self, k: float, tol: float) -> int:
        return bisect_left(NODES, 1.5 * k - 2.6 * math.log10(tol) + 2)

    def require(self, level: int, tol: float) -> None:
        if level >= len(NODES):
            raise AccuracyError(f"the spectral solver would need more than {NODES[-1]} nodes a side; {_TOO_FINE}")
        n = NODES[level]
        require_memory(600 * 16 * n**2 + 32 * n**3, f"the spectral solver with {n} nodes a side")

    def dtype(self, tol: float) -> type:
        return np.complex64 if tol >= SINGLE_PRECISION_TOL else np.complex128

    def nodes(self, level: int, tol: float) -> int:
        return NODES[level]

    def axis(self, level: int, tol: float) -> Axis:
        return _axis(NODES[level], tol)

    def finest_level(self, tol: float) -> int:
        return len(NODES) - 1

    def discretize(self, k: complex, level: int, tol: float) -> "SpectralElement":
        return SpectralElement(k, NODES[level], tol)


def _axis(n: int, tol: float) -> MappedAxis:
    # The map's error grows with k, and has to fall with n for a finer grid to reveal it.
    return mapped_axis(n, min(1 - math.log10(tol) + 3.5 * math.log10(n / 8), 15))


class SpectralElement:
    def __init__(self, k: complex, n: int, tol: float) -> None:
        self.k = k
        self._mapped_axis = _axis(n, tol)
        self.axis: Axis = self._mapped_axis
        self.dtype = SpectralSolver().dtype(tol)
        self.potential = volume_potential(self._mapped_axis, k, self.dtype)

    @property
    def nbytes(self) -> int:
        return self.potential.nbytes

    @cached_property
    def double_potential(self) -> VolumePotential:
        if self.dtype is np.complex128:
            return self.potential
        return volume_potential(self._mapped_axis, self.k, np.complex128)

    def factor(self, contrast: Array, near: FieldSolver | None = None) -> "IterativeSolver":
        return IterativeSolver(self, contrast, isinstance(near, IterativeSolver) and near.traps_waves)


class IterativeSolver:
    """GMRES in the element's precision, then in double precision, then with HPS as a preconditioner."""

    def __init__(self, element: SpectralElement, contrast: Array, traps_waves: bool) -> None:
        self._element, self._contrast, self.traps_waves = element, contrast, traps_waves
        self._scatter = _scattering(element.potential, contrast)

    def total_field(self, incident: Array, rtol: float, guess: Array | None = None) -> Array:
        (n, _, count), guess = incident.shape, incident if guess is None else guess
        # About as many steps as the preconditioner costs: more for few sources, many wavelengths or many digits.
        most = (_FEWEST_STEPS + 150 / count) * max(1.0, n / 80) ** 2 * max(1.0, -math.log10(rtol) / 5)
        most = min(round(most), _MAX_STEPS)
        self.traps_waves = self.traps_waves or _STEPS_A_MODE * self._trapped_modes() > most
        if count <= FEW_WAVES or incident.size < _WORTH_SPLITTING:
            return self._solve([incident], [guess], rtol, most)[0].astype(incident.dtype, copy=False)
        # Every group has strong and weak waves, so all take about as long.
        n_groups, fields = 2 * math.ceil(count / FEW_WAVES / 2), np.empty(incident.shape, incident.dtype)
        waves, guesses = ([one[:, :, j::n_groups].copy() for j in range(n_groups)] for one in (incident, guess))
        for j, field in enumerate(self._solve(waves, guesses, rtol, most)):
            fields[:, :, j::n_groups] = field
        return fields

    def _trapped_modes(self) -> float:
        """Estimates, by Weyl's law, how many modes the medium traps."""
        if self._contrast.real.max() <= _TRAPPING:
            return 0.0
        weights, excess = self._element.axis.weights, np.maximum(self._contrast.real - _TRAPPING, 0)
        return abs(self._element.k) ** 2 * float(weights @ excess @ weights) / (4 * math.pi)

    def _solve(self, waves: list[Array], fields: Sequence[Array], rtol: float, most: int) -> Sequence[Array]:
        groups = range(len(waves))
        if not self.traps_waves:
            fields, converged = zip(
                *each(lambda j: self._iterate(waves[j], fields[j], rtol, most), groups), strict=True
            )
            if all(converged):
                return fields
        self.traps_waves, preconditioned = True, self._preconditioned
        fields, converged = zip(
            *each(lambda j: self._finish(preconditioned, waves[j], fields[j], rtol), groups), strict=True
        )
        if not all(converged):
            raise StalledError(f"the spectral solver's iteration does not converge in this medium; {_ADVICE}")
        return fields

    def _iterate(self, incident: Array, field: Array, rtol: float, most: int) -> tuple[Array, bool]:
        if incident.dtype == np.complex64:
            field, converged, steps = gmres(self._scatter, incident, field, rtol, min(most, _MAX_SINGLE_STEPS))
            most -= steps
            if converged or most <= 0:
                return field, converged
        return gmres(self._double_scatter, incident.astype(complex), field.astype(complex), rtol, most)[:2]

    def _finish(
        self, preconditioned: "Preconditioned", incident: Array, field: Array, rtol: float
    ) -> tuple[Array, bool]:
        if incident.dtype == np.complex64 and rtol >= SINGLE_PRECISION_TOL:
            field, converged = preconditioned.solve(
                self._scatter, incident, field.astype(np.complex64, copy=False), rtol
            )
            if converged:
                return field, True
        return preconditioned.solve(self._double_scatter, incident.astype(complex), field.astype(complex), rtol)

    @cached_property
    def _double_scatter(self) -> Callable[[Array], Array]:
        return _scattering(self._element.double_potential, self._contrast)

    @cached_property
    def _preconditioned(self) -> "Preconditioned":
        from scatterbench.forward.spectral.preconditioner import Preconditioned  # seldom needed, and slow to import

        return Preconditioned(self._element.k, self._element.axis, self._contrast)


def _scattering(potential: VolumePotential, contrast: Array) -> Callable[[Array], Array]:
    """Returns the operator u ↦ k² G(q u)."""
    if np.iscomplexobj(contrast):
        return lambda field: potential(field * contrast.astype(field.dtype)[:, :, None])
    return partial(potential, analysis=potential.weighted_analysis(contrast))
