"""Backgrounds that are not Gaussian: grains that are strewn at random, and smooth sums of wave packets.

The grains' contrasts add where they overlap. Their centres are a Poisson process that extends past the square, so the
mean is the same everywhere in it. The challenge draws from these, so a change here needs new versions of its tracks.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.media.catalogue import background
from scatterbench.media.medium import HALF, GridMedium, Medium, distance_to_box
from scatterbench.media.sines import Series

_CONTRAST = 0.01  # of a grain, a blob or a layer's wave, for δ = 1
_PEBBLES, _RADII = 25, (0.05, 0.11)  # the count is the mean within the square
_CRACKS, _LENGTHS, _CRACK_WIDTH = 8, (0.6, 1.4), 0.06
_POINT = 1e-12  # the width of a cell whose mean is a point value


def _uniform(area: float, sign: int, delta: float) -> Medium:
    """Returns the mean contrast of grains that have this total `area`."""
    return Series(np.array([[sign * _CONTRAST * delta * area / math.pi**2]]), _constant)


def _constant(points: Array, n_modes: int) -> Array:
    return np.ones((*points.shape, n_modes))


@background(
    "pebbles", mean=partial(_uniform, _PEBBLES * math.pi * (np.mean(_RADII) ** 2 + np.ptp(_RADII) ** 2 / 12), 1)
)
def pebbles(rng: np.random.Generator, delta: float) -> Medium:
    """Draws about 25 small discs, each of contrast δ/100."""
    centres = _strewn(rng, _PEBBLES, _RADII[1])
    return _Grains(tuple(_Disc(centre, rng.uniform(*_RADII)) for centre in centres), _CONTRAST * delta)


@background("cracks", mean=partial(_uniform, _CRACKS * np.mean(_LENGTHS) * _CRACK_WIDTH, -1))
def cracks(rng: np.random.Generator, delta: float) -> Medium:
    """Draws about 8 thin, straight gaps in any direction, each of contrast −δ/100."""
    centres = _strewn(rng, _CRACKS, _LENGTHS[1] / 2 + _CRACK_WIDTH)
    gaps = tuple(_Bar(centre, rng.uniform(*_LENGTHS) / 2, rng.uniform(0, math.pi)) for centre in centres)
    return _Grains(gaps, -_CONTRAST * delta)


def _strewn(rng: np.random.Generator, count: float, margin: float) -> Array:
    """Returns complex positions, on average `count` in the square, and as densely in its `margin`."""
    x, y = rng.uniform(-HALF - margin, HALF + margin, (2, rng.poisson(count * (1 + margin / HALF) ** 2)))
    return x + 1j * y


@dataclass(frozen=True)
class _Grain(ABC):
    centre: complex
    reach: float

    @abstractmethod
    def cover(self, x: Array, y: Array, cell: Array | float) -> Array:
        """Returns the share that the grain covers of a cell of this width, at (x, y) from its centre."""


@dataclass(frozen=True)
class _Disc(_Grain):
    def cover(self, x: Array, y: Array, cell: Array | float) -> Array:
        # A ramp in the squared radius keeps the disc's area.
        return np.clip(0.5 + (self.reach**2 - x**2 - y**2) / (2 * self.reach * np.minimum(cell, self.reach)), 0, 1)


@dataclass(frozen=True)
class _Bar(_Grain):
    angle: float

    def cover(self, x: Array, y: Array, cell: Array | float) -> Array:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return _overlap(cos * x + sin * y, self.reach, cell) * _overlap(cos * y - sin * x, _CRACK_WIDTH / 2, cell)


def _overlap(offset: Array, half_width: float, cell: Array | float) -> Array:
    return np.clip(0.5 + (half_width - offset) / cell, 0, 1) - np.clip(0.5 - (half_width + offset) / cell, 0, 1)


@dataclass(frozen=True)
class _Grains(GridMedium):
    grains: tuple[_Grain, ...]
    contrast: float

    @property
    def jumps(self) -> bool:
        return bool(self.grains and self.contrast)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        values, distance = np.zeros(x.shape), distance_to_box(x, y)
        for grain in self.grains:
            if distance(grain.centre) <= grain.reach + _CRACK_WIDTH:
                values += grain.cover(x - grain.centre.real, y - grain.centre.imag, _POINT)
        return np.where(np.maximum(abs(x), abs(y)) > HALF, 0, self.contrast * values)

    def on_grid(self, points: Array) -> Array:
        """Returns the means over the cells around the points, as `sample` gives for any function that jumps."""
        cells = abs(np.gradient(points)) + _POINT if len(points) > 1 else np.full(len(points), _POINT)
        values, margin = np.zeros((len(points),) * 2), cells.max(initial=0) + _CRACK_WIDTH
        for grain in self.grains:
            x, y = points - grain.centre.real, points - grain.centre.imag
            i, j = np.ix_(abs(x) < grain.reach + margin, abs(y) < grain.reach + margin)
            values[i, j] += grain.cover(x[i], y[j], (cells[i] + cells[j]) / 2)
        return self.contrast * values


@dataclass(frozen=True, eq=False)
class Packets(GridMedium):
    """Re Σ a exp(iκ·(x − c) − |x − c|²/2w²) inside the square.

    amplitudes a: (n,), complex. centres c and wave_vectors κ: (2, n). widths w: (n,), which may be infinite.
    """

    amplitudes: Array
    centres: Array
    wave_vectors: Array
    widths: Array

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        values = (self._along(0, x) * self._along(1, y)) @ self.amplitudes
        return np.where(np.maximum(abs(x), abs(y)) > HALF, 0, values.real)

    def on_grid(self, points: Array) -> Array:
        return ((self._along(0, points) * self.amplitudes) @ self._along(1, points).T).real.copy()

    def _along(self, axis: int, points: Array) -> Array:
        offsets = points[..., None] - self.centres[axis]
        return np.exp(1j * self.wave_vectors[axis] * offsets - (offsets / self.widths) ** 2 / 2)


@background("blobs")
def blobs(rng: np.random.Generator, delta: float) -> Medium:
    """Draws twelve small Gaussian bumps, each of height δ/100 or −δ/100. The mean is zero."""
    n = 12
    heights = _CONTRAST * delta * rng.choice([-1, 1], n)
    return Packets(heights, rng.uniform(-HALF, HALF, (2, n)), np.zeros((2, n)), rng.uniform(0.1, 0.2, n))


@background("layers")
def layers(rng: np.random.Generator, delta: float) -> Medium:
    """Draws parallel layers in a random direction, as six plane waves of amplitude δ/100. The mean is zero."""
    n, angle = 6, rng.uniform(0, np.pi)
    wave_vectors = np.outer([np.cos(angle), np.sin(angle)], rng.uniform(2, 14, n))
    amplitudes = _CONTRAST * delta * np.exp(2j * np.pi * rng.random(n))
    return Packets(amplitudes, np.zeros((2, n)), wave_vectors, np.full(n, np.inf))
