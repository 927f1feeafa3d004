"""One data set at one wavenumber: its objective for z = q + η, and the minimum on a fine enough grid."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import paper_modes
from scatterbench.inverse.linalg.cholesky import inverse_of
from scatterbench.inverse.model.empty_space import is_well_posed
from scatterbench.inverse.model.misfit import CAREFUL, WELL_POSED, Fit, Misfit, Point
from scatterbench.inverse.model.noise import HIDDEN, Errors
from scatterbench.inverse.model.problem import Channel, Problem
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.steps.continuation import on_checked_grids
from scatterbench.inverse.steps.gauss_newton import Descent, minimise
from scatterbench.inverse.steps.objective import Objective
from scatterbench.inverse.stopping import STOPPING_RULES, StoppingRule
from scatterbench.media.medium import Medium
from scatterbench.methods.paper.split import Priors, Split

_BACKGROUND_IMPORTANCE = 0.1  # in the length of a step, of a mode that is all background
_MOST_DAMPING = 10.0  # in units of the matrix's mean diagonal


@dataclass(frozen=True, eq=False)
class Progress:
    """What one wavenumber hands to the next: z as (M, M), and the level of its grid.

    strong: the matrix of empty space has proved too slow, as it then will at higher wavenumbers too.
    """

    total: Array
    level: int = 0
    strong: bool = False

    @classmethod
    def none(cls, problem: Problem) -> Progress:
        return cls(np.zeros((_n_modes(problem),) * 2))

    @classmethod
    def after(cls, descent: Descent[Point]) -> Progress:
        fit = descent.point.top_fit
        return cls(fit.term.basis.unpack(descent.x), fit.linearization.level, fit.term.formed is not None)


@dataclass(frozen=True, eq=False)
class Stage:
    """What is known before solving at one wavenumber. `initial` (M, M) starts the modes that are new to it."""

    channel: Channel
    known: Medium | None
    split: Split
    basis: SineBasis
    damped: bool
    rule: StoppingRule
    initial: Array

    @classmethod
    def of(cls, problem: Problem, channel: Channel, priors: Priors) -> Stage:
        settings, n_modes = problem.settings, _n_modes(problem)
        priors.check(len(problem.data.wavenumbers), problem.data.noise)
        split = priors.split(problem.channels.index(channel), channel.setup.k, n_modes, channel.noise.stated_variance)
        if not split.modes.any():
            raise InputError(f"the priors allow none of the {n_modes} × {n_modes} modes")
        # Priors with a std already weigh every mode against the noise.
        damped = settings.damping and not (priors.absolute and np.isfinite(split.scatterer).all())
        basis, rule = SineBasis(split.modes, settings.absorbing), STOPPING_RULES[settings.stopping](settings.tol)
        return cls(channel, problem.known, split, basis, damped, rule, problem.start_in(basis))

    def start(self, previous: Progress, damping: float | None = None) -> tuple[Gaussian, Point]:
        """Returns the prior, which also holds z near the `previous` one, and the point to start from.

        A given `damping` marks a restart from close to the minimiser.
        """
        x = self.resumed(previous.total)
        slack = WELL_POSED if is_well_posed(self.channel.setup, self.basis, self.split.precision) else CAREFUL
        term = Misfit(self.channel, self.basis, x, self.known, slack)
        fit = term.evaluate(x, level=previous.level, close=damping is not None)
        if damping is None:
            damping = _damping_weight(fit) if self.damped else 0.0
        return self.reweighted(Gaussian(0.0, damping=damping, anchor=x)), Point([fit])

    def resumed(self, previous: Array) -> Array:
        """Returns the x that goes on from the coefficients (M, M) of the wavenumber before."""
        return self.basis.pack(np.where(previous == 0, self.initial, previous))

    def reweighted(self, prior: Gaussian) -> Gaussian:
        """Returns the prior with this stage's weights."""
        return replace(prior, precision=self.basis.spread(self.split.precision))

    def objective(self, prior: Gaussian) -> Objective:
        return Objective(prior, importance=self.basis.spread(np.maximum(self.split.share, _BACKGROUND_IMPORTANCE)))

    def solve(self, objective: Objective, point: Point, checked: bool = True, fresh: bool = False) -> Descent[Point]:
        """Minimises the objective. Without `checked`, the grid is taken to be fine enough."""
        descent = minimise(objective, point, self.rule, fresh)
        return on_checked_grids(descent, lambda finer: minimise(objective, finer, self.rule)) if checked else descent


def _n_modes(problem: Problem) -> int:
    return problem.settings.n_modes or paper_modes(problem.top_k)


def _damping_weight(start: Fit) -> float:
    """Returns how strongly to hold this wavenumber's solution to the one before.

    The weight is Wiener's: the variance of the errors in the data over the variance of the change in z that
    the data call for. Both come from the residual at the start, never from the true scatterer.
    """
    term, channel, level = start.term, start.term.channel, start.term.channel.noise.stated
    trusted = level is not None and is_well_posed(channel.setup, term.basis)
    if not start.value or (trusted and not level):
        return 0.0
    matrix = term.matrix(start, exact=not trusted)
    mean = float(np.trace(matrix)) / len(matrix)
    white = (level or 0.0) ** 2 / (1 + (level or 0.0) ** 2)
    explained, unexplained = start.misfit**2 - white, 0.0
    if not trusted:
        # What no change of z explains is seldom white, so it does not average out over the receivers.
        gradient = term.gradient(start)
        explained = float(gradient @ inverse_of(matrix, 1e-3 * mean)(gradient)) / channel.signal
        unexplained = max(start.misfit**2 - explained - white, 0.0)
    if explained <= 0:
        return _MOST_DAMPING * mean
    errors = Errors(white, HIDDEN * unexplained, len(matrix) / channel.setup.observable.n_values)
    return min(channel.noise.variance(errors) * len(matrix) / (explained * channel.signal), _MOST_DAMPING) * mean
