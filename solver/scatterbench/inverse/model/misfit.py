"""The data term ½‖d − F(x)‖² at each wavenumber, how exactly it is evaluated, and one contrast's fit to several."""

from __future__ import annotations

import math
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.model import ForwardModel
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.model.curvature import Curvature
from scatterbench.inverse.model.empty_space import born_matrix
from scatterbench.inverse.model.instrument import Drift, DriftingField
from scatterbench.inverse.model.linearization import ForwardMap, Linearization
from scatterbench.inverse.model.noise import Errors, joint_variances
from scatterbench.inverse.model.observables import Observable
from scatterbench.inverse.model.problem import Channel
from scatterbench.media.medium import Medium
from scatterbench.runtime.cores import each

# As multiples of tol. The gradient's error is a share of the residual, so it vanishes where the fit is good.
_ADJOINT_RTOL = 25
_MOST_FORMED = 600  # unknowns; forming and factoring a larger matrix costs more than the products that it saves
_STEP_SLACK = 700  # how much a step that is as long as the iterate loosens the fields


@dataclass(frozen=True)
class Slack:
    """How far the fields may fall short of the tolerance while a fit is under way.

    longest_step: relative to the iterate; a longer one loosens them no further.
    iteration, grid: the largest shares of the residual that the errors of these two may have.
    least_tol: no grid is refined beyond it.
    reciprocal: see `ForwardMap`.
    """

    longest_step: float
    iteration: float
    reciprocal: bool = False
    grid: float = 0.0
    least_tol: float = 0.0


# The second is for problems in which no unknown is so weakly determined that it magnifies the fields' errors.
CAREFUL, WELL_POSED = Slack(0.03, 3e-3), Slack(0.2, 1e-2, reciprocal=True)


@dataclass(frozen=True, eq=False)
class Fit:
    """A data term evaluated at one x.

    drift: the instrument's faults that suit it, if any are fitted. slope: its gradient, if that was found with it.
    """

    term: Misfit
    x: Array
    linearization: Linearization
    residual: Array
    value: float
    drift: Drift | None = None
    slope: Array | None = None

    @cached_property
    def observable(self) -> Observable:
        plain = self.term.channel.setup.observable
        return DriftingField(plain.readout, self.drift) if self.drift else plain

    @property
    def misfit(self) -> float:
        """Returns the norm of the residual over that of the signal."""
        return math.sqrt(2 * self.value / self.term.channel.signal)

    @property
    def uncertainty(self) -> float:
        """Returns the error in `value` that the forward solver may have left."""
        error = self.linearization.rtol * math.sqrt(squared_norm(self.linearization.field))
        return error * (math.sqrt(2 * self.value) + error)

    @property
    def sent_back(self) -> Array:
        """Returns the residual as a change of the scattered field."""
        return self.observable.adjoint(self.linearization.field, self.residual)

    @cached_property
    def errors(self) -> Errors:
        channel, model = self.term.channel, self.linearization.solution.model
        acquisition, unit = channel.setup.acquisition, math.sqrt(channel.signal)
        if isinstance(model, ForwardModel) and channel.setup.weights is None and not acquisition.turning:
            return channel.noise.errors_in(self.sent_back / unit, model, acquisition.mask)
        return channel.noise.errors_by_spread(self.residual / unit, self.observable.measured)


class Misfit:
    """The data term of one channel, as a function of the packed coefficients x, which begin at `start`.

    reduced: the basis of `gradient` and `matrix`. It can change in `curvature`.
    formed: the last matrix that was formed, if any.
    """

    def __init__(
        self, channel: Channel, basis: Basis, start: Array, known: Medium | None = None, slack: Slack = CAREFUL
    ) -> None:
        self.channel, self.basis, self._slack = channel, basis, slack
        coefficients = basis.unpack(start)
        self.forward = ForwardMap(channel.setup, basis, coefficients, known, reciprocal=slack.reciprocal)
        self.reduced = basis.reduced_at(channel.setup.k_in_background, coefficients)
        self.formed: Array | None = None
        self._formed_at: weakref.ref[Fit] | None = None

    def evaluate(self, x: Array, near: Fit | None = None, level: int = 0, close: bool = False) -> Fit:
        """Returns the fit at x. The last step started from the fit `near`; `close` says that no long one follows."""
        # Far from the minimiser the fields need to be only a little more accurate than the step is long,
        # as long as their error is a small share of the residual.
        tight = self.forward.ladder.rtol
        moved = 1.0 if near is None else math.sqrt(squared_norm(x - near.x) / (squared_norm(x) or 1.0))
        loose = tight * min(moved, self._slack.longest_step) * _STEP_SLACK
        if near is not None:
            loose = min(loose, self._slack.iteration * near.misfit)
        rtol = tight if close else max(tight, loose)
        linearization = self.forward.at(self.basis.unpack(x), rtol, near.linearization if near else None, level)
        return self.fit_of(x, linearization, near.drift if near else None)

    def fit_of(self, x: Array, linearization: Linearization, start: Drift | None = None) -> Fit:
        """Returns the fit of a field that is solved, with the instrument's faults fitted from `start`."""
        channel, residual = self.channel, self.channel.residual(linearization.field)
        if channel.instrument is None:
            return Fit(self, x, linearization, residual, squared_norm(residual) / 2)
        recorded = channel.data + channel.carrier
        drift = channel.instrument.fitted(recorded + residual, recorded, start)
        return Fit(self, x, linearization, drift.factors * (recorded + residual) - recorded, drift.value, drift)

    def gradient(self, fit: Fit) -> Array:
        rtol = _ADJOINT_RTOL * self.channel.setup.tol
        if self._slack.reciprocal and fit.value:  # it need be no more exact than the fields' own error leaves it
            rtol = max(rtol, min(fit.linearization.rtol / fit.misfit, self._slack.iteration))
        return self.reduced.pack(fit.linearization.adjoint(self.reduced, fit.sent_back, rtol))

    def matrix(self, fit: Fit, exact: bool) -> Array:
        """Returns the Gauss-Newton matrix at `fit`, or else the last one formed, or else that of empty space."""
        if exact and not (self._formed_at and self._formed_at() is fit):
            self.formed, self._formed_at = fit.linearization.matrix(self.reduced), weakref.ref(fit)
        return born_matrix(self.channel.setup, self.reduced) if self.formed is None else self.formed

    def curvature(self, fit: Fit, exact: bool) -> Array | Curvature:
        """Returns `matrix` in the basis that the data see at `fit`. A large one is never formed, and always exact."""
        if exact or self.formed is None:
            reduced = self.basis.reduced_at(self.channel.setup.k_in_background, fit.linearization.coefficients)
            if not np.array_equal(reduced.modes, self.reduced.modes):
                self.reduced, self.formed, self._formed_at = reduced, None, None
            if len(self.reduced.zeros()) > _MOST_FORMED or self.channel.setup.is_wide or fit.drift:
                return fit.linearization.product_matrix(self.reduced, fit.observable)
        return self.matrix(fit, exact or self.formed is None)

    def check(self, fit: Fit) -> tuple[int, float]:
        """Returns the level to go on with, and the error of the fit's grid."""
        ladder = self.forward.ladder
        tol = max(ladder.tol, self._slack.least_tol, self._slack.grid * min(fit.misfit, 1.0))
        return self.forward.check(fit.linearization, tol, ladder.rtol * (tol / ladder.tol))


@dataclass(frozen=True, eq=False)
class Point:
    """One x, with its fit at each of some wavenumbers, in increasing order.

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
        """Returns the root mean square of `misfits`."""
        return math.sqrt(sum(fit.misfit**2 for fit in self.fits) / len(self.fits))

    @property
    def systematic(self) -> Array:
        """Returns `misfits` without the white noise."""
        return np.sqrt([fit.errors.systematic for fit in self.fits])

    @property
    def variances(self) -> Array:
        """Returns the variance of one real number of each wavenumber's data, as the residuals show it."""
        return joint_variances([fit.term.channel.noise for fit in self.fits], [fit.errors for fit in self.fits])
