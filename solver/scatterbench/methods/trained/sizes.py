"""How large a network's grid and its training may be, for a basis of any size."""

import math

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.methods.network.layout import GRID

BATCH = 16
_PIXELS_PER_MODE = 1.5


def grid_size(basis: TailedSineBasis) -> int:
    """Returns the pixels along a side that the network works on. A U-Net halves them twice."""
    return max(GRID, 4 * math.ceil(_PIXELS_PER_MODE * len(basis.modes) / 4))


def affordable(count: int, basis: TailedSineBasis) -> int:
    """Returns as many images on this basis's grid as cost what `count` do on the least one."""
    return math.ceil(count * (GRID / grid_size(basis)) ** 2)
