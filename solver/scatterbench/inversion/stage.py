"""One data set at one wavenumber: setting up its objective, and minimising it on a fine enough grid."""

import math
from dataclasses import dataclass

import numpy as np

from scatterbench.acquisition import rescaled
from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError, InputError
from scatterbench.heartbeat import reached
from scatterbench.inversion.conditioning import is_well_posed
from scatterbench.inversion.damping import damping_weight
from scatterbench.inversion.gauss_newton import STOPPING_RULES, StoppingRule, minimise
from scatterbench.inversion.misfit import Misfit, Setup
from scatterbench.inversion.penalised import Iterate, Penalised
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.settings import Settings, modes_for
from scatterbench.inversion.split import Priors, Split
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.measurements import Measurements
from scatterbench.media.medium import Medium, on_unit_square

# Even exact data are only as good as the model that fits them.
NOISE_FLOOR = 1e-3
_BACKGROUND_IMPORTANCE = 0.1


@dataclass(frozen=True, eq=False)
class Stage:
    """What is known before solving at one wavenumber."""

    k: float  # in the data's units
    setup: Setup
    data: Array
    noise: float | None
    noise_variance: float
    split: Split
    unknowns: Unknowns
    absolute: bool  # a prior states its std, so the noise's variance is taken as it stands
    damped: bool
    known: Medium | None
    rule: StoppingRule

    def objective(self, previous: Array, level: int, damping: float | None = None) -> tuple[Penalised, Iterate]:
        """The objective that starts from the coefficients `previous` (M, M), and its value there.

        A given `damping` marks a restart from close to the minimiser.
        """
        well_posed = is_well_posed(self.setup, self.unknowns, self.split.precision)
        misfit = Misfit(self.setup, self.data, self.unknowns, self.known, previous, level, well_posed)
        x = self.unknowns.pack(previous)
        fit = misfit.evaluate(x, close=damping is not None)
        if damping is None:
            damping = damping_weight(misfit, fit, self.noise) if self.damped else 0.0
        importance = self.unknowns.spread(np.maximum(self.split.share, _BACKGROUND_IMPORTANCE))
        objective = Penalised(misfit, self.unknowns.spread(self.split.precision), damping, x, importance)
        return objective, objective.iterate(x, fit)

    def solve(
        self, objective: Penalised, point: Iterate, checked: bool = True, fresh: bool = False, lazy: bool = False
    ) -> tuple[Iterate, Record]:
        """Without `checked`, the grid is taken to be fine enough. With `lazy`, the result is the point's `best`."""
        reached(self.k)
        total = 0
        while True:
            point, steps, reason = minimise(
                objective, point, self.rule, fresh and not total, Iterate.settled if lazy else None
            )
            total += steps
            try:
                if not (checked and objective.misfit.refine(point.fit)):
                    return point, Record(self.k, total, point.misfit, reason)
                point = objective.evaluate(point.best, point)
            except AccuracyError:
                return point, Record(self.k, total, point.misfit, "unresolved")


class Stages:
    """The stages of one data set in order of increasing wavenumber, rescaled to the square of side π."""

    def __init__(self, data: Measurements, priors: Priors, known: Medium | None, settings: Settings) -> None:
        if not isinstance(data, Measurements):
            raise InputError(f"expected Measurements, from simulate or load, not {type(data).__name__}")
        priors.check(len(data.wavenumbers), data.noise)
        self._data, self.priors, self._settings = data, priors, settings
        self._order, self._scale = np.argsort(data.wavenumbers), data.width / math.pi
        self._acquisition = rescaled(data.acquisition, math.pi / data.width)
        self._known = None if known is None else on_unit_square(known, data.width)
        self.wavenumbers = data.wavenumbers[self._order]
        self.n_modes = modes_for(settings, self.wavenumbers[-1] * self._scale)

    def __getitem__(self, index: int) -> Stage:
        data, settings, k = self._data, self._settings, float(self.wavenumbers[index])
        setup = Setup(k * self._scale, self._acquisition, data.phaseless, settings.solver, settings.tol)
        field = data.field[self._order[index]]
        field = field.real.copy() if data.phaseless else field.copy()
        signal = squared_norm(field - setup.observable(np.zeros_like(field))) or 1.0
        variance = max(data.noise or 0.0, NOISE_FLOOR) ** 2 * signal / setup.observable.n_values
        split = self.priors.split(index, setup.k, self.n_modes, variance)
        if not split.modes.any():
            raise InputError(f"the priors allow none of the {self.n_modes} × {self.n_modes} modes")
        unknowns = Unknowns(split.modes, settings.absorbing)
        # Priors with a std already weigh every mode against the noise.
        damped = settings.damping and not (self.priors.absolute and np.isfinite(split.scatterer).all())
        return Stage(
            k,
            setup,
            field,
            data.noise,
            variance,
            split,
            unknowns,
            self.priors.absolute,
            damped,
            self._known,
            STOPPING_RULES[settings.stopping](settings.tol),
        )
