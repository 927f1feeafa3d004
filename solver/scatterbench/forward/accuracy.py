"""Error control: a solution counts only once a finer grid agrees with it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.acquisition import Acquisition
from scatterbench.arrays import Array, positive, squared_norm
from scatterbench.errors import AccuracyError, InputError
from scatterbench.forward.model import ForwardModel, Solution, forward_model, solver_named
from scatterbench.media.medium import HALF, Medium, sample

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
        return self.tol / 5 / min(max(1.0, phase / 2) ** 2, 50)

    def model(self, level: int) -> ForwardModel:
        resolution = solver_named(self.solver).resolution(self.k, self.tol, self.survey, level)
        return forward_model(self.solver, self.k, resolution, self.acquisition)

    def check(self, solution: Solution, medium: Medium, level: int) -> tuple[Solution, float]:
        """Solve again one level above `level`: the finer solution and its relative distance to `solution`."""
        model = self.model(level + 1)
        finer = model.solve(model.axis.project(medium), self.rtol, model.interpolate(solution))
        mask = self.acquisition.mask
        change, size = squared_norm((finer.data - solution.data)[mask]), squared_norm(finer.data[mask])
        return finer, math.sqrt(change / size) if size else math.inf if change else 0.0

    def solve(self, medium: Medium, level: int = 0) -> tuple[Solution, int]:
        """A solution within `tol`, and the level from which the next wavenumber should start."""
        model = self.model(level)
        solution = model.solve(model.axis.project(medium), self.rtol)
        changes: list[float] = []
        while True:
            try:
                solution, change = self.check(solution, medium, level)
            except AccuracyError as error:
                reached = f" (the last refinement changed the field by {changes[-1]:.1e})" if changes else ""
                raise AccuracyError(f"{error}{reached}") from None
            if change <= self.tol / 2:
                return solution, level
            changes.append(change)
            level += 1
