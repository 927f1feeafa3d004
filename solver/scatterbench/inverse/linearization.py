"""The forward map at one wavenumber as a function of a basis's coefficients, and its linearization."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.arrays import Array
from scatterbench.disk_cache import on_disk
from scatterbench.forward.model import ForwardModel, Solution
from scatterbench.forward.reciprocal import ReceiverFields
from scatterbench.forward.resolution import CHECK_LEVELS, GRID_SHARE, Ladder, survey
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.curvature import ProductMatrix
from scatterbench.inverse.normal_matrix import normal_matrix
from scatterbench.inverse.observables import ComplexField, Magnitude, Observable
from scatterbench.media.medium import Medium, Sum
from scatterbench.problem.acquisition import Acquisition
from scatterbench.work import uncounted

_MATRIX_RTOL = 1e-2  # a Gauss-Newton matrix only steers
# A ring needs 2kR antennas to sample the waves from within the radius R, here about the square's half width.
_DENSE, _WHOLE = 3.0, 0.9  # the second is the share of the pairs that are measured
_MOST_STORED = 450  # modes; a larger matrix is made about as fast as it is read


@dataclass(frozen=True)
class Setup:
    """One wavenumber's experiment without its data, in the solver's units."""

    k: float
    acquisition: Acquisition
    phaseless: bool
    solver: str
    tol: float

    @cached_property
    def observable(self) -> Observable:
        return (Magnitude if self.phaseless else ComplexField)(self.k, self.acquisition)

    @cached_property
    def sees_all(self) -> bool:
        """Whether this wavenumber alone tells all that lower ones could, which takes whole and dense rings."""
        rings = self.acquisition.sources, self.acquisition.receivers
        angles = (np.sort(np.arctan2(*antennas.T)) for antennas in rings)
        gap = max(np.diff(ring, append=ring[0] + 2 * math.pi).max() for ring in angles)
        return bool(
            not self.phaseless and self.acquisition.mask.mean() > _WHOLE and gap * _DENSE * self.k <= 2 * math.pi
        )


class ForwardMap:
    """c ↦ F(c + known), for coefficients (M, M) that are not far from `start`.

    reciprocal: get the receivers' fields from the sources' where that is cheaper, which magnifies their errors.
    double: keep the fields in double precision whatever the tolerance.
    """

    def __init__(
        self,
        setup: Setup,
        basis: Basis,
        start: Array,
        known: Medium | None = None,
        *,
        reciprocal: bool = False,
        double: bool = False,
    ) -> None:
        self.setup, self.basis, self._known = setup, basis, known
        self._reciprocal, self._double = reciprocal, double
        self.ladder = Ladder(setup.solver, setup.k, setup.acquisition, setup.tol, survey(self.medium(start)))
        self._grids: dict[int, _Grid] = {}

    def medium(self, coefficients: Array) -> Medium:
        medium = self.basis.medium(coefficients)
        return medium if self._known is None else Sum(medium, self._known)

    def at(self, coefficients: Array, rtol: float, near: Linearization | None = None, level: int = 0) -> Linearization:
        """On a grid that is no coarser than `level`, or than that of `near`, whose fields are the first guess."""
        level = max(level, near.level if near else 0, self.basis.first_level(self.ladder, coefficients))
        grid = self._grid(level)
        solution = grid.model.solve(self._contrast(coefficients, grid), rtol, near.solution if near else None)
        return Linearization(self.setup, coefficients, level, rtol, solution, grid.receivers)

    def check(self, at: Linearization, tol: float, rtol: float) -> tuple[int, float]:
        """The level to go on with, which is the same if its grid is within `tol`, and the error of that grid.

        The probes are solved to `rtol`.
        """
        ladder, medium, probed = self.ladder, self.medium(at.coefficients), at.solution.for_probes()
        grid = self._grid(ladder.checking_level(medium, at.level))
        finer = grid.model.for_probes.solve(self._contrast(at.coefficients, grid), rtol, probed)
        error = ladder.probed_error(probed, finer, medium)
        if error > GRID_SHARE * tol and at.rtol > 2 * rtol:  # the iteration may be to blame, and not the grid
            error = ladder.probed_error(probed.model.solve(probed.contrast, rtol, probed), finer, medium)
        return at.level if error <= GRID_SHARE * tol else ladder.finer_level(medium, at.level, error / tol), error

    def _grid(self, level: int) -> _Grid:
        if level not in self._grids:
            model = self.ladder.model(level).in_double() if self._double else self.ladder.model(level)
            known = 0.0 if self._known is None else model.axis.project(self._known)
            self._grids[level] = _Grid(model, known, ReceiverFields(model) if self._reciprocal else None)
        return self._grids[level]

    def _contrast(self, coefficients: Array, grid: _Grid) -> Array:
        projector = self.basis.projector(grid.model.axis)
        return projector @ coefficients @ projector.T + grid.known


@dataclass(frozen=True, eq=False)
class _Grid:
    model: ForwardModel
    known: Array | float
    receivers: ReceiverFields | None


@dataclass(frozen=True, eq=False)
class Linearization:
    """The field of one medium, solved to `rtol` on the grid `level`, and its derivative J by the coefficients
    of any basis."""

    setup: Setup
    coefficients: Array
    level: int
    rtol: float
    solution: Solution
    receivers: ReceiverFields | None

    @property
    def field(self) -> Array:
        """The scattered field (n_sources, n_receivers), unmasked."""
        return self.solution.data

    def derivative(self, basis: Basis, change: Array, rtol: float) -> Array:
        """J change, for a `change` (M, M)."""
        projector, scale = self._projector(basis), abs(change).max() or 1.0  # keeps single precision in range
        return scale * self.solution.derivative(projector @ (change / scale) @ projector.T, rtol)

    def adjoint(self, basis: Basis, residual: Array, rtol: float) -> Array:
        """Jᴴ residual, (M, M)."""
        solution, projector = self.solution, self._projector(basis)
        on_grid = (
            self.receivers.adjoint(solution, residual, rtol) if self.receivers else solution.adjoint(residual, rtol)
        )
        return projector.T @ on_grid @ projector

    def matrix(self, basis: Basis) -> Array:
        """The Gauss-Newton matrix Re JᴴJ of what the receivers record, for the packed unknowns."""
        return normal_matrix(self.solution, self._receiver_fields(), self.setup.observable, basis)

    def product_matrix(self, basis: Basis) -> ProductMatrix:
        """The same, for products with vectors only."""
        return ProductMatrix(self.solution, self._receiver_fields(), self.setup.observable, basis)

    def _receiver_fields(self) -> Array:
        return (self.receivers.strong if self.receivers else Solution.receiver_fields)(self.solution, _MATRIX_RTOL)

    def _projector(self, basis: Basis) -> Array:
        return basis.projector(self.solution.model.axis)


@cached(
    LRUCache(150e6, getsizeof=lambda matrix: matrix.nbytes),
    key=lambda setup, basis: (setup, type(basis), basis.modes.tobytes(), basis.absorbing),
    lock=Lock(),
)
@uncounted()
def born_matrix(setup: Setup, basis: Basis) -> Array:
    """The Gauss-Newton matrix of empty space, which all data sets of one acquisition share."""
    return (_stored if basis.modes.sum() <= _MOST_STORED else _in_empty_space)(setup, basis)[0]


def _in_empty_space(setup: Setup, basis: Basis) -> tuple[Array]:
    empty = np.zeros(basis.modes.shape)
    forward = ForwardMap(setup, basis, empty)
    return (forward.at(empty, setup.tol, level=forward.ladder.first_level + CHECK_LEVELS).matrix(basis),)


_stored = on_disk(_in_empty_space)
