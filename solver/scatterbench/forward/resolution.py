"""Error control: a solution counts only once a finer grid agrees with it.

`simulate`, the operator and every inversion choose their grids on a `Ladder`.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array, positive, squared_norm
from scatterbench.errors import AccuracyError, InputError
from scatterbench.forward.background import KnownBackground
from scatterbench.forward.compression import probes_of
from scatterbench.forward.interface import FEW_WAVES, Axis, Model, Solution
from scatterbench.forward.solvers import forward_model, solver_named
from scatterbench.forward.subgrid import Detail
from scatterbench.media.medium import HALF, Medium, sample
from scatterbench.media.pixels import Pixels
from scatterbench.problem.acquisition import Acquisition

TOL_RANGE = (1e-11, 1e-1)
# How far apart two compared grids lie. Edges converge slowly and unevenly, so pixels get 1.4 times the nodes.
CHECK_LEVELS, _PIXEL_CHECK_LEVELS = 2, 4
# The share of tol that an inversion's grid may use; the iteration has the rest.
GRID_SHARE = 0.7
# The coarser of two grids is off by at most twice their difference, which probes only estimate.
_WORTH_PROBING, _PROBED_SHARE = 15, 0.35
_NEAR_MISS = 1.5  # after an error below this multiple of tol, the very next level is worth a try
# Pixels are refined until the grid is past both: nodes a side, and as a multiple of the first grid's.
_MOST_NODES, _MOST_GROWTH = 120, 3
_PIXEL_MARGIN = 1.15  # a jump scatters into shorter waves than a smooth medium does
_MOST_TO_COME = 8.0  # caps a ratio whose denominator can vanish
DOUBLE_RESIDUAL = 1e-11  # a difference quotient with a step of 1e-6 then keeps five digits
_BACKGROUND_SHARE = 0.05  # of tol, for the residual of a known background's fields
_SURVEY_POINTS = np.linspace(-HALF, HALF, 50)[1:-1]


def checked_tol(tol: float) -> float:
    if not TOL_RANGE[0] <= positive(tol, "tol") <= TOL_RANGE[1]:
        raise InputError(f"tol must lie between {TOL_RANGE[0]:g} and {TOL_RANGE[1]:g}, not {tol:g}")
    return float(tol)


def survey(medium: Medium) -> Array:
    """Returns a coarse sample of the medium, from which a solver guesses its resolution."""
    return sample(medium, _SURVEY_POINTS)


@dataclass(frozen=True, eq=False)
class Ladder:
    """The ever finer models of one problem on the square of side π.

    survey: of the whole medium, with the `background` that the models hold.
    """

    solver: str
    k: complex
    acquisition: Acquisition
    tol: float
    survey: Array
    background: KnownBackground | None = field(default=None, kw_only=True)

    promised_share = 0.5  # of tol, for the estimate of a grid's error where tol is a promise

    @property
    def solver_tol(self) -> float:
        """Returns the tolerance that the solver is set up for. Its errors are relative to the waves at their
        strongest, and a lossy host weakens those on their way from a corner to an object in the centre."""
        return max(self.tol * math.exp(-self.k.imag * math.hypot(HALF, HALF)), TOL_RANGE[0])

    @cached_property
    def rtol(self) -> float:
        """Returns the residual at which iteration is a small part of the error.

        The data saturate once a wave gains a few radians across the medium; a residual's effect does not.
        """
        size = abs(self.survey)
        phase = abs(self.k) * HALF * max(size.mean(axis=0).max(), size.mean(axis=1).max())
        return self.solver_tol / 5 / max(1.0, phase / 3)

    @cached_property
    def first_level(self) -> int:
        return self.level_for(abs(self.k) * math.sqrt(max(1.0, float(abs(1 + self.survey).max()))))

    def level_for(self, wavenumber: float) -> int:
        """Returns the lowest level that is likely to resolve waves up to this wavenumber."""
        return solver_named(self.solver).first_level(wavenumber, self.solver_tol)

    def level_for_pixels(self, contrast: float) -> int:
        """Returns the lowest level that is likely to resolve pixels of up to this contrast."""
        return self.level_for(_PIXEL_MARGIN * abs(self.k) * math.sqrt(1 + contrast) + 2)

    def likely_level(self, medium: Medium, level: int) -> int:
        """Returns the level, from this one up, that a look at the medium suggests before anything is solved."""
        return level

    def model(self, level: int, double: bool = False) -> Model:
        """Returns the model of a level. With `double`, its fields are in double precision whatever the tolerance."""
        solver_named(self.solver).require(level, self.solver_tol)
        model = forward_model(self.solver, self.k, level, self.solver_tol, self.acquisition)
        model = model.in_double() if double else model
        if self.background is None:
            return model
        return self.background.around(model, DOUBLE_RESIDUAL if double else _BACKGROUND_SHARE * self.solver_tol)

    def checking_level(self, medium: Medium, level: int) -> int:
        return level + (_PIXEL_CHECK_LEVELS if isinstance(medium, Pixels) else CHECK_LEVELS)

    def unprobed_error(self, solution: Solution, allowed: float) -> float | None:
        """Returns the grid's relative error, or None if only a finer grid can tell whether it is `allowed`."""
        return None

    def probed_error(self, coarse: Solution, fine: Solution, medium: Medium) -> float:
        """Returns an estimate of the coarser grid's relative error."""
        mask = probes_of(self.acquisition).mask
        change = relative_change(coarse.data[mask], fine.data[mask])
        if isinstance(medium, Pixels):
            return change * (1 + _still_to_come(medium, coarse.model.axis, fine.model.axis))
        return change

    def finer_level(self, medium: Medium, level: int, excess: float) -> int:
        """Returns the level to try after one whose error was `excess` times tol, or the same if none is worth it."""
        if not isinstance(medium, Pixels):
            return level + (1 if excess < _NEAR_MISS else CHECK_LEVELS)
        # The error of an edge falls as the cube of the nodes.
        most = max(_MOST_NODES, _MOST_GROWTH * self._nodes(self.first_level))
        wanted = min(self._nodes(level) * (excess / GRID_SHARE) ** (1 / 3), most)
        last = solver_named(self.solver).finest_level(self.solver_tol) - _PIXEL_CHECK_LEVELS
        while level < last and self._nodes(level) < wanted:
            level += 1
        return level

    def solve(self, medium: Medium, level: int = 0) -> tuple[Solution, int]:
        """Returns a solution within `tol` from `level` up, and the level at which the next wavenumber should start.

        Two grids can agree and both be wrong if the medium jumps; `forward.sharp` is for those.
        """
        level = max(level, self.first_level)
        if self.has_many_waves:
            level = self._refine(medium, level, _PROBED_SHARE, probing=True)[1]
            return self._solve_at(medium, level), level
        solution, level, refused = self._refine(medium, level, 0.5, probing=False)
        return solution, level - (refused < _NEAR_MISS * self.tol)

    @property
    def has_many_waves(self) -> bool:
        """Returns whether the probes alone should find the grid, so that all the waves are solved for only once."""
        return len(self.acquisition.sources) > FEW_WAVES and probes_of(self.acquisition).complete

    def _refine(self, medium: Medium, level: int, share: float, probing: bool) -> tuple[Solution, int, float]:
        """Compares the grid of `level` with a finer one, and moves up until the two agree within this `share` of tol.

        Returns the last solution, the level of the coarser grid, and the last change that was too large, or infinity.
        With `probing`, only the probes are solved for.
        """
        mask = (probes_of(self.acquisition) if probing else self.acquisition).mask
        coarse, refused = self._solve_at(medium, level, None, probing), math.inf
        while True:
            try:
                if not probing and self._probes_confirm(coarse, medium, level):
                    return coarse, level, refused
                fine = self._solve_at(medium, level + CHECK_LEVELS, coarse, probing)
            except AccuracyError as error:
                if refused < math.inf:
                    error.args = (f"the last refinement still changed the field by {refused:.1e}, and {error}",)
                raise
            change = relative_change(coarse.data[mask], fine.data[mask])
            if change <= share * self.tol:
                return fine, level, refused
            refused, fine_level, level = change, level + CHECK_LEVELS, self._level_after(level, change)
            coarse = fine if level == fine_level else self._solve_at(medium, level, fine, probing)

    def _solve_at(self, medium: Medium, level: int, near: Solution | None = None, probing: bool = False) -> Solution:
        model = self.model(level).for_probes if probing else self.model(level)
        return model.solve(self._contrast(medium, model.axis), self.rtol, near)

    def _contrast(self, medium: Medium, axis: Axis) -> Array:
        return axis.project(medium)

    def _level_after(self, level: int, change: float) -> int:
        """Returns the level to compare next, after the check of `level` changed the field by too much."""
        return level + CHECK_LEVELS

    def _probes_confirm(self, solution: Solution, medium: Medium, level: int) -> bool:
        """Returns whether the probes alone pass the check on a finer grid. Few sources are not worth probing."""
        many = len(self.acquisition.sources) >= _WORTH_PROBING and not solver_named(self.solver).direct
        if not (many and probes_of(self.acquisition).complete):
            return False
        probed = solution.for_probes()
        finer = self._solve_at(medium, self.checking_level(medium, level), probed, probing=True)
        return self.probed_error(probed, finer, medium) <= _PROBED_SHARE * self.tol

    def _nodes(self, level: int) -> int:
        return solver_named(self.solver).nodes(level, self.solver_tol)


def relative_change(coarse: Array, fine: Array) -> float:
    change, size = squared_norm(fine - coarse), squared_norm(fine)
    return math.sqrt(change / size) if size else math.inf if change else 0.0


def _still_to_come(medium: Pixels, coarse: Axis, fine: Axis) -> float:
    """Returns the finer grid's error over the change between the two.

    Both follow the detail that a grid leaves out. Until a small object is resolved, refining gains little of it.
    """
    detail = Detail.from_pixels(medium.coefficients)
    before, left = detail.beyond(coarse.cutoff), detail.beyond(fine.cutoff)
    return min(left / (before - left or math.inf), _MOST_TO_COME)
