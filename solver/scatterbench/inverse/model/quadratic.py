"""The Gauss-Newton model of the data terms around a point."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.model.curvature import Part, SummedMatrix, summed
from scatterbench.inverse.model.point import Point
from scatterbench.runtime.cores import each


@dataclass(frozen=True, eq=False)
class Quadratic:
    """½(c − here)ᵀ matrix (c − here) + gradientᵀ(c − here), for the `coordinates` c of an x in the basis `seen`.

    variances: by which the data terms are divided.
    precision: the mean of the matrix's diagonal over the modes that the data see well.
    """

    point: Point
    variances: Array
    seen: Basis
    matrix: Array | SummedMatrix
    gradient: Array
    precision: float

    @classmethod
    def around(cls, point: Point, variances: Array, exact: bool = True) -> Quadratic:
        """Without `exact`, the matrices that were formed last serve again."""
        derivatives = each(lambda fit: (fit.term.curvature(fit, exact), fit.term.gradient(fit)), point.fits)
        seen = max((fit.term.seen for fit in point.fits), key=lambda basis: len(basis.zeros()))
        parts, gradient, precision = [], seen.zeros(), 0.0
        for fit, (curvature, slope), variance in zip(point.fits, derivatives, variances, strict=True):
            own, k = fit.term.seen, fit.term.channel.setup.k
            places = np.flatnonzero(seen.spread(np.pad(own.modes, (0, len(seen.modes) - len(own.modes)))))
            parts.append(Part(places, 1 / variance, curvature))
            gradient[places] += slope / variance
            precision += curvature.diagonal().sum() / variance / (math.pi * (k + 1) ** 2 * (1 + own.absorbing))
        return cls(point, variances, seen, summed(len(gradient), parts), gradient, float(precision))

    @cached_property
    def here(self) -> Array:
        return self.coordinates(self.point.x)

    def coordinates(self, x: Array) -> Array:
        return self.seen.pack(self._onto @ self.point.basis.unpack(x) @ self._onto.T)

    def value_and_slope(self, x: Array) -> tuple[float, Array]:
        """The model at x, and its gradient by x."""
        change = self.coordinates(x) - self.here
        bent = self.matrix @ change
        slope = self._onto.T @ self.seen.unpack(bent + self.gradient) @ self._onto
        return float(change @ (bent / 2 + self.gradient)), self.point.basis.pack(slope)

    @cached_property
    def _onto(self) -> Array:
        return self.point.basis.onto(self.seen)
