"""Pixels that tile the square.

Each wavenumber keeps its fields on a solver's grid of its own, onto which the pixels are projected. So the low
wavenumbers are cheap, and the cost of a solve does not depend on the number of pixels.
"""

import math

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis, pixel_projector
from scatterbench.forward.resolution import Ladder
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import responding_radius
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_indicators, pixel_means, pixel_medium, sine_analysis


class PixelBasis(Basis):
    functions = staticmethod(pixel_indicators)

    @classmethod
    def square(cls, n_pixels: int, absorbing: bool = False) -> "PixelBasis":
        return cls(np.ones((n_pixels, n_pixels), bool), absorbing)

    def medium(self, coefficients: Array) -> Medium:
        return pixel_medium(coefficients)

    def nearest(self, medium: Medium) -> Array:
        return pixel_means(medium, len(self.modes))[0]

    def projector(self, axis: Axis) -> Array:
        return pixel_projector(axis, len(self.modes))

    def disc_window(self, axis: Axis) -> None:
        """Returns no window, since whoever sets the pixels keeps them zero outside the disc."""

    def peak(self, coefficients: Array) -> float:
        # A few stray pixels hold no wave.
        sizes = abs(1 + coefficients).ravel()
        rank = int(0.995 * sizes.size)
        return max(float(np.partition(sizes, rank)[rank]) - 1, 0.0)

    def first_level(self, ladder: Ladder, coefficients: Array) -> int:
        """Returns a level for the present contrast, since one step can multiply that."""
        return ladder.level_for_pixels(self.peak(coefficients))

    def reduced_at(self, k: float, coefficients: Array) -> Basis:
        """Returns the sines to which data at `k` respond: up to twice the wavenumber inside the medium."""
        inside = k * math.sqrt(1 + self.peak(coefficients))
        return SineBasis.within(min(responding_radius(inside), len(self.modes)), self.absorbing)

    def onto(self, reduced: Basis) -> Array:
        return sine_analysis(len(self.modes))[: len(reduced.modes)]

    def to_pixels(self, coefficients: Array) -> Array:
        return coefficients

    def from_pixels(self, pixels: Array) -> Array:
        return pixels
