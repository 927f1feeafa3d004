"""The test of data sets against simulated scans of draws that were held out.

One `_Matcher` takes the real and the simulated data to their matches with the blobs. It is made from other draws, and
knows nothing of the real data but their noise level. Without an object the real and the simulated scans are therefore
exchangeable, however strong or sharp the background, and whatever the matcher gets wrong.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.inverse.model.problem import Channel, Problem
from scatterbench.inverse.reconstruction import Record
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.background.draws import Draws
from scatterbench.methods.learned.detection.p_value import Rank, blob_filters, rank_among_draws, with_floor
from scatterbench.methods.learned.detection.simulated import SimulatedChannel, SimulatedDraws, simulate_draws
from scatterbench.methods.learned.summary import ScanSummary
from scatterbench.problem.measurements import Measurements

# The matcher takes steps until its errors are this share of the variance of the matches. They only add power.
_MOST_STEPS, _TOLERATED = 3, 0.05
_MOST_SHRUNK = 3.0  # a very strong object unsettles the steps too, and must still stand out
_RUNGS = 4  # variances of the noise are rounded up to so many values for each doubling, so that scans share a matcher


def rank_against_draws(
    summary: ScanSummary, data_sets: Sequence[Measurements], chosen: Sequence[int], knowledge: Knowledge
) -> Rank:
    """Tests the `chosen` data sets, which share a rig. Raises AccuracyError if the draws cannot be solved."""
    draws, verdict = summary.draws, summary.verdict
    if not draws or not len(draws.held):
        return Rank(1.0, 1.0)
    if summary.wide:
        return _rank_by_pictures(summary, draws, chosen)

    def channels_of(index: int) -> list[Channel]:
        every = Problem(data_sets[index], knowledge.settings).channels
        return [every[channel.index] for channel in simulated.channels]

    problem = Problem(data_sets[chosen[0]], knowledge.settings, knowledge.background_mean)
    simulated = simulate_draws(problem, draws, knowledge.background_samples)
    noises = np.mean([[_noise_variance(one, summary.records[i]) for one in channels_of(i)] for i in chosen], axis=0)
    # An error of the model can be the same in all data sets, and then does not average out.
    variances = noises + len(chosen) * np.array([channel.error for channel in simulated.channels]) ** 2
    rounded = 2 ** (np.ceil(_RUNGS * np.log2(variances)) / _RUNGS)
    matcher, theirs = _matcher_and_matches(simulated, tuple(rounded.tolist()), summary.k)
    ours = np.array([matcher.matches([channel.data for channel in channels_of(index)]) for index in chosen])
    # Draws that are too weak are scaled up. None are scaled down: a few large grains can pass for an object.
    if verdict.strength > 1:
        shift = draws.mean @ matcher.matrix @ matcher.filters if verdict.scales_mean else 0
        theirs = verdict.strength * theirs + (verdict.strength - 1) * shift
    return rank_among_draws(ours, theirs)


def _rank_by_pictures(summary: ScanSummary, draws: Draws, chosen: Sequence[int]) -> Rank:
    """Ranks wide scans by their coarse modes. Those are so well determined that the draws need no solve."""
    scans, verdict = summary.scans, summary.verdict
    held = draws.scaled(max(verdict.strength, 1), verdict.scales_mean).samples[: len(draws.held)]
    # The pictures' error can follow the medium, so the draws get all of it along each single blob.
    error = len(chosen) * max(1 - scans.white_share, 0.0) * len(scans.matrix) + 1
    filters = blob_filters(scans.matrix / error, with_floor(draws.taught.covariance), draws.basis, summary.k)
    noise = np.random.default_rng(0).standard_normal(held.shape) @ cholesky_of(scans.matrix, 0.0, float).T
    return rank_among_draws(scans.linears[chosen] @ filters, (held @ scans.matrix + math.sqrt(error) * noise) @ filters)


def _noise_variance(channel: Channel, records: Sequence[Record]) -> float:
    """Returns that of one real number: as stated, or as the fit has left it if that is more."""
    misfit = next(record.misfit for record in records if record.k == channel.k)
    residual = channel.signal * (misfit**2 if math.isfinite(misfit) else 1.0)
    noise, n_values = channel.noise, channel.setup.observable.n_values
    return max(noise.stated_variance, noise.variance(noise.white_after_fit(residual, noise.resolved_share * n_values)))


@dataclass(frozen=True, eq=False)
class _Matcher:
    """A few Gauss-Newton steps with the derivative of the draws' mean, and then the blobs' `filters` (p, n_blobs).

    weights: (n_channels,), by which the channels' linear terms add up to one that has the `matrix` (p, p).
    gains: for each step, the matrix (p, n_channels · p) from those terms to the background that they show.
    """

    channels: tuple[SimulatedChannel, ...]
    weights: Array
    matrix: Array
    filters: Array
    gains: tuple[Array, ...] = ()

    def matches(self, scan: Sequence[Array]) -> Array:
        """Returns (n_blobs,), from the data (n_sources, n_receivers) of each channel.

        They shrink if the last step still moved them, or else the few strongest draws would outshout any object.
        """
        before = fit = _Fit.at(self.channels, scan, np.zeros(len(self.matrix)))
        for gain in self.gains:
            if (moved := fit.stepped(gain)) is not fit:
                before, fit = fit, moved
        matches, earlier = (self.weights @ one.terms @ self.filters for one in (fit, before))
        return matches / min(math.sqrt(1 + np.mean((matches - earlier) ** 2)), _MOST_SHRUNK)


@dataclass(frozen=True, eq=False)
class _Fit:
    """The linear `terms` (n_channels, p) of a scan at one guess of its medium, and the `misfit` of that guess."""

    channels: tuple[SimulatedChannel, ...]
    scan: Sequence[Array]
    terms: Array
    misfit: float

    @classmethod
    def at(cls, channels: tuple[SimulatedChannel, ...], scan: Sequence[Array], change: Array) -> "_Fit":
        found = [channel.linear_term(data, change) for channel, data in zip(channels, scan, strict=True)]
        return cls(channels, scan, np.array([term for term, _ in found]), sum(misfit for _, misfit in found))

    def stepped(self, gain: Array) -> "_Fit":
        """Returns the fit at the background that the terms show, unless that is no better or cannot be solved."""
        with suppress(AccuracyError):
            if (moved := self.at(self.channels, self.scan, gain @ self.terms.ravel())).misfit < self.misfit:
                return moved
        return self


@lru_cache(maxsize=4)
def _matcher_and_matches(simulated: SimulatedDraws, variances: tuple[float, ...], k: float) -> tuple[_Matcher, Array]:
    """Returns the matcher for noise of these `variances`, and the matches (n, n_blobs) of the held draws in it."""
    channels, taught, rng = simulated.channels, simulated.taught, np.random.default_rng(0)

    def noisy(scan: Sequence[Array]) -> list[Array]:
        return [_with_noise(*parts, rng) for parts in zip(channels, scan, variances, strict=True)]

    matrices, covariance = np.array([channel.matrix for channel in channels]), with_floor(taught.covariance)
    trials = list(zip(*(channel.trials for channel in channels), strict=True))
    truths = taught.samples[: len(trials)] - (0 if taught.mean is None else taught.mean)
    fits = [_Fit.at(channels, trial, taught.basis.zeros()) for trial in trials]
    gains: list[Array] = []
    while True:
        # The trials have no noise, so they show what the linear model still misses. That is weighed as more noise.
        missed = np.array([fit.terms for fit in fits]) - np.tensordot(truths, matrices, (1, 1))
        weights = 1 / (variances + (missed**2).sum(axis=2).mean(axis=0) / matrices.trace(axis1=1, axis2=2))
        matrix = np.tensordot(weights, matrices, 1)
        filters = blob_filters(matrix, covariance, taught.basis, k)
        if len(gains) == _MOST_STEPS or np.mean((weights @ missed @ filters) ** 2) <= _TOLERATED:
            break
        gains.append(np.kron(weights, np.linalg.solve(np.eye(len(matrix)) + covariance @ matrix, covariance)))
        fits = [fit.stepped(gains[-1]) for fit in fits]
    matcher = _Matcher(channels, weights, matrix, filters, tuple(gains))
    held = zip(*(channel.held for channel in channels), strict=True)
    return matcher, np.array([matcher.matches(noisy(scan)) for scan in held])


def _with_noise(channel: SimulatedChannel, data: Array, variance: float, rng: np.random.Generator) -> Array:
    setup, (real, imaginary) = channel.centre.setup, rng.standard_normal((2, *data.shape))
    return data + math.sqrt(variance) * (real if setup.phaseless else real + 1j * imaginary) * setup.observable.measured
