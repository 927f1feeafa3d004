"""What an estimator may know besides the data. It never includes the true scatterer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from scatterbench.inverse.settings import Settings
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior


@dataclass(frozen=True, kw_only=True)
class Knowledge:
    """The second argument of an estimator. Media are functions of (x, y) in the data's units.

    settings: to pass on to `invert`.
    background_mean: E(η), or None for zero.
    scatterer_prior, background_prior: None where there is none.
    background: one particular η. It is an independent draw for estimators that use "guesses", the true
        draw for oracles, and None for all others.
    background_samples: draws of η that are independent of the data, for estimators registered with `samples`.
    model: what `estimate` was given under that name, such as the result of `train` or the path of its file.
    """

    settings: Settings = field(default_factory=Settings)
    background_mean: Medium | None = None
    scatterer_prior: Prior | None = None
    background_prior: Prior | None = None
    background: Medium | None = None
    background_samples: Sequence[Medium] = ()
    model: Any = None
