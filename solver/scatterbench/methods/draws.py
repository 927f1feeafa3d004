"""Draws of the background as a sequence that makes each when it is asked for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import overload

import numpy as np

from scatterbench.arrays import Array
from scatterbench.counts import MOST_DRAWS
from scatterbench.errors import InputError
from scatterbench.media.medium import Medium
from scatterbench.media.stack import image_of, require_stack, smooth_through
from scatterbench.problem.domain import Domain


@dataclass(frozen=True, eq=False)
class LazyDraws(Sequence[Medium]):
    """The media draw(index), for each of the `indices`."""

    draw: Callable[[int], Medium]
    indices: range

    def __len__(self) -> int:
        return len(self.indices)

    @overload
    def __getitem__(self, index: int) -> Medium: ...

    @overload
    def __getitem__(self, index: slice) -> "LazyDraws": ...

    def __getitem__(self, index: int | slice) -> "Medium | LazyDraws":
        if isinstance(index, slice):
            return LazyDraws(self.draw, self.indices[index])
        return self.draw(self.indices[index])


def image_draws(images: Array, width: float) -> LazyDraws:
    """Returns media from values (draw, x, y) at the centres of pixels that tile the square."""
    require_stack(images)
    return LazyDraws(partial(_interpolated, images, width), range(len(images)))


def _interpolated(images: Array, width: float, index: int) -> Medium:
    return Domain(width).users_medium(smooth_through(image_of(images, index)))


def as_draws(samples: Iterable[Medium] | Array, width: float) -> Sequence[Medium]:
    """Returns the samples as a sequence of media. A sequence is passed on as it is, since it may be lazy."""
    if isinstance(samples, np.ndarray) and samples.dtype != object:
        return _within_limit(image_draws(samples, width))
    if not isinstance(samples, Iterable) or isinstance(samples, str):
        raise InputError(f"background_samples must be a list of media or an array, not {type(samples).__name__}")
    return _within_limit(samples if isinstance(samples, Sequence) else tuple(islice(samples, MOST_DRAWS + 1)))


def _within_limit(draws: Sequence[Medium]) -> Sequence[Medium]:
    if len(draws) > MOST_DRAWS:
        raise InputError(f"there are more draws of the background than the limit of {MOST_DRAWS:,}")
    return draws
