"""The data misfit ½‖d − F(z + known)‖² at one wavenumber, as a function of the sine coefficients of z."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.acquisition import Acquisition
from scatterbench.arrays import Array, squared_norm
from scatterbench.disk_cache import on_disk
from scatterbench.forward.accuracy import CHECK_LEVELS, Ladder, levels_short, survey
from scatterbench.forward.interface import Axis
from scatterbench.forward.model import Solution
from scatterbench.forward.reciprocal import ReceiverFields
from scatterbench.inversion.normal_matrix import normal_matrix
from scatterbench.inversion.observables import ComplexField, Magnitude, Observable
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.medium import Medium, Sum
from scatterbench.media.sines import Series, sines

# The gradient's error is this share of the residual, so it vanishes where the fit is good.
_ADJOINT_RTOL = 25
_MATRIX_RTOL = 1e-2
_GRID_SHARE = 0.7  # of tol
_MOST_STORED = 450  # modes; a larger matrix is made about as fast as it is read
_SLACK = 700
# The longest step that loosens the fields further, and their error's largest share of the residual; by `well_posed`.
_LOOSENESS = {False: (0.03, 3e-3), True: (0.2, 1e-2)}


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
        sines = projected_sines(solution.model.axis, len(unknowns.modes))
        return normal_matrix(solution, solution.receiver_fields(_MATRIX_RTOL), self.observable, sines, unknowns)


@cached(
    LRUCache(150e6, getsizeof=lambda matrix: matrix.nbytes),
    key=lambda setup, unknowns: (setup, unknowns.modes.tobytes(), unknowns.absorbing),
    lock=Lock(),
)
def born_matrix(setup: Setup, unknowns: Unknowns) -> Array:
    """The Gauss-Newton matrix of empty space, which all data sets of one acquisition share."""
    return (_stored if unknowns.modes.sum() <= _MOST_STORED else _in_empty_space)(setup, unknowns)[0]


def _in_empty_space(setup: Setup, unknowns: Unknowns) -> tuple[Array]:
    empty = Series(np.zeros((1, 1)))
    ladder = setup.ladder(empty)
    model = ladder.model(ladder.first_level + CHECK_LEVELS)
    return (setup.matrix(model.solve(model.axis.project(empty), setup.tol), unknowns),)


_stored = on_disk(_in_empty_space)


@dataclass(frozen=True, eq=False)
class Fit:
    """The misfit evaluated at one z."""

    x: Array
    rtol: float
    solution: Solution
    residual: Array
    value: float
    uncertainty: float


class Misfit:
    """`start` (M, M) and `level` choose the grid, which stays fixed until `refine` finds it too coarse.

    well_posed: no unknown is so weakly determined that it magnifies the fields' errors, which allows short cuts.
    """

    def __init__(
        self,
        setup: Setup,
        data: Array,
        unknowns: Unknowns,
        known: Medium | None,
        start: Array,
        level: int,
        well_posed: bool = False,
    ) -> None:
        self.setup, self.unknowns = setup, unknowns
        self._data, self._known, self._well_posed = data, known, well_posed
        self._far, self._residual_share = _LOOSENESS[well_posed]
        self.signal = squared_norm(data - setup.observable(np.zeros_like(data)))
        self._ladder = setup.ladder(self._medium(start))
        self.level = max(level, self._ladder.first_level)
        self.formed: Array | None = None
        self._formed_at: Fit | None = None
        self._use_grid()

    def evaluate(self, x: Array, near: Fit | None = None, close: bool = False) -> Fit:
        """`near` is the fit that the last step started from; `close` says that no long step will follow."""
        # Far from the minimiser the fields need to be only a little more accurate than the step is long,
        # as long as their error is a small share of the residual.
        moved = 1.0 if near is None else math.sqrt(squared_norm(x - near.x) / (squared_norm(x) or 1.0))
        loose = self._ladder.rtol * min(moved, self._far) * _SLACK
        if near is not None:
            loose = min(loose, self._residual_share * math.sqrt(2 * near.value / (self.signal or 1.0)))
        rtol = max(self._ladder.rtol, 0.0 if close else loose)
        solution = self._model.solve(self._contrast(x), rtol, near.solution if near else None)
        residual = self.setup.observable(solution.data) - self._data
        power, error = squared_norm(residual), rtol * math.sqrt(squared_norm(solution.data))
        return Fit(x, rtol, solution, residual, power / 2, error * (math.sqrt(power) + error))

    def gradient(self, fit: Fit) -> Array:
        weights = self.setup.observable.adjoint(fit.solution.data, fit.residual)
        rtol = _ADJOINT_RTOL * self.setup.tol
        if self._well_posed:
            # It need be no more exact than the fields' own error leaves it.
            inherited = fit.rtol * math.sqrt(self.signal / (2 * fit.value)) if fit.value else 0.0
            on_grid = self._receivers.adjoint(fit.solution, weights, max(rtol, min(inherited, self._residual_share)))
        else:
            on_grid = fit.solution.adjoint(weights, rtol)
        return self.unknowns.pack(self._sines.T @ on_grid @ self._sines)

    def matrix(self, fit: Fit, exact: bool) -> Array:
        """The Gauss-Newton matrix at `fit`, or else the last one formed, or else that of empty space."""
        if exact and fit is not self._formed_at:
            solve = self._receivers.strong if self._well_posed else Solution.receiver_fields
            receiver_fields = solve(fit.solution, _MATRIX_RTOL)
            self.formed = normal_matrix(
                fit.solution, receiver_fields, self.setup.observable, self._sines, self.unknowns
            )
            self._formed_at = fit
        return born_matrix(self.setup, self.unknowns) if self.formed is None else self.formed

    def refine(self, fit: Fit) -> bool:
        """Move to a finer grid, and return True, if that changes the field by more than `tol` allows."""
        ladder, coefficients, allowed = self._ladder, self.unknowns.unpack(fit.x), _GRID_SHARE * self.setup.tol
        coarse = fit.solution.for_probes()
        finer, change = ladder.probe(coarse, self._medium(coefficients), self.level)
        if change > allowed and fit.rtol > 2 * ladder.rtol:  # the iteration may be to blame, and not the grid
            change = ladder.probed_change(coarse.model.solve(self._contrast(fit.x), ladder.rtol, coarse), finer)
        if change <= allowed:
            return False
        self.level += levels_short(change, self.setup.tol)
        self._use_grid()
        return True

    def _contrast(self, x: Array) -> Array:
        return self._sines @ self.unknowns.unpack(x) @ self._sines.T + self._known_contrast

    def _medium(self, coefficients: Array) -> Medium:
        return Series(coefficients) if self._known is None else Sum(Series(coefficients), self._known)

    def _use_grid(self) -> None:
        self._model = self._ladder.model(self.level)
        self._receivers = ReceiverFields(self._model)
        self._sines = projected_sines(self._model.axis, len(self.unknowns.modes))
        self._known_contrast = 0.0 if self._known is None else self._model.axis.project(self._known)


@lru_cache(maxsize=128)
def projected_sines(axis: Axis, n_modes: int) -> Array:
    points, projector = axis.projector
    return projector @ sines(points, n_modes)
