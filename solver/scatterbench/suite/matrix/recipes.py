"""The scatterers, backgrounds and rigs that a matrix describes itself, with no plugin.

A scene holds each as a recipe in JSON. A file stands there by its SHA-256, so a changed file makes another scene and a
moved one does not. Lengths of media are in the solver's units.
"""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError, naming
from scatterbench.media.catalogue import Background
from scatterbench.media.gaussian_field import gaussian_field
from scatterbench.media.image import image_contrast
from scatterbench.media.medium import Medium, Memoized
from scatterbench.media.pixels import pixel_medium
from scatterbench.media.prior import Prior
from scatterbench.methods.draws import image_draws
from scatterbench.problem.acquisition import Acquisition, diagonal
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host, host_from
from scatterbench.suite.named_files import FILES

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".hdf")


@cache
def scatterer_from(recipe: str) -> Medium:
    """Returns the contrast of a picture, or of an array of pixels times its `depth`."""
    from scatterbench.files.images import read_pixels  # most jobs read no such file, and need not import h5py

    options = json.loads(recipe)
    path = Path(FILES[options.pop("file")])
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        return Memoized(image_contrast(path, **options))
    pixels = options.get("depth", 1) * read_pixels(path, options.get("array"), "name the image with the key array")
    if not pixels.any():
        raise InputError(f"{path}: the scatterer is zero everywhere")
    return pixel_medium(pixels)


@cache
def background_from(recipe: str) -> Background:
    options = json.loads(recipe)
    if "file" not in options:
        along, across = options["correlation"]
        return gaussian_field(along, across, options["angle"])
    stack = stack_from(recipe)
    assert stack
    return Background(stack.at_random, stack.mean, Prior(), spectral=False)


@dataclass(frozen=True, eq=False)
class Stack:
    """A file's `images` (n, x, y) of the background, of which those at the `distinct` indices differ.

    signatures: a hash of each different image.
    """

    images: Array
    distinct: tuple[int, ...]
    signatures: frozenset[bytes]

    def __len__(self) -> int:
        return len(self.distinct)

    def medium(self, index: int, delta: float) -> Medium:
        return image_draws(delta * self.images[index][None], math.pi)[0]

    def at_random(self, rng: np.random.Generator, delta: float) -> Medium:
        return self.medium(self.distinct[rng.integers(len(self))], delta)

    def mean(self, delta: float, indices: Sequence[int] = ()) -> Medium:
        """Returns the mean of these images, or of all the distinct ones."""
        total = self._sum(indices) if indices else self._total
        return image_draws(delta / len(indices or self) * total[None], math.pi)[0]

    @cached_property
    def _total(self) -> Array:
        return self._sum(self.distinct)

    def _sum(self, indices: Sequence[int]) -> Array:
        return sum((self.images[index] for index in indices), np.zeros(self.images.shape[1:]))


@cache
def stack_from(recipe: str | None) -> Stack | None:
    """Returns the images of a background that is a file, and None for any other."""
    if not recipe or "file" not in (options := json.loads(recipe)):
        return None
    from scatterbench.files.images import read_stack

    path, first_of = Path(FILES[options["file"]]), dict[bytes, int]()
    with naming(path):
        images = read_stack(path)
        image_draws(images, math.pi)  # refuses any other shape
        for index, image in enumerate(images):
            if not np.isfinite(image).all():
                raise InputError(f"image {index} of the stack of backgrounds is not finite")
            first_of.setdefault(hashlib.sha256(image.tobytes()).digest(), index)
    return Stack(images, tuple(first_of.values()), frozenset(first_of))


@dataclass(frozen=True)
class Geometry:
    """A scene's antennas, domain and host, in the user's units."""

    acquisition: Acquisition
    domain: Domain
    host: Host | None = None


@cache
def geometry_from(recipe: str) -> Geometry:
    parts = json.loads(recipe)
    every = Acquisition(**parts["acquisition"])
    measured = replace(every, mask=~diagonal(every))  # as in a recording, an antenna's own reflection is left out
    return Geometry(measured, Domain(**parts["domain"]), host_from(parts["host"]))
