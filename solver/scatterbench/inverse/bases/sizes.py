"""How many modes or pixels a wavenumber deserves.

Data at the wavenumber k, on the square of side π, respond to the sine modes up to 2k. Every rule here starts from that.
"""

import math
from functools import lru_cache

from scatterbench.arrays import Array, frozen
from scatterbench.media.sines import PAPER_MODES, mode_numbers

_MOST_MODES = 60  # along a side, unless the user asks for more
_LEARNED_MARGIN, _LEAST_LEARNED = 2, 10
_EDGE_BLUR = 5  # the square's edges blur the spectrum by a few modes
# Pixels along a side: at least so many, and twelve to the shortest wavelength up to 128, or else eight.
_LEAST_PIXELS, _FINE, _MOST_FINE, _COARSE = 64, 12, 128, 8
_WIDE = 5  # to the wavelength in a wide scene, where the data see four


@lru_cache(maxsize=256)
def visible_modes(k: float, n_modes: int) -> Array:
    """Returns the paper's truncation m₁ + m₂ ≤ 2k as a mask (M, M). The first mode is always kept."""
    m1, m2 = mode_numbers(n_modes)
    return frozen(m1 + m2 <= max(2 * k + 1e-9, 2), bool, "modes")


def paper_modes(k: float) -> int:
    """Returns the modes along a side for the paper's methods: its own 30, or as many as the truncation reaches."""
    return min(max(PAPER_MODES, math.floor(2 * k) - 1), _MOST_MODES)


def learned_modes(k: float) -> int:
    """Returns the modes along a side for the methods that learn the background, which are a few more than 2k."""
    return min(max(math.ceil(2 * k - 1e-6) + _LEARNED_MARGIN, _LEAST_LEARNED), _MOST_MODES)


def responding_radius(k: float) -> float:
    """Returns the √(m₁² + m₂²) beyond which data do not respond to a mode, for the wavenumber inside the medium."""
    return 2 * k + _EDGE_BLUR


def picture_pixels(k: float, wide: bool = False) -> int:
    """Returns the pixels along a side for the methods that work on pixels, as a multiple of 16."""
    wavelengths = k / 2
    if wide:
        return 16 * math.ceil(max(_LEAST_PIXELS, _WIDE * wavelengths) / 16)
    return 16 * math.ceil(max(_LEAST_PIXELS, min(_FINE * wavelengths, _MOST_FINE), _COARSE * wavelengths) / 16)
