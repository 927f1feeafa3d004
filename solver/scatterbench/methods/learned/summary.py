"""What the methods that learn the background share: from the data sets and the draws of η to a likelihood of q.

η is integrated out as a Gaussian, so the pictures use only its mean and its covariance, even if it is made of grains.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.forward.memory import require_memory
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import learned_modes
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.model.problem import Problem, is_wide
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.settings import Settings
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.background.draws import Draws, read_draws
from scatterbench.methods.learned.background.draws_check import Verdict, check_draws
from scatterbench.methods.learned.background.marginal import covariance_between
from scatterbench.methods.learned.from_picture import swept_by_picture
from scatterbench.methods.learned.scans import Scans
from scatterbench.methods.learned.sweep import sweep
from scatterbench.methods.network.layout import GRID
from scatterbench.problem.measurements import Measurements, require_same_band


@dataclass(frozen=True, eq=False)
class ScanSummary:
    """What data up to `k`, in the solver's units, say of q. `size` guesses ‖q + η‖².

    tailed: the basis of the `scans` and the `draws`.
    summed: the sum of each scan's own likelihood of q behind these draws, or None to let the `scans` stand in for it.
    wide: the data see far more than the modes up to `k`. warnings: on the fits.
    """

    tailed: TailedSineBasis
    scans: Scans
    draws: Draws | None
    k: float
    size: float
    records: tuple[tuple[Record, ...], ...]
    summed: Likelihood | None = None
    wide: bool = False
    warnings: tuple[Caution, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Says which modes a wide scene's result holds."""
        text = (
            f"separated the {self.tailed.n_sines} coarsest modes along each side, which are the waves longer than "
            f"1/{self.tailed.n_sines / 2:g} of the width; the result has no finer detail, which auto shows"
        )
        return (text,) if self.wide else ()

    @property
    def basis(self) -> SineBasis:
        return self.tailed.without_tails()[0]

    @cached_property
    def covariance(self) -> Array:
        """That of η (p, p), from the draws or else from two or more scans."""
        return self.draws.covariance if self.draws else covariance_between(self.scans, self.tailed)

    @cached_property
    def likelihood(self) -> Likelihood:
        """That of q's coefficients in `basis`. q is taken to vanish at the sides, so it has no part in the tails."""
        draws, plain = self.draws, self.tailed.without_tails()[1]
        whole = self.summed or self.scans.without_background(self.covariance, draws.mean if draws else None)
        if draws and not draws.centred:  # a mean that comes from the draws has the same error in every data set
            whole = whole.without_background(draws.covariance / len(draws))
        return Likelihood(whole.matrix[np.ix_(plain, plain)], whole.linear[plain])

    @cached_property
    def verdict(self) -> Verdict:
        """What the data say of the draws, if there are any."""
        return check_draws(self.scans, self.draws, self.tailed) if self.draws else Verdict()

    def with_fitted_strength(self) -> "ScanSummary":
        if not self.draws or self.verdict.strength == 1:
            return self
        return replace(self, draws=self.draws.scaled(self.verdict.strength, self.verdict.scales_mean), summed=None)

    def without_repeats(self) -> "ScanSummary":
        """Returns the summary of the distinct scans. If there is only one, it is the mean of all."""
        distinct = self.scans.distinct
        linears = self.scans.linears[distinct] if distinct[1:] else self.scans.linears.mean(axis=0, keepdims=True)
        return replace(self, scans=replace(self.scans, linears=linears), summed=None)

    def without_draws(self) -> "ScanSummary":
        return replace(self, draws=None, summed=None)


def basis_for(data: Measurements, settings: Settings) -> tuple[TailedSineBasis, float]:
    """Returns the modes that are separated, and the wavenumber that sees them, in the solver's units.

    Those are all that the data see, but in a wide scene only the coarse ones.
    """
    k = data.domain.wavenumber(float(data.wavenumbers.max()))
    k = min(k, GRID / 2) if is_wide(data, settings.solver) else k
    basis = TailedSineBasis.up_to(settings.n_modes or learned_modes(k))
    require_memory(80 * float(basis.modes.sum()) ** 2, f"a likelihood of {basis.n_sines} modes a side")
    return basis, k


def summarise_scans(name: str, data_sets: Sequence[Measurements], knowledge: Knowledge) -> ScanSummary:
    """Fits each data set in turn, so that one is in memory at a time. `name` is the method's, for errors."""
    _require_suitable(name, knowledge)
    first, media, known = data_sets[0], knowledge.background_samples, knowledge.background_mean
    basis, k = basis_for(first, knowledge.settings)
    draws = read_draws(media, known, basis, first.domain) if len(media) else None
    records, priors, shares, total = [], [], [], None
    wide, warnings = is_wide(first, knowledge.settings.solver), list[Caution]()

    def likelihoods() -> Iterator[Likelihood]:
        nonlocal total
        for index, data in enumerate(data_sets):
            require_same_band(first, data, index)
            if wide:
                swept = swept_by_picture(PixelProblem(data, replace(knowledge.settings, bounds=None), known), basis)
            else:
                swept = sweep(Problem(data, knowledge.settings, known), basis)
            warnings.extend(swept.warnings)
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
    size = float(np.mean(priors, axis=0).sum())
    return ScanSummary(basis, scans, draws, k, size, tuple(records), total, wide, tuple(dict.fromkeys(warnings)))


def require_background(name: str, n_sets: int, knowledge: Knowledge) -> None:
    """Refuses one data set with no draws, from which nothing can be learned of the background."""
    if not len(knowledge.background_samples) and n_sets < 2:
        raise InputError(
            f"{name} learns the background, so it needs draws of it (background_samples; on the command line "
            "--background or --background-samples), or two or more data sets taken through different backgrounds. "
            "The method separate can do without both"
        )


def _require_suitable(name: str, knowledge: Knowledge) -> None:
    if knowledge.settings.absorbing:
        raise InputError(f"{name} recovers a real contrast only; for an absorbing one use sisdp, mimdp or coupled")
    if len(knowledge.background_samples) == 1 and knowledge.background_mean is None:
        raise InputError(f"{name} needs two or more draws of the background, or one and its background_mean")
