"""The data sets linearized again, at the best fit of the background alone.

Through a narrow aperture, the first fit misses much of z, and what it misses scatters a second time. The
likelihood then has errors that look like an object. The draws say what the unseen part of η is likely to be.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scatterbench.errors import AccuracyError
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.model.problem import Problem
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.detection.p_value import with_floor
from scatterbench.methods.learned.scans import Scans
from scatterbench.methods.learned.summary import ScanSummary
from scatterbench.methods.learned.sweep import sweep
from scatterbench.problem.measurements import Measurements

_PASSES = 2
# The view is narrow if the modes up to 1.5k keep this share of their prior variance. A whole ring leaves less.
_INNER, _UNSEEN = 1.5, 5e-4
# The errors that remain add this multiple of that share to the noise's variance, as measured at 90° to 180°.
_REMAINING = 15.0


def scans_without_object(summary: ScanSummary, data_sets: Sequence[Measurements], knowledge: Knowledge) -> Scans:
    """What the p-value should rank. They are `seen`'s own where the view is wide, or there are no draws."""
    scans = summary.scans
    if not summary.draws or not summary.draws.split[0].covariance.any() or (unseen := _unseen_share(summary)) < _UNSEEN:
        return scans
    taught, settings = summary.draws.split[0], replace(knowledge.settings, progress=None)
    precision = inverse_from(cholesky_of(with_floor(taught.covariance), 0.0, float))
    prior = Likelihood(precision, summary.tailed.zeros() if taught.mean is None else precision @ taught.mean)

    def refitted(data: Measurements, likelihood: Likelihood) -> Likelihood:
        problem = Problem(data, settings, knowledge.background_mean)
        with suppress(AccuracyError):  # no background is anywhere near these data, so the first look will do
            for _ in range(_PASSES):
                likelihood = sweep(problem, summary.tailed, prior + likelihood).likelihood
        return likelihood

    first_looks = (Likelihood(scans.matrix, linear) for linear in scans.linears)
    pooled = Scans.pooled(map(refitted, data_sets, first_looks), scans.variances)
    return replace(pooled, white_share=scans.white_share * (1 + _REMAINING * unseen))


def _unseen_share(summary: ScanSummary) -> float:
    posterior = inverse_from(cholesky_of(summary.scans.matrix, 1 / summary.scans.variances, float))
    inner = np.hypot(*summary.tailed.pairs) <= max(_INNER * summary.k, 2)
    return float((posterior.diagonal() / summary.scans.variances)[inner].mean())
