"""Error control for wide scenes, where a second grid would cost more than the first.

The mesh is built to carry all waves of the medium within the tolerance. What is left is the error from the medium's
detail, which each solution predicts for itself. A strong medium can trap waves and magnify both, and at a tight
tolerance even a smooth one scatters enough into shorter waves. In those cases a finer grid must confirm the result.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from scatterbench.forward.elements.detail import detail_strength, expected_size
from scatterbench.forward.elements.levels import mesh_at
from scatterbench.forward.elements.model import ElementSolution
from scatterbench.forward.interface import Solution
from scatterbench.forward.resolution import GRID_SHARE, TOL_RANGE, Ladder, relative_change
from scatterbench.forward.sharp import out_of_reach, tols_from
from scatterbench.forward.solvers import WIDE, solver_named
from scatterbench.media.medium import Medium, jumps

_STRONG = 0.25  # a contrast
_TIGHT = 3e-4  # a tolerance
_STRONG_MARGIN = 3.0  # the mesh of a strong medium is built for a tolerance that is so much smaller
_CHECK_LEVELS = 4  # a quarter more unknowns, which halves the error of an edge
_SMOOTH_GROWTH = 1.3  # of the grid, in one step


@dataclass(frozen=True, eq=False)
class WideLadder(Ladder):
    promised_share = 0.62  # the true error reaches 1.8 times the predicted one, and the mesh adds a quarter of tol

    @cached_property
    def _is_strong(self) -> bool:
        return bool(abs(self.survey).max() > _STRONG)

    @property
    def _needs_check(self) -> bool:
        return self._is_strong or self.tol < _TIGHT

    @property
    def solver_tol(self) -> float:
        return max(super().solver_tol / (_STRONG_MARGIN if self._is_strong else 1), TOL_RANGE[0])

    def level_for_pixels(self, contrast: float) -> int:
        return self.level_for(abs(self.k) * math.sqrt(1 + contrast))

    def checking_level(self, medium: Medium, level: int) -> int:
        return level + _CHECK_LEVELS

    def unprobed_error(self, solution: Solution, allowed: float) -> float | None:
        error = _predicted(solution)
        return error if error > allowed or not self._needs_check else None

    def probed_error(self, coarse: Solution, fine: Solution, medium: Medium) -> float:
        mask = self.acquisition.mask
        return max(_predicted(coarse), 2 * relative_change(coarse.data[mask], fine.data[mask]))

    def finer_level(self, medium: Medium, level: int, excess: float) -> int:
        # The error of an edge falls as the cube of the nodes, and that of a smooth medium faster.
        growth = (excess / GRID_SHARE) ** (1 / 3)
        wanted = self._nodes(level) * (growth if jumps(medium) else min(growth, _SMOOTH_GROWTH))
        while level < self._finest and self._nodes(level) < wanted:
            level += 1
        return level

    def likely_level(self, medium: Medium, level: int) -> int:
        error = self._likely_error(medium, level)
        return level if error <= self._allowed else self.finer_level(medium, level, GRID_SHARE * error / self._allowed)

    def solve(self, medium: Medium, level: int = 0) -> tuple[Solution, int]:
        """Starts from the likely level, whatever the `level`. Refuses as soon as no grid is predicted to be enough."""
        level, mask = self.first_level, self.acquisition.mask
        error = self._likely_error(medium, level)
        while True:
            if error > self._allowed:
                self._require_within_reach(medium, level, error)
                level = self.finer_level(medium, level, GRID_SHARE * error / self._allowed)
                if level < self._finest and (error := self._likely_error(medium, level)) > self._allowed:
                    continue
            solution = self._solve_at(medium, level)
            if (error := _predicted(solution)) <= self._allowed and self._needs_check:
                coarse = solution.data
                del solution
                solution = self._solve_at(medium, self.checking_level(medium, level))
                error = relative_change(coarse[mask], solution.data[mask])
            if error <= self._allowed:
                return solution, 0
            del solution  # before the next one is made

    def _likely_error(self, medium: Medium, level: int) -> float:
        solver_named(self.solver).require(level, self.solver_tol)
        mesh, k = mesh_at(level, self.solver_tol), abs(self.k)
        contrast = mesh.axis.project(medium)
        return detail_strength(contrast, mesh, k) / (expected_size(contrast, mesh.axis.weights, k) or math.inf)

    def _require_within_reach(self, medium: Medium, level: int, error: float) -> None:
        least = error * (self._nodes(level) / self._nodes(self._finest)) ** 3
        if level >= self._finest or (least > self._allowed and jumps(medium)):
            cause = "the finest grid would miss too much of the medium's detail"
            raise out_of_reach(cause, tols_from(2 * self.tol * least / self._allowed))

    @property
    def _allowed(self) -> float:
        return GRID_SHARE * self.promised_share * self.tol

    @cached_property
    def _finest(self) -> int:
        """Returns the last level that can be solved, and checked if it has to be."""
        return solver_named(self.solver).finest_level(self.solver_tol) - _CHECK_LEVELS * self._needs_check


def ladder_for(solver: str) -> type[Ladder]:
    return WideLadder if solver == WIDE else Ladder


def _predicted(solution: Solution) -> float:
    assert isinstance(solution, ElementSolution)
    return solution.detail_error
