"""One scatterer and a background for each data set, fitted together.

    minimise  Σ_s [½‖d_s − F(q + η_s)‖² + ½α‖η_s‖²_Tη] + ½β‖q‖²_Tq

A step in q costs a pass over all data sets; see `elimination`. So before the last wavenumber the default rule moves on
once a step is short, without the pass that would confirm it. The strict rule converges at every wavenumber.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.settings import Settings
from scatterbench.inverse.steps.continuation import Band, climb
from scatterbench.inverse.steps.gauss_newton import minimise
from scatterbench.inverse.stopping import STOPPING_RULES, StoppingRule
from scatterbench.media.medium import Medium
from scatterbench.methods.paper.elimination import Background, ReducedObjective
from scatterbench.methods.paper.posterior import posterior_deviations
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.stage import Progress, Stage
from scatterbench.problem.measurements import Measurements, require_same_band
from scatterbench.runtime.threads import one_thread

# Slack on the stopping distance: for q, which is only as exact as the inversions under it, and for the
# inversions before the last wavenumber.
_OUTER_SLACK, _PASSING_SLACK = 2, 10
_PASSING_STEPS, _SHORT_STEP = 3, 0.1


@dataclass(frozen=True, eq=False)
class _Estimate:
    scatterer: Array
    backgrounds: list[Background]
    deviations: Array | None = None


@one_thread()
def coupled_linearization(
    data_sets: Sequence[Measurements], priors: Priors, known: Medium | None, settings: Settings
) -> Reconstruction:
    for index, data in enumerate(data_sets):
        require_same_band(data_sets[0], data, index)
    first, rule = (
        Problem(data_sets[0], settings, known, len(data_sets)),
        STOPPING_RULES[settings.stopping](settings.tol),
    )

    hasty = replace(rule, max_steps=_PASSING_STEPS, short=_SHORT_STEP, matrix_every=1)

    def stages(index: int, slack: float) -> Iterator[Stage]:
        """Each is made when it is needed, so that one data set is in memory at a time."""
        for problem in (Problem(data, settings, known) for data in data_sets):
            yield replace(Stage.of(problem, problem.channels[index], priors), rule=_slackened(rule, slack))

    def advance(before: _Estimate, band: Band) -> tuple[_Estimate, list[Record]]:
        index, last = first.channels.index(band[0]), band[0] is first.channels[-1]
        passing = not (last or settings.stopping == "strict")
        here = partial(stages, index, _PASSING_SLACK if passing else 1)
        objective = ReducedObjective(here, before.backgrounds, before.scatterer)
        outer = hasty if passing else _slackened(rule, _OUTER_SLACK)
        descent = minimise(objective, objective.evaluate(objective.start), outer, fresh=True)
        estimate = _Estimate(objective.coefficients(descent.x), objective.backgrounds_at(descent.x, descent.point))
        if last and settings.error_bars:
            matrices = objective.linearizations(estimate.backgrounds)
            deviations = posterior_deviations(objective.stage, estimate.scatterer, matrices, priors.absolute)
            estimate = replace(estimate, deviations=deviations)
        reason = "continued" if passing and descent.reason == "max_steps" else descent.reason
        before.backgrounds.clear()  # so that memory does not grow with the wavenumbers
        return estimate, [Record(band[0].k, descent.steps, descent.point.misfit, descent.point.failure or reason)]

    empty = Progress.none(first)
    estimates, records = climb(first, _Estimate(empty.total, [Background(empty)] * len(data_sets)), advance)
    estimates += estimates[-1:] * (len(first.channels) - len(estimates))
    return Reconstruction(
        first.wavenumbers,
        np.array([estimate.scatterer for estimate in estimates]),
        width=first.domain.width,
        records=(first.completed(records),),
        deviations=estimates[-1].deviations,
    )


def _slackened(rule: StoppingRule, slack: float) -> StoppingRule:
    return replace(rule, distance=slack * rule.distance)
