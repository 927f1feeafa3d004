"""Error control for media that jump.

Until a grid resolves a small object, refining it changes little, so two grids can agree and both be wrong.
Here the detail that a grid leaves out predicts its error, and a second grid only confirms it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.forward.interface import Axis, Solution
from scatterbench.forward.model import VolumeSolution
from scatterbench.forward.resolution import CHECK_LEVELS, TOL_RANGE, Ladder
from scatterbench.forward.solvers import solver_named
from scatterbench.forward.subgrid import SharpMedium, is_corrected
from scatterbench.media.medium import Medium

_PILOT_TOL = 1e-2
# The error over the effect of the missing detail, as upper envelopes of discs, rectangles and random pixels.
_UNCORRECTED, _CORRECTED, _CORRECTED_SLOPE, _BEYOND_SPECTRUM = 4.0, 0.06, 4.0, 0.1
_DEVIATIONS = 3


class OutOfReachError(AccuracyError):
    def __init__(self, message: str, reachable: float | None = None) -> None:
        super().__init__(message)
        self.reachable = reachable


@dataclass(frozen=True, eq=False)
class SharpLadder(Ladder):
    sharp: SharpMedium

    @cached_property
    def rtol(self) -> float:
        return super().rtol * math.sqrt(self.sharp.extent)

    @cached_property
    def sensitivity(self) -> float:
        """Bounds the data's relative change for a unit of ∫q added where the detail is, from one coarse solve."""
        pilot = replace(self, tol=_PILOT_TOL)
        model, mask = pilot.model(pilot.first_level + CHECK_LEVELS), self.acquisition.mask
        solution = model.solve(self.sharp.contrast(model.axis, self.k), pilot.rtol)
        assert isinstance(solution, VolumeSolution)
        receiver_fields = solution.solver.total_field(solution.model.receivers.fields, _PILOT_TOL)
        sizes = np.linalg.norm(solution.fields, axis=2) * np.linalg.norm(receiver_fields, axis=2)
        change = abs(self.k) ** 2 * float((sizes * self.sharp.where_detail_is(model.axis)).sum())
        return change * math.sqrt(mask.mean() / (squared_norm(solution.data[mask].astype(complex)) or math.inf))

    @cached_property
    def _background_alone(self) -> "SharpLadder | None":
        sharp = self.background.sharp if self.background else None
        return replace(self, sharp=sharp, background=None) if sharp else None

    def predicted_error(self, level: int, tol: float) -> float:
        """Returns the relative error expected at `level`. A known background need only suit its own field."""
        background = self._background_alone.predicted_error(level, tol) if self._background_alone else 0.0
        return max(self._own_error(level, tol), background)

    def _own_error(self, level: int, tol: float) -> float:
        sharp, axis = self.sharp, solver_named(self.solver).axis(level, replace(self, tol=tol).solver_tol)
        slow = abs(self.k) ** 2 * (1 + sharp.peak) / axis.cutoff**2
        share = _CORRECTED + _CORRECTED_SLOPE * slow if is_corrected(axis) else _UNCORRECTED
        detail = share * sharp.detail(axis.cutoff) + _BEYOND_SPECTRUM * sharp.detail(math.inf)
        return self.sensitivity * (abs(self.k) ** 2 * detail + _DEVIATIONS * sharp.integral_std)

    @property
    def panels_suffice(self) -> bool:
        """Returns whether the panels' error leaves the grid half of `tol`, and a grid can reach that."""
        share = self.sensitivity * _DEVIATIONS * self.sharp.integral_std / self.tol
        return share <= 0.5 and self.least_error(self.tol) <= self.tol

    def least_error(self, tol: float) -> float:
        """Returns the predicted error of the finest grid that another can check."""
        return self.predicted_error(replace(self, tol=tol)._finest - CHECK_LEVELS, tol)

    def solve(self, medium: Medium, level: int = 0) -> tuple[Solution, int]:
        """Starts from the first grid whose predicted error is within `tol`, whatever the `level`."""
        levels = range(self.first_level + CHECK_LEVELS, self._finest)
        level = next((level for level in levels if self.predicted_error(level, self.tol) <= self.tol), self._finest)
        solution, level, _ = self._refine(medium, level - CHECK_LEVELS, 0.5, self.has_many_waves)
        return self._solve_at(medium, level + CHECK_LEVELS) if self.has_many_waves else solution, 0

    @property
    def _finest(self) -> int:
        return solver_named(self.solver).finest_level(self.solver_tol)

    def _contrast(self, medium: Medium, axis: Axis) -> Array:
        return self.sharp.contrast(axis, self.k)

    def _level_after(self, level: int, change: float) -> int:
        if level + CHECK_LEVELS == self._finest:
            raise out_of_reach(f"the last refinement still changed the field by {change:.1e}", tols_from(4 * change))
        return min(level + CHECK_LEVELS, self._finest - CHECK_LEVELS)

    def _probes_confirm(self, solution: Solution, medium: Medium, level: int) -> bool:
        return False  # only the finer of the two grids is predicted to be within tol


def require_reachable(ladders: Sequence[SharpLadder]) -> None:
    """Raises OutOfReachError, with a tol that all the ladders reach, before any fine grid is solved."""
    if any(ladder.least_error(ladder.tol) > ladder.tol for ladder in ladders):
        looser = [
            other
            for other in tols_from(1.01 * ladders[0].tol)
            if all(ladder.least_error(other) <= other / 2 for ladder in ladders)
        ]
        raise out_of_reach("the medium jumps, and the finest grid would miss too much of its detail", looser)


def tols_from(least: float) -> list[float]:
    """Returns the allowed powers of ten from `least` up."""
    return [tol for power in range(-11, 0) if least <= (tol := float(f"1e{power}")) <= TOL_RANGE[1]]


def out_of_reach(cause: str, looser: list[float]) -> OutOfReachError:
    """Returns the error for this `cause`, which advises the first of the `looser` tolerances."""
    if not looser:
        return OutOfReachError(f"{cause}; no tol is within reach, so lower the wavenumber or the contrast")
    return OutOfReachError(f"{cause}; use tol = {looser[0]:g}", looser[0])
