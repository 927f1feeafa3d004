"""The Gauss-Newton model of the data terms around a point."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.model.curvature import Part, SummedMatrix, summed
from scatterbench.inverse.model.misfit import Point
from scatterbench.runtime.cores import each


@dataclass(frozen=True, eq=False)
class Quadratic:
    """½(c − here)ᵀ matrix (c − here) + gradientᵀ(c − here), for the `coordinates` c of an x in the basis `reduced`.

    variances: by which the data terms are divided.
    precision: the mean of the matrix's diagonal over the modes that the data see well.
    """

    point: Point
    variances: Array
    reduced: Basis
    matrix: Array | SummedMatrix
    gradient: Array
    precision: float

    @classmethod
    def around(cls, point: Point, variances: Array, exact: bool = True) -> Quadratic:
        """Returns the model around `point`. Without `exact`, the matrices that were formed last serve again."""
        derivatives = each(lambda fit: (fit.term.curvature(fit, exact), fit.term.gradient(fit)), point.fits)
        reduced = max((fit.term.reduced for fit in point.fits), key=lambda basis: len(basis.zeros()))
        parts, gradient, precision = [], reduced.zeros(), 0.0
        for fit, (curvature, slope), variance in zip(point.fits, derivatives, variances, strict=True):
            own, k = fit.term.reduced, fit.term.channel.setup.k
            places = np.flatnonzero(reduced.spread(np.pad(own.modes, (0, len(reduced.modes) - len(own.modes)))))
            parts.append(Part(places, 1 / variance, curvature))
            gradient[places] += slope / variance
            precision += curvature.diagonal().sum() / variance / (math.pi * (k + 1) ** 2 * (1 + own.absorbing))
        return cls(point, variances, reduced, summed(len(gradient), parts), gradient, float(precision))

    @cached_property
    def here(self) -> Array:
        return self.coordinates(self.point.x)

    def coordinates(self, x: Array) -> Array:
        return self.reduced.pack(self._onto @ self.point.basis.unpack(x) @ self._onto.T)

    def value_and_slope(self, x: Array) -> tuple[float, Array]:
        """Returns the model at x, and its gradient by x."""
        change = self.coordinates(x) - self.here
        bent = self.matrix @ change
        slope = self._onto.T @ self.reduced.unpack(bent + self.gradient) @ self._onto
        return float(change @ (bent / 2 + self.gradient)), self.point.basis.pack(slope)

    @cached_property
    def _onto(self) -> Array:
        return self.point.basis.onto(self.reduced)
