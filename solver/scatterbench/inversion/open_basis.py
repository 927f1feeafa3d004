"""A basis for media that need not vanish at the sides of the square, and the misfit in it.

The sine series of such a medium decays like 1/m, and data see its tail. So the first M sines along each axis
are joined by two more functions: all the rest of the series of 1, and of x. They are scaled to start with the
modes M + 1 and M + 2, whose places they take in an array of coefficients (M + 2, M + 2).
"""

import math
from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis
from scatterbench.inversion.misfit import Fit, Misfit
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.medium import HALF, GridMedium, Medium, Sum, sample
from scatterbench.media.sines import Series, mode_numbers, sines
from scatterbench.quadrature import gauss

TAILS = 2
_CORNER = 1.1  # the sines that are kept lie within this multiple of M from the origin
_MATRIX_RTOL = 1e-2
_STEP = 1e-5  # of a difference quotient
# Quadrature nodes for each mode along a side. A plain function costs far more to sample than a series.
_NODES, _GRID_NODES, _LEAST_NODES = 3, 4, 64


def open_sines(points: Array, n_functions: int) -> Array:
    """The 1D basis at `points`, which is orthogonal: shape (*points.shape, n_functions)."""
    basis, m = sines(points, n_functions), np.arange(1, n_functions - TAILS + 1)
    for first in range(n_functions - TAILS + 1, n_functions + 1):
        whole = math.pi / 4 if first % 2 else -points / 2  # Σ sin(m(x + π/2))/m over the odd or the even m
        basis[..., first - 1] = first * (whole - basis[..., :-TAILS] @ ((m % 2 == first % 2) / m))
    return basis


def open_unknowns(n_sines: int) -> Unknowns:
    """The square of modes, less the corner that no data see."""
    m1, m2 = mode_numbers(n_sines + TAILS)
    return Unknowns((np.hypot(m1, m2) <= _CORNER * n_sines) | (np.maximum(m1, m2) > n_sines), absorbing=False)


def mode_pairs(unknowns: Unknowns) -> Array:
    """(m₁, m₂) of each unknown: shape (2, p)."""
    return np.array(np.nonzero(unknowns.modes)) + 1.0


def sine_part(unknowns: Unknowns) -> tuple[Unknowns, Array]:
    """The unknowns that are plain sines, and their indices among all."""
    plain = np.maximum(*np.nonzero(unknowns.modes)) < len(unknowns.modes) - TAILS
    return Unknowns(unknowns.modes[:-TAILS, :-TAILS], absorbing=False), np.flatnonzero(plain)


def cosine_change(unknowns: Unknowns) -> tuple[Array, Array]:
    """Matrices (p, p) to and from the coefficients of the combinations of the basis that are most like cosines.

    Those are the Ritz vectors of −d²/dx² with free ends. The two are inverses but for the corner that is left out.
    """
    n_functions = len(unknowns.modes)
    points, weights = gauss(_GRID_NODES * n_functions, -HALF, HALF)
    norms = np.sqrt(weights @ open_sines(points, n_functions) ** 2 / HALF)
    slopes = (open_sines(points + _STEP, n_functions) - open_sines(points - _STEP, n_functions)) / norms
    rotation = np.linalg.eigh(slopes.T * weights @ slopes)[1].T
    first, second = np.nonzero(unknowns.modes)
    change, scale = rotation[first][:, first] * rotation[second][:, second], norms[first] * norms[second]
    return change * scale, change.T / scale[:, None]


def open_projection(medium: Medium, unknowns: Unknowns, width: float) -> Array:
    """The packed coefficients of a medium on the square of side `width`."""
    n_functions, per_mode = len(unknowns.modes), _GRID_NODES if isinstance(medium, GridMedium) else _NODES
    points, analysis = _analysis(n_functions, max(per_mode * n_functions, _LEAST_NODES))
    return (analysis @ sample(medium, points * (width / math.pi)) @ analysis.T)[unknowns.modes]


@lru_cache(maxsize=8)
def _analysis(n_functions: int, n_nodes: int) -> tuple[Array, Array]:
    points, weights = gauss(n_nodes, -HALF, HALF)
    basis = open_sines(points, n_functions)
    return points, basis.T * weights / (weights @ basis**2)[:, None]


class OpenMisfit(Misfit):
    """The misfit as a function of the coefficients in this basis. Its first matrix is always formed."""

    def matrix(self, fit: Fit, exact: bool) -> Array:
        return super().matrix(fit, exact or self.formed is None)

    def _medium(self, coefficients: Array) -> Medium:
        series = Series(coefficients, open_sines)
        return series if self._known is None else Sum(series, self._known)

    def _use_grid(self) -> None:
        super()._use_grid()
        self._sines = _projected(self._model.axis, len(self.unknowns.modes))


@lru_cache(maxsize=128)
def _projected(axis: Axis, n_functions: int) -> Array:
    points, projector = axis.projector
    return projector @ open_sines(points, n_functions)
