"""The basis sin(m₁(x + π/2)) sin(m₂(y + π/2)), m₁, m₂ ≥ 1, and series in it.

Coefficients are arrays (M, M), with the mode (m₁, m₂) at [m₁ − 1, m₂ − 1].
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.media.medium import HALF, GridMedium, Medium, sample
from scatterbench.media.quadrature import gauss

PAPER_MODES = 30
_PROJECTION_NODES = 384
_FEW_MODES, _PART = 160, 10_000


def sines(points: Array, n_modes: int) -> Array:
    """Returns the 1D basis at `points`: shape (*points.shape, n_modes)."""
    return np.sin(np.multiply.outer(points + HALF, np.arange(1, n_modes + 1)))


def mode_numbers(n_modes: int) -> tuple[Array, Array]:
    """Returns m₁ as a column and m₂ as a row."""
    m = np.arange(1, n_modes + 1)
    return m[:, None], m[None, :]


@dataclass(frozen=True, eq=False)
class Series(GridMedium):
    """Σ c[a, b] f_a(x) f_b(y) inside the square and zero outside; `functions` gives the 1D basis f."""

    coefficients: Array
    functions: Callable[[Array, int], Array] = sines

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        values = self._at(x, y) if len(self.coefficients) <= _FEW_MODES else self._at_many(x.ravel(), y.ravel())
        return np.where(np.maximum(abs(x), abs(y)) > HALF, 0, values.reshape(x.shape))

    def _at(self, x: Array, y: Array) -> Array:
        n = len(self.coefficients)
        return np.einsum("...b,...b", self.functions(x, n) @ self.coefficients, self.functions(y, n))

    def _at_many(self, x: Array, y: Array) -> Array:
        """Evaluates a long series as a matrix product if the points lie on a grid, and otherwise in parts."""
        (across, i), (up, j) = (np.unique(along, return_inverse=True) for along in (x, y))
        if len(across) * len(up) <= 4 * len(x):
            n = len(self.coefficients)
            return (self.functions(across, n) @ self.coefficients @ self.functions(up, n).T)[i, j]
        return np.concatenate(
            [self._at(x[part], y[part]) for part in np.array_split(np.arange(len(x)), 1 + len(x) // _PART)]
        )

    def on_grid(self, points: Array) -> Array:
        basis = _sampled(self.functions, np.asarray(points, float).tobytes(), len(self.coefficients))
        return basis @ self.coefficients @ basis.T


@lru_cache(maxsize=128)
def _sampled(functions: Callable[[Array, int], Array], points: bytes, n: int) -> Array:
    """Returns the functions at the points. It is cached, since all draws and iterates share a few grids."""
    return functions(np.frombuffer(points), n)


def project(medium: Medium, n_modes: int) -> tuple[Array, float]:
    """Returns the medium's coefficients (M, M), and the squared norm of the rest in the coefficients' units.

    The L2 distance from any series c to the medium is (π/2) √(‖c − coefficients‖² + rest).
    """
    points, weights = gauss(max(_PROJECTION_NODES, 2 * n_modes + 64), -HALF, HALF)
    values, basis = sample(medium, points), sines(points, n_modes)
    weights = weights / HALF
    analysis = basis.T * weights
    coefficients = analysis @ values @ analysis.T
    return coefficients, float(weights @ abs(values - basis @ coefficients @ basis.T) ** 2 @ weights)
