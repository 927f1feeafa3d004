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
from scatterbench.forward.interface import FEW_WAVES, Axis
from scatterbench.forward.model import ForwardModel, Solution, forward_model, solver_named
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
# Pixels are refined until the grid is past both: nodes a side, and as a multiple of the first grid's.
_MOST_NODES, _MOST_GROWTH = 120, 3
_MOST_TO_COME = 8.0  # caps a ratio whose denominator can vanish
DOUBLE_RESIDUAL = 1e-11  # a difference quotient with a step of 1e-6 then keeps five digits
_BACKGROUND_SHARE = 0.05  # of tol, for the residual of a known background's fields
_SURVEY_POINTS = np.linspace(-HALF, HALF, 50)[1:-1]


def checked_tol(tol: float) -> float:
    if not TOL_RANGE[0] <= positive(tol, "tol") <= TOL_RANGE[1]:
        raise InputError(f"tol must lie between {TOL_RANGE[0]:g} and {TOL_RANGE[1]:g}, not {tol:g}")
    return float(tol)


def survey(medium: Medium) -> Array:
    """A coarse sample of the medium, from which a solver guesses its resolution."""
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

    @property
    def solver_tol(self) -> float:
        """What the solver is set up for. Its errors are relative to the waves at their strongest, and a lossy host
        weakens those on their way from a corner to an object in the centre."""
        return max(self.tol * math.exp(-self.k.imag * math.hypot(HALF, HALF)), TOL_RANGE[0])

    @cached_property
    def rtol(self) -> float:
        """The residual at which iteration is a small part of the error.

        The data saturate once a wave gains a few radians across the medium; a residual's effect does not.
        """
        size = abs(self.survey)
        phase = abs(self.k) * HALF * max(size.mean(axis=0).max(), size.mean(axis=1).max())
        return self.solver_tol / 5 / max(1.0, phase / 3)

    @cached_property
    def first_level(self) -> int:
        return self.level_for(abs(self.k) * math.sqrt(max(1.0, float(abs(1 + self.survey).max()))))

    def level_for(self, wavenumber: float) -> int:
        """The lowest that is likely to resolve waves up to this wavenumber."""
        return solver_named(self.solver).first_level(wavenumber, self.solver_tol)

    def model(self, level: int, double: bool = False) -> ForwardModel:
        """With `double`, the fields are in double precision whatever the tolerance."""
        solver_named(self.solver).require(level, self.solver_tol)
        model = forward_model(self.solver, self.k, level, self.solver_tol, self.acquisition)
        model = model.in_double() if double else model
        if self.background is None:
            return model
        return self.background.around(model, DOUBLE_RESIDUAL if double else _BACKGROUND_SHARE * self.solver_tol)

    def checking_level(self, medium: Medium, level: int) -> int:
        return level + (_PIXEL_CHECK_LEVELS if isinstance(medium, Pixels) else CHECK_LEVELS)

    def probe(self, probed: Solution, medium: Medium, level: int) -> Solution:
        """From a solution for the probes at `level`: theirs on the finer grid that checks it."""
        model = self.model(self.checking_level(medium, level)).for_probes
        return model.solve(model.axis.project(medium), self.rtol, probed)

    def probed_error(self, coarse: Solution, fine: Solution, medium: Medium) -> float:
        """An estimate of the coarser grid's relative error."""
        mask = probes_of(self.acquisition).mask
        change = relative_change(coarse.data[mask], fine.data[mask])
        if isinstance(medium, Pixels):
            return change * (1 + _still_to_come(medium, coarse.model.axis, fine.model.axis))
        return change

    def finer_level(self, medium: Medium, level: int, excess: float) -> int:
        """The level to try after one whose error was `excess` times tol. It is the same if none is worth trying."""
        if not isinstance(medium, Pixels):
            return level + (1 if excess < 1.5 else CHECK_LEVELS)
        # The error of an edge falls as the cube of the nodes.
        most = max(_MOST_NODES, _MOST_GROWTH * self._nodes(self.first_level))
        wanted = min(self._nodes(level) * (excess / GRID_SHARE) ** (1 / 3), most)
        last = solver_named(self.solver).finest_level(self.solver_tol) - _PIXEL_CHECK_LEVELS
        while level < last and self._nodes(level) < wanted:
            level += 1
        return level

    def solve(self, medium: Medium, level: int = 0) -> tuple[Solution, int]:
        """A solution within `tol` from `level` up, and the level at which the next wavenumber should start.

        Two grids can agree and both be wrong if the medium jumps; `forward.sharp` is for those.
        """
        level = start = max(level, self.first_level)
        if self.has_many_waves:
            model = self.model(level := self._probed_level(medium, level))
            return model.solve(model.axis.project(medium), self.rtol), level
        model, mask = self.model(level), self.acquisition.mask
        solution, change = model.solve(model.axis.project(medium), self.rtol), math.inf
        many = len(mask) >= _WORTH_PROBING and not solver_named(self.solver).direct
        probing = many and probes_of(self.acquisition).complete
        while True:
            try:
                if probing:
                    probed = solution.for_probes()
                    finer = self.probe(probed, medium, level)
                    if self.probed_error(probed, finer, medium) <= _PROBED_SHARE * self.tol:
                        return solution, start
                model = self.model(level + CHECK_LEVELS)
                coarse, solution = solution, model.solve(model.axis.project(medium), self.rtol, solution)
            except AccuracyError as error:
                if change == math.inf:
                    raise
                raise AccuracyError(
                    f"the last refinement still changed the field by {change:.1e}, and {error}"
                ) from None
            change = relative_change(coarse.data[mask], solution.data[mask])
            if change <= self.tol / 2:
                return solution, start
            start, level = self.finer_level(medium, level, change / self.tol), level + CHECK_LEVELS

    @property
    def has_many_waves(self) -> bool:
        """Whether the probes alone should find the grid, so that all the waves are solved for only once."""
        return len(self.acquisition.sources) > FEW_WAVES and probes_of(self.acquisition).complete

    def _probed_level(self, medium: Medium, level: int) -> int:
        model = self.model(level).for_probes
        probed = model.solve(model.axis.project(medium), self.rtol)
        while self.probed_error(probed, finer := self.probe(probed, medium, level), medium) > _PROBED_SHARE * self.tol:
            probed, level = finer, level + CHECK_LEVELS
        return level

    def _nodes(self, level: int) -> int:
        return solver_named(self.solver).nodes(level, self.solver_tol)


def relative_change(coarse: Array, fine: Array) -> float:
    change, size = squared_norm(fine - coarse), squared_norm(fine)
    return math.sqrt(change / size) if size else math.inf if change else 0.0


def _still_to_come(medium: Pixels, coarse: Axis, fine: Axis) -> float:
    """The finer grid's error over the change between the two.

    Both follow the detail that a grid leaves out. Until a small object is resolved, refining gains little of it.
    """
    detail = Detail.of_pixels(medium.coefficients)
    before, left = detail.beyond(coarse.cutoff), detail.beyond(fine.cutoff)
    return min(left / (before - left or math.inf), _MOST_TO_COME)
