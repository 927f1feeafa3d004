"""Recursive linearization: solve at each wavenumber in turn, starting from the solution of the one before."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from scatterbench.heartbeat import heartbeat
from scatterbench.inversion.evidence import solve_by_evidence
from scatterbench.inversion.posterior import posterior_deviations
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.settings import Settings, with_options
from scatterbench.inversion.split import Priors, Weights
from scatterbench.inversion.stage import Stages
from scatterbench.measurements import Measurements
from scatterbench.media.medium import Medium
from scatterbench.threads import one_thread


def invert(
    data: Measurements, settings: Settings | None = None, *, background: Medium | None = None, **options: Any
) -> Reconstruction:
    """Minimise ½‖d − F(q + background)‖² over the modes m₁ + m₂ ≤ 2k·width/π (Algorithm 1 of the paper).

    background: a known part of the contrast, η(x, y), which the result does not include.
    options: fields of `Settings`, such as solver="hps".
    """
    return recursive_linearization(data, Priors(), background, with_options(settings, options))


@heartbeat("inverting")
@one_thread()
def recursive_linearization(
    data: Measurements,
    priors: Priors,
    known: Medium | None,
    settings: Settings,
    chosen: Callable[[Weights], object] | None = None,
) -> Reconstruction:
    """`chosen` is told, at each wavenumber, the weights that were left to the evidence."""
    weights = priors.open_weights
    stages = Stages(data, priors.weighted(weights), known, settings)
    priors.require_distinct(stages.n_modes)
    total, level, strong = np.zeros((stages.n_modes, stages.n_modes)), 0, False
    scatterers, backgrounds, records = [], [], []
    for index in range(len(stages.wavenumbers)):
        stage = stages[index]
        if weights and np.isfinite(stage.split.scatterer).all():
            stage = replace(stage, damped=False)  # the evidence already weighs every mode against the noise
        objective, point = stage.objective(total, level)
        stage, weights, point, record = solve_by_evidence(stage, weights, objective, point, strong)
        stages.priors = priors.weighted(weights)
        if chosen:
            chosen(weights)
        total, level = stage.unknowns.unpack(point.best), objective.misfit.level
        # Once the matrix of empty space has proved too slow, it will be so at higher wavenumbers too.
        strong = objective.misfit.formed is not None
        scatterers.append(stage.split.share * total)
        backgrounds.append(total - scatterers[-1])
        records.append(record)
        if settings.progress:
            settings.progress(record)

    background, deviations = None, None
    if priors.background:
        background = Reconstruction(stages.wavenumbers, np.array(backgrounds), width=data.width)
    if priors.background and settings.error_bars:
        matrix = objective.misfit.matrix(point.fit, exact=True)
        deviations = posterior_deviations(stage, scatterers[-1], [(matrix, total)], priors.absolute)
    return Reconstruction(
        stages.wavenumbers,
        np.array(scatterers),
        width=data.width,
        records=(tuple(records),),
        background=background,
        deviations=deviations,
    )
