"""Smooth media that are sums of wave packets, and two backgrounds of that kind which are not Gaussian.

The challenge's shifted splits are drawn from these, so a change here needs new versions of its tracks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.media.catalogue import background
from scatterbench.media.medium import HALF, GridMedium, Medium

_CONTRAST = 0.01  # of a blob or of a layer's wave, for δ = 1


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
    """Twelve small Gaussian bumps, each of height δ/100 or −δ/100. The mean is zero."""
    n = 12
    heights = _CONTRAST * delta * rng.choice([-1, 1], n)
    return Packets(heights, rng.uniform(-HALF, HALF, (2, n)), np.zeros((2, n)), rng.uniform(0.1, 0.2, n))


@background("layers")
def layers(rng: np.random.Generator, delta: float) -> Medium:
    """Parallel layers in a random direction: six plane waves of amplitude δ/100. The mean is zero."""
    n, angle = 6, rng.uniform(0, np.pi)
    wave_vectors = np.outer([np.cos(angle), np.sin(angle)], rng.uniform(2, 14, n))
    amplitudes = _CONTRAST * delta * np.exp(2j * np.pi * rng.random(n))
    return Packets(amplitudes, np.zeros((2, n)), wave_vectors, np.full(n, np.inf))
