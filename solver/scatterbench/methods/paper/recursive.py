"""Recursive linearization: solve at each wavenumber in turn, starting from the solution of the one before."""

from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.steps.continuation import Band, climb, records_of
from scatterbench.methods.paper.evidence import solve_by_evidence
from scatterbench.methods.paper.posterior import posterior_deviations
from scatterbench.methods.paper.split import Priors, Weights
from scatterbench.methods.paper.stage import Progress, Stage
from scatterbench.runtime.threads import one_thread


@dataclass(frozen=True, eq=False)
class Separation:
    """The outcome of one wavenumber: z, the share of each of its modes that is q, and the weights that the evidence
    chose. `deviations` are q's error bars, if they were asked for."""

    progress: Progress
    weights: Weights
    share: Array | float = 1.0
    deviations: Array | None = None


@one_thread()
def recursive_linearization(problem: Problem, priors: Priors) -> Reconstruction:
    results, records = separations(problem, priors)
    results += results[-1:] * (len(problem.channels) - len(results))  # where the climb ended early
    totals = np.array([result.progress.total for result in results])
    scatterers = np.array([result.share * result.progress.total for result in results])
    wavenumbers, width = problem.wavenumbers, problem.domain.width
    return Reconstruction(
        wavenumbers,
        scatterers,
        width=width,
        records=(problem.completed(records),),
        background=Reconstruction(wavenumbers, totals - scatterers, width=width) if priors.background else None,
        deviations=results[-1].deviations,
    )


def separations(problem: Problem, priors: Priors) -> tuple[list[Separation], list[Record]]:
    def advance(before: Separation, band: Band) -> tuple[Separation, list[Record]]:
        stage, weights = Stage.of(problem, band[0], priors.weighted(before.weights)), before.weights
        if weights:
            stage, weights, descent = solve_by_evidence(stage, weights, before.progress, priors.absolute)
        else:
            stage = replace(stage, rule=replace(stage.rule, lazy=True))
            prior, point = stage.start(before.progress)
            descent = stage.solve(stage.objective(prior), point, fresh=before.progress.strong)
        result = Separation(Progress.after(descent), weights, stage.split.share)
        if band[0] is problem.channels[-1] and priors.background and problem.settings.error_bars:
            result = replace(result, deviations=_deviations(stage, result, descent.point, priors))
        return result, records_of(descent)

    start = Separation(Progress.none(problem), priors.open_weights)
    priors.require_distinct(len(start.progress.total))
    return climb(problem, start, advance)


def _deviations(stage: Stage, result: Separation, point: Point, priors: Priors) -> Array:
    total, matrix = result.progress.total, point.top_fit.term.matrix(point.top_fit, exact=True)
    return posterior_deviations(stage, result.share * total, [(matrix, total)], priors.absolute)
