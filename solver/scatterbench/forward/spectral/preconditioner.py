"""HPS as a preconditioner, for media that trap waves.

There the spectrum of the Lippmann-Schwinger operator circles the origin, and GMRES needs a step for about each trapped
mode. A coarse HPS solve of the same medium has those modes built in. It gains two digits in its first step and one
in each of the next, so single precision is enough for it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.arrays import Array, along_both_axes, squared_norm
from scatterbench.forward.hps.solver import HpsSolver, LeafGrid, trees
from scatterbench.forward.interface import Axis
from scatterbench.runtime.work import BYTE, spend

_TOL = 3e-2  # of the tree; a finer one gains no more in a step, and a coarser one far less
_LEAST_K = 5.0  # a tree for it resolves the shape of most media, whatever their wavelength
_STEPS, _CYCLES = 10, 4
_CAUTION = 4  # in a resonant medium, the data's error is up to this many times the residual
_ROUNDING = 30  # the least residual of a strong medium, in units of the precision

_leaf_grid = cached(LRUCache(200e6, getsizeof=lambda grid: grid.nbytes), lock=Lock())(LeafGrid)


class Preconditioned:
    """An iteration that HPS preconditions, for the contrast (n, n) on the grid `axis`."""

    def __init__(self, k: complex, axis: Axis, contrast: Array) -> None:
        hps = HpsSolver()
        level = hps.first_level(max(abs(k) * math.sqrt(max(1.0, float(abs(1 + contrast).max()))), _LEAST_K), _TOL)
        hps.require(level, _TOL)
        grid = _leaf_grid(k, trees(_TOL)[level], np.complex64)
        self._to_leaves, self._back = _transfers(axis, grid.axis)
        self._direct = grid.factor(self._to_leaves @ contrast @ self._to_leaves.T)

    def solve(
        self, scatter: Callable[[Array], Array], incident: Array, guess: Array, rtol: float
    ) -> tuple[Array, bool]:
        """Solves u − scatter(u) = incident. Returns the field, and whether its residual is within `rtol`.

        The method is that of generalized conjugate residuals. SciPy's flexible GMRES works in double precision only.
        """
        floor = _ROUNDING * float(np.finfo(incident.dtype).eps)
        target = max(rtol / _CAUTION, min(rtol, floor)) ** 2 * squared_norm(incident)
        field, before = guess.copy(), math.inf
        for _ in range(_CYCLES):
            residual = scatter(field)
            residual += incident - field
            size = squared_norm(residual)
            if size <= target or size > before / 4:
                return field, size <= target
            directions: list[tuple[Array, Array]] = []
            while len(directions) < _STEPS and squared_norm(residual) > target:
                direction, image = self._next_direction(scatter, residual, directions)
                length = np.vdot(image, residual)
                field += length * direction
                residual -= length * image
                directions.append((direction, image))
            # The recurrence gives the residual up to rounding; recompute it wherever that could matter.
            if squared_norm(residual) <= target and target >= (100 * floor) ** 2 * size:
                return field, True
            before = size
        return field, False

    def _next_direction(
        self, scatter: Callable[[Array], Array], residual: Array, earlier: list[tuple[Array, Array]]
    ) -> tuple[Array, Array]:
        """Returns a correction of the field, and its image under the operator, orthonormal to the earlier images."""
        spend(BYTE * residual.nbytes * (20 + 8 * len(earlier)))
        # The scattered field alone comes back, so detail that the leaves miss passes unchanged.
        coarse = along_both_axes(self._to_leaves, residual.astype(np.complex64, copy=False))
        direction = residual + along_both_axes(self._back, self._direct.scattered_field(coarse))
        image = direction - scatter(direction)
        for other, other_image in earlier:
            overlap = np.vdot(other_image, image)
            direction -= overlap * other
            image -= overlap * other_image
        scale = 1 / (math.sqrt(squared_norm(image)) or 1.0)
        return direction * scale, image * scale


@lru_cache(maxsize=64)
def _transfers(axis: Axis, leaves: Axis) -> tuple[Array, Array]:
    """Returns the L2 projections to the leaves and back, along one side."""
    points, weights = leaves.fine_rule()
    products = leaves.basis(points).T * weights @ axis.basis(points)
    return leaves.nodal_values(products), axis.nodal_values(products.T)
