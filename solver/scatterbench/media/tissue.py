"""Slices of a breast in water, as sound sees them. The track `tissue` is drawn from these, so a change needs a new
version of it.

The speeds are round values from the range that ultrasound tomography reports for each tissue.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from scatterbench.arrays import Array
from scatterbench.media.catalogue import family
from scatterbench.media.medium import GridMedium, Medium
from scatterbench.media.sines import Series, mode_numbers

WATER = 1500.0  # m/s, as are the next
_SKIN, _FAT, _GLAND, _CYST, _TUMOUR = 1570.0, 1468.0, 1535.0, 1555.0, 1580.0
_SKIN_DEPTH = 0.045
_BLUR = 0.006  # an edge rises from a tenth to nine tenths within 4.4 times this, which is 0.8% of the square's side
_MODES = 64


@family("breast")
def breast(rng: np.random.Generator) -> Medium:
    """Draws skin, fat and glands that fill up to half of the middle. Half of the slices have a lesion."""
    lesions = [_lesion(rng, _TUMOUR, 0.06) for _ in range(rng.integers(2))]
    return _Slice(_outline(rng, 0j, rng.uniform(1.2, 1.35), 0.025), _glands(rng, 12, rng.uniform(-0.7, 0)), lesions)


@family("dense_breast")
def dense_breast(rng: np.random.Generator) -> Medium:
    """Draws a more crooked slice with finer glands that fill over half of it, and up to three cysts or tumours."""
    lesions = [_lesion(rng, float(rng.choice([_CYST, _TUMOUR])), 0.15) for _ in range(rng.integers(4))]
    return _Slice(_outline(rng, 0j, rng.uniform(1.1, 1.25), 0.05), _glands(rng, 22, rng.uniform(0.2, 0.9)), lesions)


@dataclass(frozen=True, eq=False)
class _Outline:
    """The curve at radius·(1 + Re Σ waves[j]·exp(i(j + 2)θ)) around the centre."""

    centre: complex
    radius: float
    waves: Array

    def depth(self, points: Array) -> Array:
        """Returns how far the complex points lie inside the curve, along the radius."""
        away = abs(offsets := points - self.centre)
        turn = offsets / np.maximum(away, self.radius / 2)  # smooth at the centre too
        return self.radius * (1 + (turn**2 * np.polyval(self.waves[::-1], turn)).real) - away


def _outline(rng: np.random.Generator, centre: complex, radius: float, roughness: float) -> _Outline:
    return _Outline(centre, radius, roughness * rng.random(4) * np.exp(2j * math.pi * rng.random(4)))


def _lesion(rng: np.random.Generator, speed: float, roughness: float) -> tuple[_Outline, float]:
    centre = 0.7 * math.sqrt(rng.random()) * np.exp(2j * math.pi * rng.random())
    return _outline(rng, centre, rng.uniform(0.07, 0.18), roughness), speed


def _glands(rng: np.random.Generator, modes: float, level: float) -> tuple[Series, float]:
    """Returns a random field with a slope of about 1, and the value by which it is raised.

    modes: where its amplitudes have fallen to 1/e. level: in its standard deviations.
    """
    amplitudes = np.exp(-((np.hypot(*mode_numbers(_MODES)) / modes) ** 2))
    deviation = math.sqrt(2) / modes
    amplitudes *= 2 * deviation / np.linalg.norm(amplitudes)
    return Series(amplitudes * rng.standard_normal(amplitudes.shape)), level * deviation


@dataclass(frozen=True, eq=False)
class _Slice(GridMedium):
    outline: _Outline
    glands: tuple[Series, float]
    lesions: list[tuple[_Outline, float]]

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self._contrast(np.add(x, np.multiply(1j, y)), self.glands[0](x, y))

    def on_grid(self, points: Array) -> Array:
        return self._contrast(points[:, None] + 1j * points, self.glands[0].on_grid(points))

    def _contrast(self, points: Array, field: Array) -> Array:
        depth, speed = self.outline.depth(points), np.full(points.shape, WATER)
        glands = field + self.glands[1] - 0.5 * np.exp(-np.maximum(depth, 0) / 0.12)  # none lie under the skin
        tissues = [(depth, _SKIN), (depth - _SKIN_DEPTH, _FAT), (np.minimum(glands, depth - _SKIN_DEPTH), _GLAND)]
        for inside, own in tissues + [(outline.depth(points), own) for outline, own in self.lesions]:
            speed += expit(inside / _BLUR) * (own - speed)
        return (WATER / speed) ** 2 - 1
