"""The heuristic of the paper's Appendix B for the weight α or β.

It is an oracle: the solution that it aims for was computed with the true background.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.settings import Settings
from scatterbench.inverse.steps.continuation import Band, climb, records_of
from scatterbench.media.medium import Medium
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.stage import Progress, Stage
from scatterbench.problem.measurements import Measurements

_MAX_HALVINGS = 10
# A smaller fall is within what the stopping rule leaves open, so rounding would decide it.
_RELATIVE_FALL, _ABSOLUTE_FALL = 5e-3, 2e-4


@dataclass(frozen=True, eq=False)
class _Choice:
    progress: Progress
    weight: float
    distance: float = np.inf


def search_weight(
    data: Measurements,
    target: Reconstruction,
    priors: Priors,
    which: Literal["scatterer", "background"],
    known: Medium | None,
    settings: Settings,
) -> tuple[Array, Array]:
    """Returns the weight of the prior `which` at each wavenumber, and the relative distance to `target` it gave.

    Starts from that prior's own weight. Each wavenumber halves the last weight while the distance falls.
    """
    problem = Problem(data, settings, known, repeats=_MAX_HALVINGS + 1)

    def advance(before: _Choice, band: Band) -> tuple[_Choice, list[Record]]:
        goal, best = target.coefficients[problem.channels.index(band[0])], before
        for halvings in range(_MAX_HALVINGS + 1):
            weight, first = before.weight / 2**halvings, not halvings
            stage = Stage.of(problem, band[0], priors.weighted({which: weight}))
            if first:
                prior, point = stage.start(before.progress)
            descent = stage.solve(
                stage.objective(stage.reweighted(prior)), point, first, first and best.progress.strong
            )
            point, progress, records = descent.point, Progress.after(descent), records_of(descent)
            distance = float(np.linalg.norm(stage.split.share * progress.total - goal) / np.linalg.norm(goal))
            fell = best.distance - distance > max(_RELATIVE_FALL * distance, _ABSOLUTE_FALL)
            if not (first or (fell and records[0].converged)):
                break
            best = _Choice(progress, weight, distance)
        return replace(best, progress=replace(progress, total=best.progress.total)), records

    choices, _ = climb(problem, _Choice(Progress.none(problem), getattr(priors, which).weight), advance)
    choices += choices[-1:] * (len(problem.channels) - len(choices))
    return np.array([choice.weight for choice in choices]), np.array([choice.distance for choice in choices])
