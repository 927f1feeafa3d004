"""Gauss rules on intervals, plain and graded toward a singularity."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import roots_legendre

from scatterbench.arrays import Array

_reference_rule = cache(roots_legendre)


def gauss(n: int, start: float, stop: float) -> tuple[Array, Array]:
    """Returns the nodes and weights of the n-point Gauss-Legendre rule on [start, stop]."""
    nodes, weights = _reference_rule(n)
    half = (stop - start) / 2
    return start + half * (nodes + 1), half * weights


def graded(length: float, n: float, digits: float, smallest: float) -> tuple[Array, Array]:
    """Returns a rule on [0, length] for an integrand that is singular at 0 and otherwise needs `n` Gauss nodes.

    Panels shrink by fours down to the length `smallest`; each gains about `digits` digits.
    """
    levels = max(0, math.ceil(math.log(length / smallest, 4)))
    edges = np.append(length * 0.25 ** np.arange(levels + 1), 0)
    # Polynomials oscillate fastest near the ends of their interval, hence the root.
    panels = [
        gauss(math.ceil(digits + 1 + n * math.sqrt((stop - start) / length)), start, stop)
        for stop, start in pairwise(edges)
    ]
    nodes, weights = zip(*panels, strict=True)
    return np.concatenate(nodes), np.concatenate(weights)
