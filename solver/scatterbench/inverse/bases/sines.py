"""The paper's basis: sines that vanish on the sides of the square."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.media.pixels import pixels_to_sines, sines_to_pixels
from scatterbench.media.sines import mode_numbers, sines


class SineBasis(Basis):
    functions = staticmethod(sines)

    @classmethod
    def within(cls, radius: float, absorbing: bool = False) -> "SineBasis":
        """Returns the modes with m₁² + m₂² ≤ radius²."""
        return cls(np.hypot(*mode_numbers(int(radius))) <= radius, absorbing)

    def to_pixels(self, coefficients: Array) -> Array:
        return sines_to_pixels(np.pad(coefficients, (0, len(coefficients))))

    def from_pixels(self, pixels: Array) -> Array:
        return pixels_to_sines(pixels)[: len(self.modes), : len(self.modes)]
