"""Where to start Gauss-Newton, which finds the nearest minimum and not the best one."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from itertools import islice
from typing import cast

import numpy as np

from scatterbench.arrays import Array, relative_distance, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.forward.model import ForwardModel
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.phases import has_phases
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.constraints import Constraints
from scatterbench.inverse.settings import UNBOUNDED, Settings
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import Series
from scatterbench.methods.imaging.born import rytov_start
from scatterbench.methods.imaging.csi import contrast_source_inversion
from scatterbench.methods.imaging.pixel_problem import PixelProblem, largest_guess
from scatterbench.methods.imaging.tv import explains, fit_bands, with_edges
from scatterbench.methods.paper.recursive import climb_with_priors
from scatterbench.methods.paper.split import Priors

# The fit from each start, by the start's name. The best comes first.
Attempts = dict[str, Descent[Point]]

OPENING = 7.0  # starts are compared on the wavenumbers up to this, or on the lowest
_LOW = 3.0  # the square is then a wavelength and a half wide
_TURNS = 320  # of CSI
_SHARE = 0.3  # of the budget, for one start
_NEGLIGIBLE = 3e-3  # a misfit
_MET = 0.15  # the distance at which a start has met an earlier fit, and would end like it
# The discs that are tried: their radii, the phase that a wave gains along a radius, and their largest contrast.
_RADII, _PHASES, _DENSEST_DISC = 0.15 * 1.2 ** np.arange(11), np.arange(0.5, 4.6, 0.25), 20.0
_COARSE_SHARES = (0.03, 0.1, 0.4)  # of the modes that the data see, along a side
_PROMISING = 0.7  # a disc's misfit


def has_low_frequencies(problem: Problem) -> bool:
    return problem.channels[0].setup.k <= _LOW and len(problem.data.wavenumbers) > 1


def try_starts(problem: PixelProblem, most: int | None = None) -> Attempts:
    """Fits from one or two starts, and from more while none explains the data and under half of the budget is gone."""
    attempts: Attempts = {}
    for name, start in islice(_starts(problem, attempts), most):
        part = copy(problem)
        part.budget = problem.budget.part(_SHARE)
        with suppress(AccuracyError), part.budget.in_force():
            if (descent := start(part)) and descent.point.top_fit.term.channel is problem.channels[-1]:
                attempts[name] = descent
        # Data that see all from the lowest frequencies up leave no room for a second picture that explains them.
        unique = has_low_frequencies(problem) and problem.channels[-1].setup.sees_all
        settled = unique or problem.is_wide or problem.settings.initial is not None
        if (settled or len(attempts) > 1) and any(explains(attempt.point) for attempt in attempts.values()):
            break
        if problem.budget.spent > problem.budget.limit / 2:
            break
    if not attempts:
        nothing = Descent(problem.point(problem.empty(), problem.bands()[0]), reason=problem.why_stopped)
        attempts["empty space"] = fit_bands(problem, problem.bands(), nothing)
    # A later start has to be clearly better.
    enough = math.hypot(1.02 * min(attempt.point.misfit for attempt in attempts.values()), _NEGLIGIBLE)
    best = next(name for name, attempt in attempts.items() if attempt.point.misfit <= enough)
    return {best: attempts[best]} | attempts


def _starts(
    problem: PixelProblem, attempts: Attempts
) -> Iterator[tuple[str, Callable[[PixelProblem], Descent[Point] | None]]]:
    floor, ceiling = problem.settings.bounds or UNBOUNDED
    if problem.settings.initial is not None:
        yield "the initial picture", lambda part: fit_bands(part, part.bands(), part.start())
    if problem.is_wide:
        if has_phases(problem.channels[0]):
            yield "Rytov's picture", lambda part: fit_bands(part, part.bands(), rytov_start(part))
        yield "the coarsest modes", _from_coarse_modes
        return
    if has_low_frequencies(problem):
        yield "recursive linearization", _from_low_frequencies
    yield "csi", lambda part: _from_sources(part, problem.constraints, attempts)
    if not has_low_frequencies(problem):
        yield "empty space", lambda part: fit_bands(part, part.bands(), part.empty())
    if floor < 0 < ceiling:
        yield "csi with q ≥ 0", lambda part: _from_sources(part, problem.constraints.within((0.0, ceiling)), attempts)
    if ceiling > 0 and attempts:
        yield "a uniform disc", lambda part: _from_disc(part, next(iter(attempts.values())).point.coefficients)


def _from_sources(problem: PixelProblem, constraints: Constraints, earlier: Attempts) -> Descent[Point]:
    pixels = contrast_source_inversion(problem, problem.bands(), _TURNS, constraints, problem.empty())[0]
    met = (attempt for attempt in earlier.values() if relative_distance(attempt.point.coefficients, pixels) < _MET)
    return next(met, None) or fit_bands(problem, [problem.channels], pixels)


def _from_low_frequencies(problem: PixelProblem) -> Descent[Point]:
    settings = problem.settings
    low = Problem(problem.data, Settings(solver=settings.solver, absorbing=settings.absorbing, tol=1e-2)).up_to(_LOW)
    low.budget = problem.budget
    series = Series(climb_with_priors(low, Priors())[0][-1].progress.total)
    pixels = problem.allowed(series.on_grid(pixel_centres(problem.n_pixels)))
    return fit_bands(problem, problem.bands(len(low.channels)), pixels)


def _from_coarse_modes(problem: PixelProblem) -> Descent[Point]:
    """Fits ever more of the modes. Paths that graze the object are delayed little, and lead the rest to their cycle."""
    x = problem.basis.zeros()
    for share in _COARSE_SHARES:
        terms = problem.terms(problem.bands()[0], x)
        for term in terms:
            term.reduced = SineBasis.within(max(2 * share * term.channel.setup.k, 2), problem.basis.absorbing)
        x = with_edges(problem, Point.of(terms, x), last=False).x
    return fit_bands(problem, problem.bands(), problem.basis.unpack(x))


def _from_disc(problem: PixelProblem, earlier: Array) -> Descent[Point] | None:
    """Fits from the disc that suits the lowest wavenumber best, if any does, centred where `earlier` is strongest."""
    channel, basis, centres = problem.channels[0], problem.basis, pixel_centres(problem.n_pixels)
    energy = abs(earlier) ** 4
    x, y = (centres @ energy.sum(axis=axis) / (energy.sum() or 1.0) for axis in (1, 0))
    away, k = np.hypot(centres[:, None] - x, centres - y), channel.setup.k
    few = slice(None, None, max(1, len(channel.data) // 2))  # two sources tell a disc
    ladder = problem.terms([channel], basis.zeros())[0].forward.ladder
    best, least = None, _PROMISING**2 * squared_norm(channel.empty_residual[few])
    for radius in _RADII:
        contrasts = (1 + _PHASES / (k * radius)) ** 2 - 1
        for contrast in contrasts[contrasts <= min(_DENSEST_DISC, largest_guess(problem.top_k))]:
            disc = contrast * np.clip((radius - away) / (centres[1] - centres[0]) + 0.5, 0, 1)
            disc, scattered = problem.allowed(disc), np.zeros(channel.setup.solved.mask.shape, complex)
            with suppress(AccuracyError):
                model = cast(ForwardModel, ladder.model(ladder.level_for_pixels(contrast))).with_sources(
                    np.eye(len(channel.data))[:, few]
                )
                scattered[few] = model.solve(model.axis.project(basis.medium(disc)), ladder.tol / 2).data
            if (power := squared_norm(channel.residual(scattered)[few])) < least:
                best, least = disc, power
    return None if best is None else fit_bands(problem, problem.bands(), best)
