"""Draws of the background as images (draw, x, y), with values at the centres of pixels that tile the square."""

import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.fft import dctn

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.media.medium import HALF, Medium
from scatterbench.media.sines import Series


def require_stack(images: Array) -> None:
    if images.ndim != 3 or not images.size or images.dtype.kind not in "biufc":
        raise InputError(
            f"a stack of backgrounds must be numbers of shape (draw, x, y), not {images.dtype} of shape {images.shape}"
        )


def image_of(images: Array, index: int) -> Array:
    """Returns one image in double precision, and refuses one that is not finite."""
    image = np.asarray(images[index], complex if images.dtype.kind == "c" else float)
    if not np.isfinite(image).all():
        raise InputError(f"image {index} of the stack of backgrounds is not finite")
    return image


def smooth_through(image: Array) -> Medium:
    """Returns the cosine series through an image's values, since steps between its pixels would slow a solver."""
    return Series(np.pad(dctn(image, norm="forward"), [(0, max(image.shape) - n) for n in image.shape]), _cosines)


def _cosines(points: Array, n_modes: int) -> Array:
    m = np.arange(n_modes)
    return np.where(m, 2.0, 1.0) * np.cos(np.multiply.outer(points + HALF, m))


class Stack:
    """The different ones among some images. Each medium is such an image times δ.

    indices: for the hash of each different image, where it first appears.
    """

    def __init__(self, images: Array) -> None:
        require_stack(images)
        self._images, self.indices = images, dict[bytes, int]()
        for index in range(len(images)):
            self.indices.setdefault(hashlib.sha256(image_of(images, index).tobytes()).digest(), index)
        self.distinct = list(self.indices.values())

    def __len__(self) -> int:
        return len(self.distinct)

    def medium(self, index: int, delta: float) -> Medium:
        return smooth_through(delta * image_of(self._images, index))

    def at_random(self, rng: np.random.Generator, delta: float) -> Medium:
        return self.medium(self.distinct[rng.integers(len(self))], delta)

    def mean(self, delta: float, indices: Sequence[int] = ()) -> Medium:
        """Returns the mean of the images at these indices, or of all the different ones."""
        return smooth_through(delta * (self._mean_of(indices) if indices else self._whole_mean))

    @cached_property
    def _whole_mean(self) -> Array:
        return self._mean_of(self.distinct)

    def _mean_of(self, indices: Sequence[int]) -> Array:
        return np.divide(sum(image_of(self._images, index) for index in indices), len(indices))
