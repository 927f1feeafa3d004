"""The sizes that the network and its training share."""

import math

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis

MAGNIFICATION = 4  # the result has this many pixels along the side of one that the network works on
BATCH = 16
_LEAST_GRID = 32
_PIXELS_PER_MODE = 1.5


def grid_size(basis: TailedSineBasis) -> int:
    """The pixels along a side that the network works on. A U-Net halves them twice."""
    return max(_LEAST_GRID, 4 * math.ceil(_PIXELS_PER_MODE * len(basis.modes) / 4))


def affordable(count: int, basis: TailedSineBasis) -> int:
    """As many images on this basis's grid as cost what `count` do on the least one."""
    return math.ceil(count * (_LEAST_GRID / grid_size(basis)) ** 2)
