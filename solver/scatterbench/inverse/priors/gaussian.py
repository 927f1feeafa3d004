"""A Gaussian prior, which is a quadratic penalty."""

from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.inverse.model.quadratic import Quadratic


@dataclass(frozen=True, eq=False)
class Gaussian:
    """½(x − centre)ᵀ precision (x − centre) + ½ damping ‖x − anchor‖².

    precision: a number, the diagonal of a matrix, or a whole matrix.
    bounds: the least and the largest x, if there are any.
    """

    precision: Array | float
    centre: Array | float = 0.0
    damping: float = 0.0
    anchor: Array | float = 0.0
    bounds: tuple[Array, Array] | None = None

    def value(self, x: Array) -> float:
        return float((x - self.centre) @ self._pull(x) + self.damping * squared_norm(x - self.anchor)) / 2

    def gradient(self, x: Array) -> Array:
        return self._pull(x) + self.damping * (x - self.anchor)

    def factor_with(self, matrix: Array, shift: float) -> Array:
        """Returns the lower Cholesky factor of the prior's curvature plus `matrix`, with a `shift` of the diagonal."""
        if self._is_dense:
            return cholesky_of(matrix + self.precision, self.damping + shift)
        return cholesky_of(matrix, self.precision + self.damping + shift)

    def minimiser(self, model: Quadratic, start: Array | None = None) -> Array:
        from scipy.optimize import Bounds, minimize  # slow to import, and seldom needed

        def total(x: Array) -> tuple[float, Array]:
            value, slope = model.value_and_slope(x)
            return (value + self.value(x)) / scale, (slope + self.gradient(x)) / scale

        scale = float(np.sum([fit.value for fit in model.point.fits] / model.variances)) or 1.0
        bounds, options = self.bounds and Bounds(*self.bounds), {"maxiter": 100, "gtol": 0.0, "ftol": 1e-7}
        start = model.point.x if start is None else start
        return minimize(total, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x

    @property
    def _is_dense(self) -> bool:
        return getattr(self.precision, "ndim", 0) == 2

    def _pull(self, x: Array) -> Array:
        return self.precision @ (x - self.centre) if self._is_dense else self.precision * (x - self.centre)
