"""The heuristic of the paper's Appendix B for the weight α or β.

It is an oracle: the solution that it aims for was computed with the true background.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.settings import Settings
from scatterbench.inversion.split import Priors
from scatterbench.inversion.stage import Stages
from scatterbench.measurements import Measurements
from scatterbench.media.medium import Medium

_MAX_HALVINGS = 10
# A smaller fall is within what the stopping rule leaves open, so rounding would decide it.
_RELATIVE_FALL, _ABSOLUTE_FALL = 5e-3, 2e-4


def search_weight(
    data: Measurements,
    target: Reconstruction,
    priors: Priors,
    which: Literal["scatterer", "background"],
    known: Medium | None,
    settings: Settings,
) -> tuple[Array, Array]:
    """For each wavenumber, the weight of the prior `which`, and the relative distance to `target` it gave.

    Starts from that prior's own weight. Each wavenumber halves the last weight while the distance falls.
    """
    prior = getattr(priors, which)

    def stages(weight: float) -> Stages:
        return Stages(data, replace(priors, **{which: replace(prior, weight=weight)}), known, settings)

    weight, total, level, strong = prior.weight, np.zeros_like(target.coefficients[0]), 0, False
    weights, distances = [], []
    for index, goal in enumerate(target.coefficients):
        objective, point = stages(weight)[index].objective(total, level)
        best, first = np.inf, weight
        for halvings in range(_MAX_HALVINGS + 1):
            stage = stages(first / 2**halvings)[index]
            objective = replace(objective, precision=stage.unknowns.spread(stage.split.precision))
            start = objective.iterate(point.x, point.fit)
            point, record = stage.solve(objective, start, checked=not halvings, fresh=strong and not halvings)
            candidate = stage.unknowns.unpack(point.x)
            distance = float(np.linalg.norm(stage.split.share * candidate - goal) / np.linalg.norm(goal))
            fell = best - distance > max(_RELATIVE_FALL * distance, _ABSOLUTE_FALL)
            if halvings and not (fell and record.converged):
                break
            best, weight, total = distance, first / 2**halvings, candidate
        level, strong = objective.misfit.level, objective.misfit.formed is not None
        weights.append(weight)
        distances.append(best)
    return np.array(weights), np.array(distances)
