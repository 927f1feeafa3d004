"""A medium as a row of a table of images."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.media.medium import Medium, sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.storage.tables import Row

PIXEL_CENTRES = pixel_centres(128)


def image_row(labels: Row, part: str, medium: Medium | Array) -> Row:
    """Returns the row of a medium or an array (x, y). Its pixels run along y first, then along x."""
    values = (sample(medium, PIXEL_CENTRES) if callable(medium) else medium).astype(np.complex64).ravel()
    return labels | {
        "part": part,
        "real": values.real.copy(),
        "imag": values.imag.copy() if values.imag.any() else None,
    }
