"""One contrast, and how it fits the data at one or more wavenumbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.model.misfit import Fit, Misfit
from scatterbench.inverse.model.noise import joint_variances
from scatterbench.runtime.cores import each


@dataclass(frozen=True, eq=False)
class Point:
    """`fits` has one entry for each wavenumber, in increasing order. All are at the same x.

    Whatever makes a Point raises AccuracyError for a medium that the solver cannot handle.
    """

    fits: Sequence[Fit]

    @classmethod
    def of(cls, terms: Sequence[Misfit], x: Array) -> Point:
        return cls(each(lambda term: term.evaluate(x), terms))

    def moved_to(self, x: Array) -> Point:
        return Point(each(lambda fit: fit.term.evaluate(x, fit), self.fits))

    @property
    def x(self) -> Array:
        return self.fits[0].x

    @property
    def top_fit(self) -> Fit:
        """Returns the fit at the highest wavenumber, which is often the only one."""
        return self.fits[-1]

    @property
    def basis(self) -> Basis:
        return self.top_fit.term.basis

    @property
    def coefficients(self) -> Array:
        return self.top_fit.linearization.coefficients

    @property
    def misfits(self) -> Array:
        return np.array([fit.misfit for fit in self.fits])

    @property
    def misfit(self) -> float:
        """The root mean square of `misfits`."""
        return math.sqrt(sum(fit.misfit**2 for fit in self.fits) / len(self.fits))

    @property
    def systematic(self) -> Array:
        """`misfits` without the white noise."""
        return np.sqrt([fit.errors.systematic for fit in self.fits])

    @property
    def variances(self) -> Array:
        """Of the error in one real number of each wavenumber's data, as the residuals show it."""
        return joint_variances([fit.term.channel.noise for fit in self.fits], [fit.errors for fit in self.fits])
