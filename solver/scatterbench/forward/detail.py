"""How much of a medium is too fine for a grid, and how much of the square the medium fills."""

import math
from functools import lru_cache

import numpy as np
from scipy.fft import dctn

from scatterbench.arrays import Array


class Detail:
    """From the coefficients (n, n) of the orthonormal cos(m₁(x + π/2)) cos(m₂(y + π/2)), which diagonalize −Δ."""

    def __init__(self, spectrum: Array) -> None:
        laplacian = cosine_laplacian(len(spectrum))
        energies = abs(spectrum) ** 2 / np.maximum(laplacian, 1)
        rings = np.bincount(np.sqrt(laplacian).astype(int).ravel(), energies.ravel())
        self._tails = np.append(rings[::-1].cumsum()[::-1], 0)

    @classmethod
    def of_pixels(cls, pixels: Array) -> "Detail":
        """Without the steps between the pixels."""
        return cls(dctn(pixels, norm="ortho") * (math.pi / len(pixels)))

    def beyond(self, cutoff: float) -> float:
        """∫ q̄′ (−Δ)⁻¹q′ for the part q′ with wavenumbers above `cutoff`."""
        return float(self._tails[int(min(cutoff, len(self._tails) - 1))])


@lru_cache(maxsize=2)
def cosine_laplacian(n_modes: int) -> Array:
    """m₁² + m₂², (n_modes, n_modes)."""
    squares = np.arange(n_modes) ** 2.0
    return squares[:, None] + squares


def extent(values: Array) -> float:
    """The share of the square that a medium fills, from its values at evenly spread points.

    A solver's residual is measured over the whole square, but may all lie in a small object. So the residual that
    is allowed shrinks with the root of this.
    """
    sizes = abs(values)
    return float(sizes.mean() ** 2 / (sizes**2).mean()) if sizes.any() else 1.0
