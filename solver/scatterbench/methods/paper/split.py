"""Two priors as one. The data see only z = q + η, so it is enough to solve for z.

For a given z, the penalties ½q²/v_q + ½η²/v_η are least at q = z·v_q/(v_q + v_η), where they add up to
½z²/(v_q + v_η). That halves the number of unknowns and changes nothing else.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.media.prior import EVIDENCE, Prior, mode_variances

Weights = dict[str, float]  # by "scatterer" and "background"


@dataclass(frozen=True, eq=False)
class Split:
    """Variances (M, M) of q and η in units of the noise's: 0 on excluded modes, inf on free modes of q."""

    scatterer: Array
    background: Array

    @cached_property
    def modes(self) -> Array:
        return self.scatterer + self.background > 0

    @cached_property
    def precision(self) -> Array:
        """Returns the precision of z on its modes."""
        return 1 / np.where(self.modes, self.scatterer + self.background, np.inf)

    @cached_property
    def share(self) -> Array:
        """Returns q/z for each mode."""
        return self.modes * (1 - self.background * self.precision)

    def scaled(self, factors: Weights) -> "Split":
        return replace(self, **{part: getattr(self, part) * factor for part, factor in factors.items()})


@dataclass(frozen=True)
class Priors:
    """No scatterer prior means truncation; no background prior means that z is all scatterer."""

    scatterer: Prior | None = None
    background: Prior | None = None

    @property
    def absolute(self) -> bool:
        """Returns whether the priors state standard deviations rather than weights."""
        return any(prior and prior.std is not None for prior in (self.scatterer, self.background))

    @property
    def open_weights(self) -> Weights:
        """Returns where the search starts for each weight that is left to the evidence."""
        priors = {"scatterer": self.scatterer, "background": self.background}
        return {part: 1.0 for part, prior in priors.items() if isinstance(prior, Prior) and prior.weight == EVIDENCE}

    def weighted(self, weights: Weights) -> "Priors":
        return replace(self, **{part: replace(getattr(self, part), weight=weight) for part, weight in weights.items()})

    def require_distinct(self, n_modes: int) -> None:
        """Refuses two open weights for priors of one shape, since the evidence tells them apart only by shape."""
        if self.scatterer and self.background and len(self.open_weights) == 2:
            first, second = (mode_variances(prior, n_modes) for prior in (self.scatterer, self.background))
            if np.allclose(first * second.sum(), second * first.sum(), rtol=1e-6, atol=0):
                raise InputError(
                    "the evidence cannot choose both α and β for priors of the same shape, since the data see only "
                    "q + η; give the priors different tensors, or the scatterer the weight 0"
                )

    def check(self, n_wavenumbers: int, noise: float | None) -> None:
        for prior in (self.scatterer, self.background):
            if prior is not None and not isinstance(prior, Prior):
                raise InputError(f"a prior must be a scatterbench.Prior, not {type(prior).__name__}")
            if prior and isinstance(prior.weight, tuple) and len(prior.weight) != n_wavenumbers:
                raise InputError(f"a prior has {len(prior.weight)} weights for {n_wavenumbers} wavenumbers")
        if self.open_weights:
            raise InputError(f'only sisdp and mimdp can choose a weight by "{EVIDENCE}"; give this method numbers')
        if self.background and self.background.weight is not None and not np.all(self.background.weight):
            raise InputError("the background's prior needs a weight α > 0")
        if self.absolute and noise is None:
            raise InputError("a prior with a std needs the data's noise level; set it, or give a weight")

    def split(self, index: int, k: float, n_modes: int, noise_variance: float) -> Split:
        """Returns the variances at `k`, the index-th wavenumber. `noise_variance` is that of one real number."""

        def variances(prior: Prior | None) -> Array | None:
            if prior is None:
                return None
            if prior.std is not None:
                return mode_variances(prior, n_modes) * prior.std**2 / noise_variance
            weight = 1.0 if prior.weight is None else float(np.ravel(prior.weight)[index * np.ndim(prior.weight)])
            return mode_variances(prior, n_modes) / weight if weight else None

        scatterer, background = variances(self.scatterer), variances(self.background)
        return Split(
            np.where(visible_modes(k, n_modes), np.inf, 0.0) if scatterer is None else scatterer,
            np.zeros((n_modes, n_modes)) if background is None else background,
        )
