"""A basis for media that need not vanish at the sides of the square.

The sine series of such a medium decays like 1/m, and data see its tail. So the first M sines along each axis
are joined by two more functions: all the rest of the series of 1, and of x. They are scaled to start with the
modes M + 1 and M + 2, whose places they take in an array of coefficients (M + 2, M + 2).
"""

import math
from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.media.medium import HALF, GridMedium, Medium, sample
from scatterbench.media.quadrature import gauss
from scatterbench.media.sines import mode_numbers, sines
from scatterbench.problem.domain import Domain

_TAILS = 2
_CORNER = 1.1  # the sines that are kept lie within this multiple of M from the origin
_STEP = 1e-5  # of a difference quotient
# Quadrature nodes for each mode along a side. A plain function costs far more to sample than a series.
_NODES, _GRID_NODES, _LEAST_NODES = 3, 4, 64


class TailedSineBasis(Basis):
    @staticmethod
    def functions(points: Array, count: int) -> Array:
        """Returns the sines and the two tails at `points`, (*points.shape, count). All are orthogonal to each other."""
        basis, m = sines(points, count), np.arange(1, count - _TAILS + 1)
        for first in range(count - _TAILS + 1, count + 1):
            whole = math.pi / 4 if first % 2 else -points / 2  # Σ sin(m(x + π/2))/m over the odd or the even m
            basis[..., first - 1] = first * (whole - basis[..., :-_TAILS] @ ((m % 2 == first % 2) / m))
        return basis

    @classmethod
    def up_to(cls, n_sines: int) -> "TailedSineBasis":
        """Returns the square of modes, less the corner that no data see."""
        m1, m2 = mode_numbers(n_sines + _TAILS)
        return cls((np.hypot(m1, m2) <= _CORNER * n_sines) | (np.maximum(m1, m2) > n_sines))

    @property
    def n_sines(self) -> int:
        return len(self.modes) - _TAILS

    def without_tails(self) -> tuple[SineBasis, Array]:
        """Returns the plain sines, and their indices among all the unknowns."""
        plain = self.pairs.max(axis=0) <= self.n_sines
        return SineBasis(self.modes[:-_TAILS, :-_TAILS]), np.flatnonzero(plain)

    def project(self, medium: Medium, domain: Domain) -> Array:
        """Returns the packed coefficients of a user's medium."""
        count, per_mode = len(self.modes), _GRID_NODES if isinstance(medium, GridMedium) else _NODES
        points, analysis = _analysis(count, max(per_mode * count, _LEAST_NODES))
        return (analysis @ sample(medium, domain.to_user(points)) @ analysis.T)[self.modes]

    def cosine_change(self) -> tuple[Array, Array]:
        """Returns the matrices (p, p) to and from the combinations of the basis that are most like cosines.

        Those are the Ritz vectors of −d²/dx² with free ends. The two matrices are inverses, but for the corner that
        is left out.
        """
        count = len(self.modes)
        points, weights = gauss(_GRID_NODES * count, -HALF, HALF)
        norms = np.sqrt(weights @ self.functions(points, count) ** 2 / HALF)
        slopes = (self.functions(points + _STEP, count) - self.functions(points - _STEP, count)) / norms
        rotation = np.linalg.eigh(slopes.T * weights @ slopes)[1].T
        first, second = np.nonzero(self.modes)
        change, scale = rotation[first][:, first] * rotation[second][:, second], norms[first] * norms[second]
        return change * scale, change.T / scale[:, None]


@lru_cache(maxsize=8)
def _analysis(count: int, n_nodes: int) -> tuple[Array, Array]:
    points, weights = gauss(n_nodes, -HALF, HALF)
    basis = TailedSineBasis.functions(points, count)
    return points, basis.T * weights / (weights @ basis**2)[:, None]
