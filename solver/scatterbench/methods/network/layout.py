"""The network's two sizes, and what it is shown. This file needs no PyTorch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scatterbench.arrays import Array

MAGNIFICATION = 4  # the result has this many pixels along the side of one that the network works on
GRID = 32  # the pixels along a side that it works on, unless `trained` needs more


@dataclass(frozen=True)
class Layout:
    """The number of the network's `stages`, and of the `filters` and `hints` in its `Inputs`.

    generic: it serves any background, so it must find that background's statistics in the picture. It also states
        the variance of its result.
    """

    stages: int
    filters: int
    hints: int
    generic: bool


# Version 1 of a model's file fixes the first of these.
FOR_ONE_FAMILY = Layout(stages=2, filters=2, hints=0, generic=False)
GENERIC = Layout(stages=4, filters=3, hints=5, generic=True)


class Inputs(NamedTuple):
    """Scenes that share an acquisition and a kind of background, as arrays or tensors of single precision.

    estimates: (n, p), the physical estimates y of object plus background, less the background's mean, in a basis of M
        functions along each side.
    response: (p, p). A row of an object's coefficients, times this, is the object's part of y.
    filters: (n_filters, p, p). A row of y, times one of these, is a linear estimate of the object's coefficients.
    synthesis, analysis: (2, grid, M) and (2, M, grid), from coefficients to pixels and back, along x and along y.
    places: (p,), integers: where each coefficient stands among the M × M.
    hints: (n, n_hints), numbers that describe each scene as a whole.
    """

    estimates: Any
    response: Any
    filters: Any
    synthesis: Any
    analysis: Any
    places: Any
    hints: Any


# Draws groups of scenes, and their true pictures (n, x, y) in the unit of the estimates.
Batches = Callable[[np.random.Generator], tuple[Sequence[Inputs], Array]]
