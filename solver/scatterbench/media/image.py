"""A scatterer from a picture."""

import math
import os
from functools import partial

import numpy as np
from PIL import Image, ImageOps
from scipy.special import ndtr

from scatterbench.arrays import Array, positive
from scatterbench.errors import InputError
from scatterbench.media.catalogue import SCATTERERS
from scatterbench.media.medium import Medium
from scatterbench.media.sines import Series
from scatterbench.runtime.plugins import beside_plugin

DEPTH, BLUR = -0.15, 0.05
_PIXELS = 256
_SIDE = 0.8 * math.pi


def image_scatterer(name: str, path: str | os.PathLike[str], *, depth: complex = DEPTH, blur: float = BLUR) -> Medium:
    """Registers a picture as the scatterer `name`, and returns its contrast q(x, y).

    Black is `depth`; white and transparent are 0. The picture is upright, keeps its proportions, fills
    the middle 80% of the square, and is smoothed by a Gaussian of standard deviation `blur`.
    In a plugin, a relative `path` starts from the plugin's folder.
    """
    contrast = image_contrast(beside_plugin(path), depth, blur)
    SCATTERERS.add(name, contrast, beside_plugin(path))
    return contrast


def image_contrast(path: os.PathLike[str], depth: complex = DEPTH, blur: float = BLUR) -> Medium:
    """Returns a picture's contrast, as `image_scatterer` describes it."""
    try:
        with Image.open(path) as picture:
            darkness = _darkness(ImageOps.exif_transpose(picture))
    except (OSError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the image {path}: {error}") from None
    if not darkness.any():
        raise InputError(f"the image {path} is blank: the scatterer must be dark, on white or transparent")
    return Series(depth * darkness[::-1].T, partial(_blurred_pixels, blur=positive(blur, "blur")))


def _darkness(picture: Image.Image) -> Array:
    """Returns the darkness from 0 to 1, padded to a square of _PIXELS a side, with rows from the top."""
    if picture.mode.startswith("I"):  # 16-bit grey, which a conversion to 8 bits would clip
        darkness = 1 - np.asarray(picture, float) / 65535
    else:
        grey, alpha = np.moveaxis(np.asarray(picture.convert("RGBA").convert("LA")) / 255, -1, 0)
        darkness = (1 - grey) * alpha
    square = ImageOps.pad(Image.fromarray(darkness.astype(np.float32)), (_PIXELS, _PIXELS), Image.Resampling.BOX, 0)
    return np.asarray(square, float)


def _blurred_pixels(points: Array, n: int, blur: float) -> Array:
    return -np.diff(ndtr((points[..., None] - np.linspace(-_SIDE / 2, _SIDE / 2, n + 1)) / blur), axis=-1)
