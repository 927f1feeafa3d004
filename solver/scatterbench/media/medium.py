"""A medium is a function q(x, y) on arrays. This module samples and combines them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache
from numpy.polynomial.polynomial import polyvander
from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.errors import InputError

Medium = Callable[[Any, Any], Any]

# Everything below the public functions works on the paper's square, [−HALF, HALF]².
HALF = math.pi / 2
# A Fibonacci lattice in the unit cell, (2, 233).
_LATTICE = (np.outer([1, 144], np.arange(233)) % 233 + 0.5) / 233
_SUSPECTS = 64
_SMALLEST_JUMP = 1e-4  # of the largest contrast
# At a quarter or at three quarters of a step, the cubic through the nearest samples misses a jump by 0.23 of it.
_QUARTERS, _CUBIC_MISS = np.array([0.25, 0.75]), 0.1
_samples_lock = Lock()


class GridMedium(ABC):
    """A medium that is cheaper to sample on a tensor grid than point by point."""

    @property
    def jumps(self) -> bool:
        return False

    @abstractmethod
    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array: ...

    @abstractmethod
    def on_grid(self, points: Array) -> Array:
        """Returns the values (n, n) at x = points[i], y = points[j], all inside the square."""


def sample(medium: Medium, points: Array) -> Array:
    """Returns the values (n, n) at x = points[i], y = points[j]; real unless the medium absorbs."""
    if isinstance(medium, GridMedium):
        return medium.on_grid(points)
    if not callable(medium):
        raise InputError(f"a contrast must be a function q(x, y) on arrays, not {type(medium).__name__}")
    values = evaluate(medium, *np.meshgrid(points, points, indexing="ij"))
    i, j = np.nonzero(_beside_jumps(medium, points, values))
    if len(i):
        # A point value says only which side of a jump a cell's centre is on; the cell's mean says where it runs.
        edges = np.concatenate([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
        x, y = (
            edges[index, None] + np.diff(edges)[index, None] * unit
            for index, unit in zip((i, j), _LATTICE, strict=True)
        )
        means = evaluate(medium, x, y).mean(axis=1)
        values = values.astype(np.result_type(values, means))
        values[i, j] = means
    return values


def jumps(medium: Medium, stretch: float = 1.0) -> bool:
    """Returns whether the medium is discontinuous inside the square, once lengths are multiplied by `stretch`.

    A function is only sampled, so a feature narrower than about 0.7% of the square can go unseen.
    """
    if isinstance(medium, GridMedium):
        return medium.jumps
    points = stretch * np.linspace(-HALF, HALF, 160)[1:-1]
    values = evaluate(medium, *np.meshgrid(points, points, indexing="ij"))
    if (values == values[0, 0]).all():  # whatever is there is smaller than the spacing
        points = stretch * np.linspace(-HALF, HALF, 800)[1:-1]
        values = evaluate(medium, *np.meshgrid(points, points, indexing="ij"))
    return bool(_beside_jumps(medium, points, values).any()) or _step_persists(medium, points, values)


def _step_persists(medium: Medium, points: Array, values: Array) -> bool:
    """Finds the jumps of thin features and those on a slope, by zooming in on the least smooth steps."""
    bends = abs(np.diff(np.concatenate([values.T, values]), 3))  # a row for each line along x, then along y
    lines = np.argsort(bends.max(axis=1))[-_SUSPECTS:]
    (along_y, j), i = np.divmod(lines, len(points)), bends[lines].argmax(axis=1)
    least = _SMALLEST_JUMP * abs(values).max()
    start, length, across = points[i], points[3] - points[0], points[j, None].repeat(9, axis=1)
    for _ in range(10):
        along, length = start[:, None] + length * np.linspace(0, 1, 9), length / 8
        steps = np.diff(evaluate(medium, *np.where(along_y[:, None], [across, along], [along, across])))
        odd = abs(steps - steps.mean(axis=1, keepdims=True))
        if odd.max() <= least:
            return False
        start = start + length * odd.argmax(axis=1)
    return True


def evaluate(medium: Medium, x: Array, y: Array) -> Array:
    values = np.asarray(medium(x, y))
    if values.dtype.kind not in "biufc" or values.shape not in (x.shape, ()):
        raise InputError(
            f"q(x, y) must return numbers in the shape of x, {x.shape}, not {values.dtype} of shape {values.shape}"
        )
    values = np.broadcast_to(values, x.shape)
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"the contrast is not finite at ({x[~finite][0]:g}, {y[~finite][0]:g})")
    return values.astype(complex) if values.imag.any() else values.real.astype(float)


def distance_to_box(x: ArrayLike, y: ArrayLike) -> Callable[[complex], float]:
    """Returns the distance from a point x + iy to the box around these, so that a medium can skip its far parts."""
    along_x, along_y = ((axis.min(), axis.max()) if axis.size else (0, 0) for axis in map(np.asarray, (x, y)))
    return lambda point: abs(point - complex(sorted((point.real, *along_x))[1], sorted((point.imag, *along_y))[1]))


def _beside_jumps(medium: Medium, points: Array, values: Array) -> Array:
    """Returns which of the medium's `values` (n, n) on the grid of `points` lie near a jump."""
    along_x, along_y = (
        _jumps_along_x(medium, points, values),
        _jumps_along_x(lambda y, x: medium(x, y), points, values.T),
    )
    return along_x | along_y.T


def _jumps_along_x(medium: Medium, points: Array, values: Array) -> Array:
    """Marks the values beside a jump: a step that dwarfs those before and after it, and that no cubic describes.

    The first can happen in a smooth medium too, where the slope peaks between two of its zeros.
    """
    steps = abs(np.diff(values, axis=0))
    i, j = np.nonzero(steps[1:-1] > np.maximum(5 * np.maximum(steps[:-2], steps[2:]), 1e-3 * abs(values).max()))
    jumps = np.zeros(values.shape, bool)
    if len(i):
        around = i[:, None] + np.arange(4)
        nodes = (points[around] - points[i + 1, None]) / np.diff(points)[i + 1, None]
        cubics = np.linalg.solve(polyvander(nodes, 3), values[around, j[:, None], None])[:, :, 0]
        x = points[i + 1, None] + np.diff(points)[i + 1, None] * _QUARTERS
        misses = abs(evaluate(medium, x, points[j, None].repeat(2, axis=1)) - cubics @ polyvander(_QUARTERS, 3).T)
        jumps[i + 1, j] = misses.max(axis=1) > _CUBIC_MISS * steps[i + 1, j]
    jumps |= np.roll(jumps, 1, axis=0)
    return jumps | np.roll(jumps, 1, axis=1) | np.roll(jumps, -1, axis=1)


@dataclass(frozen=True, eq=False)
class Sum(GridMedium):
    first: Medium
    second: Medium

    @property
    def jumps(self) -> bool:
        return jumps(self.first) or jumps(self.second)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.first(x, y) + self.second(x, y)

    def on_grid(self, points: Array) -> Array:
        return sample(self.first, points) + sample(self.second, points)


class Memoized(GridMedium):
    """Keeps its samples, for a medium that many solves share. Lengths are multiplied by `stretch` first."""

    def __init__(self, medium: Medium, stretch: float = 1.0) -> None:
        self.medium, self.stretch = medium, stretch
        self._samples: LRUCache[bytes, Array] = LRUCache(64e6, getsizeof=lambda values: values.nbytes)

    @cached_property
    def jumps(self) -> bool:
        return jumps(self.medium, self.stretch)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self.medium(np.multiply(x, self.stretch), np.multiply(y, self.stretch))

    def on_grid(self, points: Array) -> Array:
        key = points.tobytes()
        with _samples_lock:
            values = self._samples.get(key)
        if values is None:
            values = sample(self.medium, points * self.stretch)
            if values.nbytes <= self._samples.maxsize:
                with _samples_lock:
                    self._samples[key] = values
        return values
