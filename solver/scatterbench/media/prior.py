"""Gaussian priors that are diagonal in the sine basis."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Final, Literal

import numpy as np

from scatterbench.arrays import Array, count, positive
from scatterbench.errors import InputError
from scatterbench.media.sines import mode_numbers

EVIDENCE: Final = "evidence"


@dataclass(frozen=True)
class Prior:
    """The penalty ½·weight·Σ T c² on sine coefficients c, with T = a₁₁m₁² + a₂₂m₂².

    tensor: (a₁₁, a₂₂).
    weight: the paper's α or β, relative to the misfit summed over all measured pairs; one number, or one
        for each wavenumber in increasing order. The default is 1. For a scatterer, 0 means no prior:
        the truncation m₁ + m₂ ≤ 2k takes its place. "evidence" lets sisdp and mimdp choose the weight at each
        wavenumber, by the marginal likelihood of the data.
    std: instead of `weight`, states that c has the standard deviation std/√T. The weight then follows
        from the data's noise level.
    min_order, max_order: only modes with min_order ≤ m₁ + m₂ ≤ max_order are allowed.
    """

    tensor: tuple[float, float] = (1.0, 1.0)
    _: KW_ONLY
    weight: float | Sequence[float] | Literal["evidence"] | None = None
    std: float | None = None
    min_order: int = 2
    max_order: int | None = None

    def __post_init__(self) -> None:
        if np.shape(self.tensor) != (2,):
            raise InputError(f"a prior's tensor is the pair (a11, a22), not {self.tensor!r}")
        self.__dict__["tensor"] = tuple(positive(entry, "an entry of a prior's tensor") for entry in self.tensor)
        if self.std is not None and self.weight is not None:
            raise InputError("a prior takes a weight or a std, not both")
        if self.std is not None:
            positive(self.std, "a prior's std")
        if isinstance(self.weight, str):
            if self.weight != EVIDENCE:
                raise InputError(f'a prior\'s weight is a number ≥ 0 or "{EVIDENCE}", not {self.weight!r}')
        elif self.weight is not None:
            weights = tuple(positive(w, "a prior's weight", or_zero=True) for w in np.ravel(self.weight).tolist())
            self.__dict__["weight"] = weights if np.ndim(self.weight) else weights[0]
        count(self.min_order, "min_order")
        if self.max_order is not None and count(self.max_order, "max_order") < max(2, self.min_order):
            raise InputError(f"max_order {self.max_order} leaves the prior no mode")


def mode_variances(prior: Prior, n_modes: int) -> Array:
    """Returns 1/T on the allowed modes and 0 elsewhere: shape (M, M)."""
    m1, m2 = mode_numbers(n_modes)
    allowed = (m1 + m2 >= prior.min_order) & (m1 + m2 <= (prior.max_order or 2 * n_modes))
    return allowed / (prior.tensor[0] * m1**2 + prior.tensor[1] * m2**2)
