"""Error control: a solution counts only once a finer grid agrees with it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.acquisition import Acquisition
from scatterbench.arrays import Array, positive, squared_norm
from scatterbench.errors import AccuracyError, InputError
from scatterbench.forward.model import ForwardModel, Solution, forward_model, solver_named
from scatterbench.forward.probes import probes_of
from scatterbench.media.medium import HALF, Medium, sample

CHECK_LEVELS = 2
# The coarser of two grids is off by at most twice their difference, which probes only estimate.
_WORTH_PROBING, _PROBED_SHARE = 15, 0.35
TOL_RANGE = (1e-11, 1e-1)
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
    """The ever finer models of one problem on the square of side π."""

    solver: str
    k: float
    acquisition: Acquisition
    tol: float
    survey: Array

    @cached_property
    def rtol(self) -> float:
        """The residual at which iteration is a small part of the error.

        The data saturate once a wave gains a few radians across the medium; a residual's effect does not.
        """
        size = abs(self.survey)
        phase = self.k * HALF * max(size.mean(axis=0).max(), size.mean(axis=1).max())
        return self.tol / 5 / max(1.0, phase / 3)

    @cached_property
    def first_level(self) -> int:
        local_k = self.k * math.sqrt(max(1.0, abs(1 + self.survey).max()))
        return solver_named(self.solver).first_level(local_k, self.tol)

    def model(self, level: int) -> ForwardModel:
        solver_named(self.solver).require(level, self.tol)
        return forward_model(self.solver, self.k, level, self.tol, self.acquisition)

    def probe(self, probed: Solution, medium: Medium, level: int) -> tuple[Solution, float]:
        """From a solution for the probes at `level`: theirs on a finer grid, and the distance between the two."""
        model = self.model(level + CHECK_LEVELS).for_probes
        finer = model.solve(model.axis.project(medium), self.rtol, probed)
        return finer, self.probed_change(probed, finer)

    def probed_change(self, coarse: Solution, fine: Solution) -> float:
        mask = probes_of(self.acquisition).mask
        return relative_change(coarse.data[mask], fine.data[mask])

    def solve(self, medium: Medium, level: int = 0) -> tuple[Solution, int]:
        """A solution within `tol` from `level` up, and the level at which the next wavenumber should start.

        Two grids can agree and both be wrong if the medium jumps; `forward.sharp` is for those.
        """
        level = start = max(level, self.first_level)
        model, mask = self.model(level), self.acquisition.mask
        solution, change = model.solve(model.axis.project(medium), self.rtol), math.inf
        many = len(mask) >= _WORTH_PROBING and not solver_named(self.solver).direct
        probing = many and probes_of(self.acquisition).complete
        while True:
            try:
                if probing and self.probe(solution.for_probes(), medium, level)[1] <= _PROBED_SHARE * self.tol:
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
            start, level = level + levels_short(change, self.tol), level + CHECK_LEVELS


def relative_change(coarse: Array, fine: Array) -> float:
    change, size = squared_norm(fine - coarse), squared_norm(fine)
    return math.sqrt(change / size) if size else math.inf if change else 0.0


def levels_short(change: float, tol: float) -> int:
    """How many levels to add to a grid whose check failed by `change`."""
    return 1 if change < 1.5 * tol else CHECK_LEVELS
