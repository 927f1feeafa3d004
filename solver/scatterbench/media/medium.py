"""A medium is a function q(x, y) on arrays. This module samples and combines them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from cachetools import LRUCache
from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.errors import InputError

Medium = Callable[[Any, Any], Any]

# Everything below the public functions works on the paper's square, [−HALF, HALF]².
HALF = math.pi / 2


class GridMedium(ABC):
    """A medium that is cheaper to sample on a tensor grid than point by point."""

    @abstractmethod
    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array: ...

    @abstractmethod
    def on_grid(self, points: Array) -> Array:
        """Values (n, n) at x = points[i], y = points[j], all inside the square."""


def sample(medium: Medium, points: Array) -> Array:
    """Values (n, n) at x = points[i], y = points[j]; real unless the medium absorbs."""
    if isinstance(medium, GridMedium):
        return medium.on_grid(points)
    if not callable(medium):
        raise InputError(f"a contrast must be a function q(x, y) on arrays, not {type(medium).__name__}")
    x, y = np.meshgrid(points, points, indexing="ij")
    values = np.asarray(medium(x, y))
    if values.dtype.kind not in "biufc" or values.shape not in (x.shape, ()):
        raise InputError(
            f"q(x, y) must return numbers in the shape of x, {x.shape}, not {values.dtype} of shape {values.shape}"
        )
    values = np.broadcast_to(values, x.shape)
    if not np.isfinite(values).all():
        i, j = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"the contrast is not finite at ({points[i]:g}, {points[j]:g})")
    return values.astype(complex) if values.imag.any() else values.real.astype(float)


@dataclass(frozen=True, eq=False)
class Sum(GridMedium):
    first: Medium
    second: Medium

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.first(x, y) + self.second(x, y)

    def on_grid(self, points: Array) -> Array:
        return sample(self.first, points) + sample(self.second, points)


class Memoized(GridMedium):
    """Keeps its samples, for a medium that many solves share. Lengths are multiplied by `stretch` first."""

    def __init__(self, medium: Medium, stretch: float = 1.0) -> None:
        self._medium, self._stretch = medium, stretch
        self._samples: LRUCache[bytes, Array] = LRUCache(64e6, getsizeof=lambda values: values.nbytes)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self._medium(np.multiply(x, self._stretch), np.multiply(y, self._stretch))

    def on_grid(self, points: Array) -> Array:
        key = points.tobytes()
        values = self._samples.get(key)
        if values is None:
            values = sample(self._medium, points * self._stretch)
            if values.nbytes <= self._samples.maxsize:
                self._samples[key] = values
        return values


def on_unit_square(medium: Medium, width: float) -> Medium:
    """The medium of a square of side `width`, in the coordinates of the square of side π."""
    return Memoized(medium, width / math.pi)
