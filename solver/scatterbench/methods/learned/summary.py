"""What the methods that learn the background share: from the data sets and the draws of η to a likelihood of q.

η is integrated out as a Gaussian, so the pictures use only its mean and its covariance, even if it is made of grains.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from scatterbench.errors import InputError
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import learned_modes
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.settings import Settings
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.background.draws import Draws, read_draws
from scatterbench.methods.learned.background.draws_check import Verdict, check_draws
from scatterbench.methods.learned.background.marginal import covariance_between
from scatterbench.methods.learned.scans import Scans
from scatterbench.methods.learned.sweep import sweep
from scatterbench.problem.measurements import Measurements, require_same_band


@dataclass(frozen=True, eq=False)
class ScanSummary:
    """What data up to `k`, in the solver's units, say of q. `size` guesses ‖q + η‖².

    whole: the likelihood of q's coefficients in the basis `tailed`, which is also that of the `scans` and `draws`.
    """

    whole: Likelihood
    tailed: TailedSineBasis
    scans: Scans
    draws: Draws | None
    k: float
    size: float
    records: tuple[tuple[Record, ...], ...]

    @property
    def basis(self) -> SineBasis:
        return self.tailed.without_tails()[0]

    @cached_property
    def likelihood(self) -> Likelihood:
        """In `basis`. q is taken to vanish at the sides, so it has no part in the other functions."""
        plain = self.tailed.without_tails()[1]
        return Likelihood(self.whole.matrix[np.ix_(plain, plain)], self.whole.linear[plain])

    @cached_property
    def verdict(self) -> Verdict:
        """On the draws, if there are any."""
        return check_draws(self.scans, self.draws, self.tailed) if self.draws else Verdict()

    def with_fitted_strength(self) -> "ScanSummary":
        if not self.draws or self.verdict.strength == 1:
            return self
        draws = self.draws.scaled(self.verdict.strength, self.verdict.scales_mean)
        whole = _with_error_of_mean(self.scans.without_background(draws.covariance, draws.mean), draws)
        return replace(self, whole=whole, draws=draws)


def basis_for(data: Measurements, settings: Settings) -> tuple[TailedSineBasis, float]:
    """The modes that the data can see, and their top wavenumber in the solver's units."""
    k = data.domain.wavenumber(float(data.wavenumbers.max()))
    return TailedSineBasis.up_to(settings.n_modes or learned_modes(k)), k


def summarise_scans(name: str, data_sets: Sequence[Measurements], knowledge: Knowledge) -> ScanSummary:
    """`name` is the method's, for errors. One data set is in memory at a time."""
    _require_knowledge(name, len(data_sets), knowledge)
    first, media, known = data_sets[0], knowledge.background_samples, knowledge.background_mean
    basis, k = basis_for(first, knowledge.settings)
    draws = read_draws(media, known, basis, first.domain) if len(media) else None
    records, priors, shares, total = [], [], [], None

    def likelihoods() -> Iterator[Likelihood]:
        nonlocal total
        for index, data in enumerate(data_sets):
            require_same_band(first, data, index)
            swept = sweep(Problem(data, knowledge.settings, known), basis)
            records.append(swept.records)
            priors.append(swept.variances)
            shares.append(swept.white_share)
            if draws:
                one = swept.likelihood.without_background(draws.covariance, draws.mean)
                total = one if total is None else total + one
            yield swept.likelihood

    each = likelihoods()
    scans = Scans.pooled(chain([next(each)], each), priors[0])
    scans = replace(scans, white_share=float(np.mean(shares)))
    if draws and total:
        whole = _with_error_of_mean(total, draws)
    else:
        whole = scans.without_background(covariance_between(scans, basis))
    return ScanSummary(whole, basis, scans, draws, k, float(np.mean(priors, axis=0).sum()), tuple(records))


def _with_error_of_mean(likelihood: Likelihood, draws: Draws) -> Likelihood:
    """A mean that comes from the draws has the same error in every data set."""
    return likelihood if draws.centred else likelihood.without_background(draws.covariance / len(draws))


def _require_knowledge(name: str, n_sets: int, knowledge: Knowledge) -> None:
    n_draws = len(knowledge.background_samples)
    if knowledge.settings.absorbing:
        raise InputError(f"{name} recovers a real contrast only; for an absorbing one use sisdp, mimdp or coupled")
    if not n_draws and n_sets < 2:
        raise InputError(
            f"{name} learns the background, so it needs draws of it (background_samples; on the command line "
            "--background or --background-samples), or two or more data sets taken through different backgrounds"
        )
    if n_draws == 1 and knowledge.background_mean is None:
        raise InputError(f"{name} needs two or more draws of the background, or one and its background_mean")
