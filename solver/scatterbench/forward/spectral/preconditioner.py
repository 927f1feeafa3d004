"""HPS as a preconditioner, for media that trap waves.

There the spectrum of the Lippmann-Schwinger operator circles the origin, and GMRES needs a step for about each trapped
mode. A coarse HPS solve of the same medium has those modes built in, and gains one or two digits a step.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.sparse.linalg import LinearOperator, gcrotmk

from scatterbench.arrays import Array, along_both_axes
from scatterbench.forward.hps.solver import HpsSolver, LeafGrid, trees
from scatterbench.forward.interface import Axis

_TOL = 3e-3
_LEAST_K = 5.0  # a tree for it resolves the shape of most media, whatever their wavelength
_STEPS, _CYCLES = 10, 3
_CAUTION = 8  # in a resonant medium, a residual understates the error that it leaves

_leaf_grid = cached(LRUCache(100e6, getsizeof=lambda grid: grid.nbytes), lock=Lock())(LeafGrid)


class Preconditioned:
    """Solves u − scatter(u) = incident in double precision, for the contrast (n, n) on the grid `axis`."""

    def __init__(self, scatter: Callable[[Array], Array], k: float, axis: Axis, contrast: Array) -> None:
        hps = HpsSolver()
        level = hps.first_level(max(k * math.sqrt(max(1.0, abs(1 + contrast).max())), _LEAST_K), _TOL)
        hps.require(level, _TOL)
        grid = _leaf_grid(k, trees(_TOL)[level])
        self._scatter, (self._to_leaves, self._back) = scatter, _transfers(axis, grid.axis)
        self._direct = grid.factor(self._to_leaves @ contrast @ self._to_leaves.T)

    def solve(self, incident: Array, guess: Array, rtol: float) -> tuple[Array, bool]:
        """The field, and whether its residual is within `rtol`."""

        def on_vectors(apply: Callable[[Array], Array]) -> LinearOperator:
            return LinearOperator(
                (incident.size,) * 2, lambda vector: apply(vector.reshape(incident.shape)).ravel(), dtype=complex
            )

        field, failed = gcrotmk(
            on_vectors(lambda field: field - self._scatter(field)),
            incident.astype(complex).ravel(),
            guess.astype(complex).ravel(),
            rtol=max(rtol / _CAUTION, min(rtol, 1e-13)),
            M=on_vectors(self._approximate_inverse),
            m=_STEPS,
            k=_CYCLES,
            maxiter=_CYCLES + 1,
        )
        return np.reshape(field, incident.shape), not failed

    def _approximate_inverse(self, residual: Array) -> Array:
        # The scattered field alone comes back, so detail that the leaves miss passes unchanged.
        coarse = along_both_axes(self._to_leaves, residual)
        return residual + along_both_axes(self._back, self._direct.total_field(coarse, _TOL) - coarse)


@lru_cache(maxsize=32)
def _transfers(axis: Axis, leaves: Axis) -> tuple[Array, Array]:
    """The L2 projections to the leaves and back, along one side."""
    points, weights = leaves.fine_rule()
    products = leaves.basis(points).T * weights @ axis.basis(points)
    return leaves.nodal_values(products), axis.nodal_values(products.T)
