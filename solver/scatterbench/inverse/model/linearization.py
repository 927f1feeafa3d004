"""The forward map at one wavenumber as a function of a basis's coefficients, and its linearization."""

from __future__ import annotations

from dataclasses import dataclass

from scatterbench.arrays import Array
from scatterbench.forward.interface import Model, Solution
from scatterbench.forward.model import ForwardModel, VolumeSolution
from scatterbench.forward.reciprocal import ReceiverFields
from scatterbench.forward.resolution import GRID_SHARE, survey
from scatterbench.forward.wide import ladder_for
from scatterbench.inverse.bases.basis import Basis, Embedding
from scatterbench.inverse.model.curvature import FieldProducts, ProductMatrix, normal_matrix
from scatterbench.inverse.model.observables import Observable
from scatterbench.inverse.model.problem import Setup
from scatterbench.media.medium import Medium, Sum

_MATRIX_RTOL = 1e-2  # a Gauss-Newton matrix only steers


class ForwardMap:
    """c ↦ F(c + known), for coefficients (M, M) that are not far from `start`.

    With a background η in the `setup`, F(q) stands for F(q + η) − F(η).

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
        whole = Sum(self.medium(start), setup.background.stated) if setup.background else self.medium(start)
        problem = setup.solver, setup.wavenumber, setup.solved, setup.tol, setup.dispersion(survey(whole))
        self.ladder = ladder_for(setup.solver)(*problem, background=setup.background)
        self._grids: dict[int, _Grid] = {}

    def medium(self, coefficients: Array) -> Medium:
        medium = self.basis.medium(coefficients)
        return medium if self._known is None else Sum(medium, self._known)

    def at(self, coefficients: Array, rtol: float, near: Linearization | None = None, level: int = 0) -> Linearization:
        """Solves on a grid no coarser than `level`, or than that of `near`, whose fields are the first guess."""
        level = max(level, near.level if near else 0, self.basis.first_level(self.ladder, coefficients))
        level = max(level, self.ladder.first_level) if self.setup.background else level
        grid = self._grid(level)
        solution = grid.model.solve(self._contrast(coefficients, grid), rtol, near.solution if near else None)
        return Linearization(self.setup, coefficients, level, rtol, solution, grid.receivers)

    def check(self, at: Linearization, tol: float, rtol: float) -> tuple[int, float]:
        """Returns the level to go on with, which is the same if its grid is within `tol`, and the error of that grid.

        The probes are solved to `rtol`.
        """
        ladder, medium = self.ladder, self.medium(at.coefficients)
        error = ladder.unprobed_error(at.solution, GRID_SHARE * tol)
        error = self._probed_error(at, medium, tol, rtol) if error is None else error
        return at.level if error <= GRID_SHARE * tol else ladder.finer_level(medium, at.level, error / tol), error

    def _probed_error(self, at: Linearization, medium: Medium, tol: float, rtol: float) -> float:
        ladder, probed = self.ladder, at.solution.for_probes()
        grid = self._grid(ladder.checking_level(medium, at.level))
        finer = grid.model.for_probes.solve(self._contrast(at.coefficients, grid), rtol, probed)
        error = ladder.probed_error(probed, finer, medium)
        if error > GRID_SHARE * tol and at.rtol > 2 * rtol:  # the iteration may be to blame, and not the grid
            return ladder.probed_error(probed.model.solve(probed.contrast, rtol, probed), finer, medium)
        return error

    def _grid(self, level: int) -> _Grid:
        if level not in self._grids:
            model = self.ladder.model(level, self._double)
            known = 0.0 if self._known is None else self.setup.dispersion(model.axis.project(self._known))
            receivers = ReceiverFields(model) if self._reciprocal and isinstance(model, ForwardModel) else None
            self._grids[level] = _Grid(model, self.setup.embedding(self.basis, model.axis), known, receivers)
        return self._grids[level]

    def _contrast(self, coefficients: Array, grid: _Grid) -> Array:
        return grid.embedding(coefficients) + grid.known


@dataclass(frozen=True, eq=False)
class _Grid:
    model: Model
    embedding: Embedding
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
        """Returns the scattered field (n_sources, n_receivers) at the solver's receivers, unmasked."""
        return self.solution.data

    def derivative(self, basis: Basis, change: Array, rtol: float) -> Array:
        """Returns J change, for a `change` (M, M)."""
        scale = abs(change).max() or 1.0  # keeps single precision in range
        return scale * self.solution.derivative(self._embedding(basis)(change / scale), rtol)

    def adjoint(self, basis: Basis, residual: Array, rtol: float) -> Array:
        """Returns Jᴴ residual, (M, M)."""
        if self.receivers:
            return self._embedding(basis).adjoint(self.receivers.adjoint(self._in_volume, residual, rtol))
        return self._embedding(basis).adjoint(self.solution.adjoint(residual, rtol))

    def matrix(self, basis: Basis) -> Array:
        """Returns the Gauss-Newton matrix Re JᴴJ of what the receivers record, for the packed unknowns."""
        return normal_matrix(self._in_volume, self._receiver_fields(), self.setup.observable, self._embedding(basis))

    def product_matrix(self, basis: Basis, observable: Observable | None = None) -> ProductMatrix:
        """Returns the Gauss-Newton matrix in a form that can only multiply vectors."""
        observable, embedding = observable or self.setup.observable, self._embedding(basis)
        if not isinstance(self.solution, VolumeSolution):
            return ProductMatrix(self.solution, observable, embedding)
        return FieldProducts(self.solution, self._receiver_fields(), observable, embedding)

    @property
    def _in_volume(self) -> VolumeSolution:
        assert isinstance(self.solution, VolumeSolution), "a method that needs fields in the volume refuses wide scenes"
        return self.solution

    def _receiver_fields(self) -> Array:
        solution = self._in_volume
        return (
            self.receivers.strong(solution, _MATRIX_RTOL) if self.receivers else solution.receiver_fields(_MATRIX_RTOL)
        )

    def _embedding(self, basis: Basis) -> Embedding:
        return self.setup.embedding(basis, self.solution.model.axis)
