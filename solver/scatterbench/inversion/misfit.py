"""The data misfit ½‖d − F(z + known)‖² at one wavenumber, as a function of the sine coefficients of z."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.acquisition import Acquisition
from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.accuracy import Ladder, survey
from scatterbench.forward.interface import Axis
from scatterbench.forward.memory import require_memory
from scatterbench.forward.model import Solution
from scatterbench.inversion.observables import ComplexField, Magnitude, Observable
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.medium import Medium, Sum
from scatterbench.media.sines import Series, sines

# The gradient's error is this share of the residual, so it vanishes where the fit is good.
_ADJOINT_RTOL = 20
_MATRIX_RTOL = 3e-3


@dataclass(frozen=True)
class Setup:
    """One wavenumber's experiment without its data, on the square of side π."""

    k: float
    acquisition: Acquisition
    phaseless: bool
    solver: str
    tol: float

    @cached_property
    def observable(self) -> Observable:
        return (Magnitude if self.phaseless else ComplexField)(self.k, self.acquisition)

    def ladder(self, medium: Medium) -> Ladder:
        return Ladder(self.solver, self.k, self.acquisition, self.tol, survey(medium))

    def matrix(self, solution: Solution, unknowns: Unknowns) -> Array:
        """The Gauss-Newton matrix Re JᴴJ at `solution`."""
        model = solution.model
        n_modes = int(unknowns.modes.sum())
        require_memory(48 * n_modes * (solution.data.size + n_modes), f"a Jacobian of {n_modes} modes")
        jacobian = solution.jacobian(_projected_sines(model.axis, len(unknowns.modes)), unknowns.modes, _MATRIX_RTOL)
        rows = self.observable.rows(solution.data, unknowns.derivatives(jacobian), model.receiver_span)
        return rows @ rows.T


@cached(
    LRUCache(150e6, getsizeof=lambda matrix: matrix.nbytes),
    key=lambda setup, unknowns: (setup, unknowns.modes.tobytes(), unknowns.absorbing),
)
def born_matrix(setup: Setup, unknowns: Unknowns) -> Array:
    """The Gauss-Newton matrix of empty space, which all data sets of one acquisition share."""
    empty = Series(np.zeros((1, 1)))
    model = setup.ladder(empty).model(1)
    return setup.matrix(model.solve(model.axis.project(empty), setup.tol), unknowns)


@dataclass(frozen=True, eq=False)
class Fit:
    """The misfit evaluated at one z."""

    solution: Solution
    residual: Array
    value: float
    uncertainty: float


class Misfit:
    """`start` (M, M) and `level` choose the grid, which stays fixed until `refine` finds it too coarse."""

    def __init__(
        self, setup: Setup, data: Array, unknowns: Unknowns, known: Medium | None, start: Array, level: int
    ) -> None:
        self.setup, self.unknowns, self.level = setup, unknowns, level
        self._data, self._known = data, known
        self.signal = squared_norm(data - setup.observable(np.zeros_like(data)))
        self._ladder = setup.ladder(self._medium(start))
        self._use_grid()

    def evaluate(self, x: Array, near: Fit | None = None) -> Fit:
        contrast = self._sines @ self.unknowns.unpack(x) @ self._sines.T + self._known_contrast
        guess = near.solution.fields if near and near.solution.model is self._model else None
        solution = self._model.solve(contrast, self._ladder.rtol, guess)
        residual = self.setup.observable(solution.data) - self._data
        power, error = squared_norm(residual), self._ladder.rtol * math.sqrt(squared_norm(solution.data))
        return Fit(solution, residual, power / 2, error * (math.sqrt(power) + error))

    def gradient(self, fit: Fit) -> Array:
        weights = self.setup.observable.adjoint(fit.solution.data, fit.residual)
        rtol = _ADJOINT_RTOL * self.setup.tol
        on_grid, self._adjoint_guess = fit.solution.adjoint(weights, rtol, None)
        return self.unknowns.pack(self._sines.T @ on_grid @ self._sines)

    def matrix(self, fit: Fit, exact: bool) -> Array:
        return self.setup.matrix(fit.solution, self.unknowns) if exact else born_matrix(self.setup, self.unknowns)

    def relative(self, value: float) -> float:
        """‖residual‖/‖signal‖ for a misfit of `value`."""
        return math.sqrt(2 * value / (self.signal or 1.0))

    def refine(self, x: Array, fit: Fit) -> bool:
        """Move to a finer grid, and return True, if that changes the field at `x` by more than `tol` allows."""
        change = self._ladder.check(fit.solution, self._medium(self.unknowns.unpack(x)), self.level)[1]
        if change <= 0.7 * self.setup.tol:
            return False
        self.level += 1
        self._use_grid()
        return True

    def _medium(self, coefficients: Array) -> Medium:
        return Series(coefficients) if self._known is None else Sum(Series(coefficients), self._known)

    def _use_grid(self) -> None:
        self._model = self._ladder.model(self.level)
        self._sines = _projected_sines(self._model.axis, len(self.unknowns.modes))
        self._known_contrast = 0.0 if self._known is None else self._model.axis.project(self._known)
        self._adjoint_guess: Array | None = None


@lru_cache(maxsize=128)
def _projected_sines(axis: Axis, n_modes: int) -> Array:
    points, projector = axis.projector
    return projector @ sines(points, n_modes)
