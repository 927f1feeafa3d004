"""Where scatterers and backgrounds get the names that a matrix uses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from scatterbench.errors import InputError
from scatterbench.media.medium import Medium, Memoized
from scatterbench.media.prior import Prior
from scatterbench.runtime.registry import Registry
from scatterbench.seeds import generator

# As the paper prints them, its spectral backgrounds would make 1 + q + η negative.
SPECTRAL_SCALE = 1 / 30

Draw = Callable[[np.random.Generator, float], Medium]
DrawScatterer = Callable[[np.random.Generator], Medium]
_AnyMedium = TypeVar("_AnyMedium", bound=Medium)


@dataclass(frozen=True)
class Background:
    draw: Draw
    mean: Callable[[float], Medium] | None
    prior: Prior
    spectral: bool

    def amplitude(self, delta: float, spectral_scale: float) -> float:
        return delta * (spectral_scale if self.spectral else 1)


@dataclass(frozen=True)
class Family:
    """Random scatterers. Where no seed chooses among them, the first member for the seed 0 stands for all."""

    name: str
    draw: DrawScatterer

    def __call__(self, x: Any, y: Any) -> Any:
        return member(self, 0, 0)(x, y)


@lru_cache(maxsize=2)  # a member keeps its samples for the data sets that share it
def member(scatterer: Medium, seed: int, index: int) -> Medium:
    """Returns a family's index-th member. Any other scatterer is its own only one."""
    if not isinstance(scatterer, Family):
        return scatterer
    if not callable(contrast := scatterer.draw(generator(seed, "family", scatterer.name, index))):
        raise InputError(f"the family {scatterer.name} must return a function q(x, y), not {type(contrast).__name__}")
    return Memoized(contrast)


SCATTERERS: Registry[Medium] = Registry(
    "scatterer", "scatterbench.media.scatterers", "scatterbench.media.families", "scatterbench.media.tissue"
)
BACKGROUNDS: Registry[Background] = Registry(
    "background", "scatterbench.media.backgrounds", "scatterbench.media.clutter"
)


def scatterer(name: str) -> Callable[[_AnyMedium], _AnyMedium]:
    """Returns a decorator that registers q(x, y) on the square [−π/2, π/2]² under `name`."""

    def register(contrast: _AnyMedium) -> _AnyMedium:
        SCATTERERS.add(name, Memoized(contrast))
        return contrast

    return register


def family(name: str) -> Callable[[DrawScatterer], DrawScatterer]:
    """Returns a decorator that registers draw(rng) → q(x, y) as a scatterer. All randomness must come from `rng`."""

    def register(draw: DrawScatterer) -> DrawScatterer:
        SCATTERERS.add(name, Family(name, draw))
        return draw

    return register


def background(
    name: str,
    *,
    mean: Callable[[float], Medium] | None = None,
    prior: Prior | None = None,
    spectral: bool = False,
) -> Callable[[Draw], Draw]:
    """Returns a decorator that registers draw(rng, delta) → η(x, y). All randomness must come from `rng`.

    mean: delta → E(η)(x, y); zero by default.
    prior: the tensor and modes that methods with priors assume for η; isotropic by default.
    spectral: multiply delta by the matrix's `spectral_scale` first.
    """

    def register(draw: Draw) -> Draw:
        BACKGROUNDS.add(name, Background(draw, mean, prior or Prior(), spectral))
        return draw

    return register


def family_names() -> list[str]:
    return [name for name in SCATTERERS.names() if isinstance(SCATTERERS[name], Family)]
