"""The command line's default for one data set: `tv` from the best of several starts, with a verdict."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from scatterbench.arrays import Array, relative_distance, squared_norm
from scatterbench.cautions import Caution
from scatterbench.errors import AccuracyError
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.priors.stencil import total_variation
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.pixels import pixel_centres, pixels_to_sines
from scatterbench.media.sines import Series, mode_numbers
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.imaging.diagnosis import all_warnings
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.imaging.rod import best_rod, can_fit_rod, held_out_misfit
from scatterbench.methods.imaging.starts import OPENING, Attempts, has_low_frequencies, try_starts
from scatterbench.methods.imaging.tv import fit_bands, with_edges
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.warning_signs import fit_warnings, has_few_data, outvoted
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

_AS_GOOD, _UNLIKE = 1.25, 0.5  # a rival's misfit over the best, and its distance from the best picture
_INDISTINCT = 0.02  # a difference in misfit that says only where two descents happened to stop
# An object is smooth below the first sharpness, and below the second if it is also more of a hill than a plateau.
_SMOOTH, _MAYBE_SMOOTH, _PLATEAU = 0.035, 0.06, 0.7
_BLANK = 1.0  # the misfit of a blank picture


@built_in("auto", ("solver", "bounds", "initial"))
@one_thread()
def choose_and_fit(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Estimates q + η. The result's `notes` say what was done, and its `warnings` why not to trust it."""
    problem = PixelProblem(data, knowledge.settings)
    if fallback := _rod_if_better(problem):
        return fallback
    attempts, finished = _fits(problem)
    start = next(iter(finished))
    descent = problem.checked(finished[start], partial(with_edges, problem))
    image, pixels = problem.picture_of(descent), descent.point.coefficients

    warnings = all_warnings(problem, pixels, image.records[0], fit_warnings(descent.point, data.noise))
    warnings += [_depends_on_start(descent.point, rival, finished[rival].point) for rival in _rivals(finished)]
    notes = _account(problem, attempts, start, descent)
    inside = problem.top_k * math.sqrt(1 + problem.basis.peak(pixels))
    unconstrained = problem.settings.n_modes is None and problem.settings.bounds is None
    if unconstrained and not problem.is_wide and (series := _without_steps(pixels, problem.top_k, inside)) is not None:
        image = _smoothed(problem, image, series)
        notes.append("the picture has no clear edges at this resolution, so only the modes that the data see were kept")
    return replace(image, notes=(*notes, *image.notes), warnings=(*warnings, *image.warnings))


def best_fit(problem: PixelProblem) -> Descent[Point]:
    """Returns the fit from the best start, on checked grids."""
    return problem.checked(next(iter(_fits(problem)[1].values())), partial(with_edges, problem))


def _fits(problem: PixelProblem) -> tuple[Attempts, Attempts]:
    """Returns the fits from each start to the lowest wavenumbers, and those from the best starts to all."""
    attempts = try_starts(problem.up_to(OPENING))
    finalists = [next(iter(attempts)), *_rivals(attempts)[:1]]
    return attempts, _ranked({start: _carried_on(problem, attempts[start]) for start in finalists})


def _rod_if_better(problem: PixelProblem) -> Reconstruction | None:
    """Returns one rod if a free picture predicts the sources that are left out worse than a blank picture does.

    A few antennas that are unlike line sources let a wrong picture fit them all, and a rod has only five unknowns.
    """
    if not (can_fit_rod(problem) and has_few_data(problem)):
        return None
    missed = held_out_misfit(problem, lambda part: next(iter(_fits(part)[1].values())))
    if missed is None or missed < _BLANK:
        return None
    rod = best_rod(problem)
    if rod.expected_misfit >= _BLANK:
        return None
    descent = problem.checked(Descent(problem.point(rod.pixels)))
    image = problem.picture_of(descent)
    text = (
        f"the data support no more than one uniform rod: a free picture misses the sources that are left out of its "
        f"fit by {missed:.2f}, and this rod misses all by {descent.point.misfit:.2f}. Its shape is assumed, and other "
        "objects may be missing"
    )
    warnings = Caution("one_rod", text), *fit_warnings(descent.point, problem.data.noise), *image.warnings
    return replace(image, notes=(f"fitted {rod}", *image.notes), warnings=warnings)


def _smoothed(problem: PixelProblem, image: Reconstruction, series: Array) -> Reconstruction:
    if problem.constraints.host_phase is None:
        return replace(image, coefficients=series[None], pixelated=False)
    # A series can ring below zero conductivity.
    pixels = problem.allowed(Series(series).on_grid(pixel_centres(problem.n_pixels)))
    return replace(image, coefficients=pixels_to_sines(pixels)[None])


def _rivals(attempts: Attempts) -> list[str]:
    """Returns the starts that fit about as well as the first, with another picture."""
    best = next(iter(attempts.values())).point
    return [
        start
        for start, other in attempts.items()
        if other.point.misfit <= _AS_GOOD * best.misfit + _INDISTINCT and relative_distance(other.x, best.x) > _UNLIKE
    ]


def _carried_on(problem: PixelProblem, descent: Descent[Point]) -> Descent[Point]:
    """Extends a fit to as many wavenumbers as it can reach. One that its start's budget cut short goes on too."""
    bands = problem.bands(len(problem.reached_by(descent.point)))
    bands = bands[1:] or (bands if descent.reason == "budget" else [])
    with suppress(AccuracyError):
        return fit_bands(problem, bands, descent)
    return descent


def _ranked(attempts: Attempts) -> Attempts:
    return dict(
        sorted(attempts.items(), key=lambda item: (-item[1].point.top_fit.term.channel.k, item[1].point.misfit))
    )


def _depends_on_start(best: Point, start: str, rival: Point) -> Caution:
    return Caution(
        "depends_on_start",
        f"the result depends on the start: from {start} comes a picture that differs by "
        f"{relative_distance(best.x, rival.x):.0%} and fits about as well ({rival.misfit:.2f} against "
        f"{best.misfit:.2f})",
    )


def _account(problem: PixelProblem, attempts: Attempts, start: str, descent: Descent[Point]) -> list[str]:
    lack = "" if has_low_frequencies(problem) or problem.is_wide else "the data lack low frequencies; "
    tried = ", ".join(f"{name} {attempt.point.misfit:.3f}" for name, attempt in attempts.items())
    n, count, fitted = problem.n_pixels, len(problem.channels), len(descent.point.fits)
    together = f"all {count} frequencies together" if count > 1 else "the one frequency"
    together = together if fitted == count else f"only the lowest {fitted} of {count} frequencies"
    if problem.is_wide and fitted == count > len(last := problem.bands()[-1]):
        together = f"{len(last)} of the {count} frequencies together, which are enough for the picture,"
    notes = [
        f"{lack}started from {start} (the misfit after a fit from each start: {tried})",
        f"fitted {together} on {n} × {n} pixels with total variation, in {descent.steps} steps",
    ]
    if (odd := outvoted(descent.point, problem.data.noise)) is not None:
        notes.append(f"k = {problem.channels[odd].k:.4g} disagrees with the other frequencies, and has little weight")
    return notes


def _without_steps(pixels: Array, k: float, inside: float) -> Array | None:
    """Returns the sine series of a smooth object, which total variation draws as steps, or None if it has edges.

    k, inside: the top wavenumber in the host and in the object. Data see modes up to twice those.

    Beyond the mode K, edges of height h hold a squared norm of h·∫|∇q|/πK, and small steps far less.
    """
    coefficients, modes, last = pixels_to_sines(pixels), np.hypot(*mode_numbers(len(pixels))), 2 * k + 1
    beyond = squared_norm(coefficients[modes > last]) * (math.pi / 2) ** 2
    height = abs(pixels).max()
    hill = squared_norm(pixels) < _PLATEAU * height * abs(pixels).sum()
    if beyond * last >= (_MAYBE_SMOOTH if hill else _SMOOTH) * total_variation(pixels) * height:
        return None
    end = 2 * inside + k / 2 + 2  # a gentle cut rings less
    return (coefficients * np.clip((end - modes) / (end - 2 * k), 0, 1))[: math.ceil(end), : math.ceil(end)]
