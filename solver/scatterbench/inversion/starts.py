"""Where to start Gauss-Newton, which finds the nearest minimum and not the best one."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.inversion.contrast_source import contrast_source_inversion
from scatterbench.inversion.edge_fit import Descent, fit_bands
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.recursive import invert
from scatterbench.media.pixels import pixel_centres

OPENING = 7.0  # starts are compared on the wavenumbers up to this, or on the lowest
_LOW = 3.0  # the square is then a wavelength and a half wide
_TURNS = 320
_NEGLIGIBLE = 3e-3  # a misfit
_EXPLAINED = 0.02  # a misfit beyond the noise that calls for no further start
# The discs that are tried: their radii, and the phase that a wave gains along a radius.
_RADII, _PHASES = 0.15 * 1.2 ** np.arange(11), np.arange(0.5, 4.6, 0.25)
_DENSEST, _SHORTEST_WAVE = 20.0, 22.0  # their largest contrast, and wavenumber inside
_PROMISING = 0.7  # a disc's misfit


@dataclass(frozen=True)
class Attempt:
    start: str
    descent: Descent

    @property
    def pixels(self) -> Array:
        return self.descent.fit.pixels

    @property
    def misfit(self) -> float:
        return self.descent.fit.misfit

    @property
    def systematic(self) -> float:
        return math.sqrt(np.mean(self.descent.fit.systematic**2))


def has_low_frequencies(problem: PixelProblem) -> bool:
    return problem.channels[0].setup.k <= _LOW and len(problem.data.wavenumbers) > 1


def try_starts(problem: PixelProblem, most: int | None = None) -> list[Attempt]:
    """Fits from two starts, and from more while none explains the data. The best comes first."""
    attempts: list[Attempt] = []
    for name, descend in islice(_starts(problem, attempts), most):
        with suppress(AccuracyError):
            if not (descent := descend()).unfitted or problem.out_of_time:
                attempts.append(Attempt(name, descent))
        if attempts and problem.out_of_time:
            break
        if len(attempts) > 1 and min(attempt.systematic for attempt in attempts) < _EXPLAINED:
            break
    if not attempts:
        attempts.append(Attempt("empty space", fit_bands(problem, problem.bands(), problem.empty())))
    # A later start has to be clearly better.
    enough = math.hypot(1.02 * min(attempt.misfit for attempt in attempts), _NEGLIGIBLE)
    best = next(attempt for attempt in attempts if attempt.misfit <= enough)
    return [best, *(attempt for attempt in attempts if attempt is not best)]


def _starts(problem: PixelProblem, attempts: list[Attempt]) -> Iterator[tuple[str, Callable[[], Descent]]]:
    def from_sources(within: PixelProblem) -> Descent:
        return fit_bands(problem, [problem.channels], contrast_source_inversion(within, within.bands(), _TURNS)[0])

    low = problem.up_to(_LOW)
    if has_low_frequencies(problem):
        yield "recursive linearization", lambda: fit_bands(problem, problem.bands(len(low.channels)), _linearized(low))
    yield "csi", lambda: from_sources(problem)
    if not has_low_frequencies(problem):
        yield "empty space", lambda: fit_bands(problem, problem.bands(), problem.empty())
    floor, ceiling = problem.settings.bounds or (-math.inf, math.inf)
    if floor < 0 < ceiling:
        yield "csi with q ≥ 0", lambda: from_sources(problem.within((0.0, ceiling)))
    if ceiling > 0 and attempts and (disc := _best_disc(problem, attempts[0].pixels)) is not None:
        yield "a uniform disc", lambda: fit_bands(problem, problem.bands(), disc)


def _linearized(problem: PixelProblem) -> Array:
    data = problem.data
    chosen = np.argsort(data.wavenumbers)[: len(problem.channels)]
    low = replace(data, wavenumbers=data.wavenumbers[chosen], field=data.field[chosen])
    image = invert(low, replace(problem.settings, tol=1e-2, n_modes=None, progress=None))
    return problem.allowed(image.on_grid(pixel_centres(problem.n_pixels) * (data.width / np.pi)))


def _best_disc(problem: PixelProblem, earlier: Array) -> Array | None:
    """The uniform disc that fits the lowest wavenumber best, if any does, centred where `earlier` is strongest."""
    channel, centres = problem.channels[0], pixel_centres(problem.n_pixels)
    energy = abs(earlier) ** 4
    x, y = (centres @ energy.sum(axis=axis) / (energy.sum() or 1.0) for axis in (1, 0))
    away, stride = np.hypot(centres[:, None] - x, centres - y), max(1, len(channel.data) // 2)
    densest = min(_DENSEST, (_SHORTEST_WAVE / problem.channels[-1].setup.k) ** 2 - 1)
    best, least = None, _PROMISING * float(np.linalg.norm(channel.residual(np.zeros(channel.data.shape))[::stride]))
    for radius in _RADII:
        for inner_k in channel.setup.k + _PHASES / radius:
            contrast = (inner_k / channel.setup.k) ** 2 - 1
            if contrast > densest or problem.out_of_time:
                break
            disc = problem.allowed(contrast * np.clip((radius - away) / (centres[1] - centres[0]) + 0.5, 0, 1))
            scattered = np.zeros(channel.data.shape, complex)
            with suppress(AccuracyError):
                scattered[::stride] = channel.solve(disc, model=channel.model(contrast).thinned(stride)).data
            if (misfit := float(np.linalg.norm(channel.residual(scattered)[::stride]))) < least:
                best, least = disc, misfit
    return best
