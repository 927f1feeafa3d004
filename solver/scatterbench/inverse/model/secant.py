"""The data term of a wide scene, where even one product with the Gauss-Newton matrix costs as much as a step.

Its curvature starts as a diagonal in the sines, which is exact for a dense ring in empty space, and learns the rest
from the gradients by BFGS. Each wavenumber learns its own, so the weights between them may change at any step.
"""

from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.elements.model import ElementSolution
from scatterbench.inverse.model.curvature import Curvature
from scatterbench.inverse.model.misfit import Fit, Misfit

_HISTORY = 12
_LEAST_BEND = 0.2  # Powell's damping: one step may lower the curvature along it to this share


class SecantMatrix(Curvature):
    """A positive `diagonal` (p,), after a BFGS update by each pair of a step and its change of the gradient."""

    dtype = np.dtype(np.float32)

    def __init__(self, diagonal: Array, pairs: list[tuple[Array, Array]]) -> None:
        self._scale = float(diagonal.mean()) or 1.0  # keeps single precision in range
        self._diagonal = diagonal / self._scale
        self._vectors, self._signs = np.zeros((0, len(diagonal)), self.dtype), np.zeros(0, self.dtype)
        for step, change in pairs:
            bent, change = self @ step / self._scale, change / self._scale
            expected, found = step @ bent, step @ change
            if expected > 0:
                if found < _LEAST_BEND * expected:
                    change = bent + (1 - _LEAST_BEND) * expected / (expected - found) * (change - bent)
                added = [bent / np.sqrt(expected), change / np.sqrt(step @ change)]
                self._vectors = np.vstack([self._vectors, added], dtype=self.dtype)
                self._signs = np.append(self._signs, [-1, 1]).astype(self.dtype)

    def __len__(self) -> int:
        return len(self._diagonal)

    def __matmul__(self, x: Array) -> Array:
        return self._scale * (self._diagonal * x + self._signs * (self._vectors @ x.astype(self.dtype)) @ self._vectors)

    def diagonal(self) -> Array:
        """Returns the diagonal before the updates, which change it little."""
        return self._scale * self._diagonal


class SecantMisfit(Misfit):
    """A fit gets its gradient at once and lets go of the solver's factors, so any number of fits can be held."""

    _diagonal: Array | None = None
    _last: tuple[Array, Array] | None = None
    _pairs: tuple[tuple[Array, Array], ...] = ()

    def evaluate(self, x: Array, near: Fit | None = None, level: int = 0, close: bool = False) -> Fit:
        fit = super().evaluate(x, near, level, close)
        slope, solution = super().gradient(fit), fit.linearization.solution
        if self._diagonal is None:
            self._diagonal = fit.linearization.product_matrix(self.reduced, fit.observable).diagonal()
        assert isinstance(solution, ElementSolution)
        return replace(
            fit, slope=slope, linearization=replace(fit.linearization, solution=replace(solution, factors=()))
        )

    def gradient(self, fit: Fit) -> Array:
        assert fit.slope is not None
        return fit.slope

    def curvature(self, fit: Fit, exact: bool) -> SecantMatrix:
        """Returns the matrix, updated by the way from the fit that it was last asked for."""
        assert self._diagonal is not None
        onto, slope = self.basis.onto(self.reduced), self.gradient(fit)
        here = self.reduced.pack(onto @ fit.linearization.coefficients @ onto.T)
        if self._last and (step := here - self._last[0]).any():
            self._pairs = (*self._pairs[1 - _HISTORY :], (step, slope - self._last[1]))
        self._last = here, slope
        return SecantMatrix(self._diagonal, list(self._pairs))
