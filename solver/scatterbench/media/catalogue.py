"""Where scatterers and backgrounds get the names that a matrix uses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from scatterbench.media.medium import Medium, Memoized
from scatterbench.media.prior import Prior
from scatterbench.registry import Registry

# As the paper prints them, its spectral backgrounds would make 1 + q + η negative.
SPECTRAL_SCALE = 1 / 30

Draw = Callable[[np.random.Generator, float], Medium]
_AnyMedium = TypeVar("_AnyMedium", bound=Medium)


@dataclass(frozen=True)
class Background:
    draw: Draw
    mean: Callable[[float], Medium] | None
    prior: Prior
    spectral: bool

    def amplitude(self, delta: float, spectral_scale: float) -> float:
        return delta * (spectral_scale if self.spectral else 1)


SCATTERERS: Registry[Medium] = Registry("scatterer", "scatterbench.media.scatterers")
BACKGROUNDS: Registry[Background] = Registry("background", "scatterbench.media.backgrounds")


def scatterer(name: str) -> Callable[[_AnyMedium], _AnyMedium]:
    """Decorator: register q(x, y) on the square [−π/2, π/2]² under `name`."""

    def register(contrast: _AnyMedium) -> _AnyMedium:
        SCATTERERS.add(name, Memoized(contrast))
        return contrast

    return register


def background(
    name: str,
    *,
    mean: Callable[[float], Medium] | None = None,
    prior: Prior | None = None,
    spectral: bool = False,
) -> Callable[[Draw], Draw]:
    """Decorator: register draw(rng, delta) → η(x, y), which takes all its randomness from `rng`.

    mean: delta → E(η)(x, y); zero by default.
    prior: the tensor and modes that methods with priors assume for η; isotropic by default.
    spectral: multiply delta by the matrix's `spectral_scale` first.
    """

    def register(draw: Draw) -> Draw:
        BACKGROUNDS.add(name, Background(draw, mean, prior or Prior(), spectral))
        return draw

    return register
