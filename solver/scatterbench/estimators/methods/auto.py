"""The command line's default for one data set: `tv` from the best of several starts, with a verdict."""

import math
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion import doubts
from scatterbench.inversion.diagnosis import judge
from scatterbench.inversion.edge_fit import fit_bands
from scatterbench.inversion.pixel_problem import PixelProblem, distance
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.starts import OPENING, Attempt, has_low_frequencies, try_starts
from scatterbench.inversion.total_variation import total_variation
from scatterbench.measurements import Measurements
from scatterbench.media.pixels import pixels_to_sines
from scatterbench.media.sines import mode_numbers
from scatterbench.threads import one_thread

_PATIENCE = 30.0  # seconds, for data that fit no model
_AS_GOOD, _UNLIKE = 1.25, 0.5  # a rival's misfit over the best, and its distance from the best picture
_INDISTINCT = 0.02  # a difference in misfit that says only where two descents happened to stop
# An object is smooth below the first sharpness, and below the second if it is also more of a hill than a plateau.
_SMOOTH, _MAYBE_SMOOTH, _PLATEAU = 0.035, 0.06, 0.7


@estimator("auto")
@one_thread()
def choose_and_fit(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Estimates q + η. The result's `notes` say what was done, and its `warnings` why not to trust it."""
    problem = PixelProblem(data, knowledge.settings, _PATIENCE)
    opening = problem.up_to(OPENING)
    attempts = try_starts(opening)
    finalists = [attempts[0], *_rivals(attempts)[:1]]
    if (done := len(opening.channels)) < len(problem.channels):
        finalists = [_carried_on(problem, done, attempt) for attempt in finalists]
        finalists.sort(key=lambda attempt: (len(attempt.descent.unfitted), attempt.misfit))
    descent = finalists[0].descent
    image = problem.result(descent.fit.pixels, descent.records)

    warnings = judge(problem, descent.fit.pixels, descent.records, doubts.of_fit(descent.fit, data.noise))
    warnings += [_depends_on_start(finalists[0], rival) for rival in _rivals(finalists)]
    notes = _account(problem, attempts, finalists[0])
    settings = knowledge.settings
    if settings.n_modes is None and settings.bounds is None:
        series = _without_steps(descent.fit.pixels, problem.channels[-1].setup.k)
        if series is not None:
            image = replace(image, coefficients=series[None], pixelated=False)
            notes.append("found no edges, and kept only the modes that the data see")
    return replace(image, notes=tuple(notes), warnings=tuple(warnings))


def _rivals(attempts: list[Attempt]) -> list[Attempt]:
    """The attempts that fit about as well as the first, with another picture."""
    best, *others = attempts
    return [
        other
        for other in others
        if other.misfit <= _AS_GOOD * best.misfit + _INDISTINCT and distance(other.pixels, best.pixels) > _UNLIKE
    ]


def _carried_on(problem: PixelProblem, done: int, attempt: Attempt) -> Attempt:
    return replace(attempt, descent=fit_bands(problem, problem.bands(done)[1:], attempt.descent))


def _depends_on_start(best: Attempt, rival: Attempt) -> str:
    return (
        f"the result depends on the start: from {rival.start} comes a picture that differs by "
        f"{distance(best.pixels, rival.pixels):.0%} and fits about as well ({rival.misfit:.2f} against "
        f"{best.misfit:.2f}). Likely causes: an object too strong for the lowest frequency (add lower ones, or try "
        "--bounds), too few antennas, the calibration, or a lossy host"
    )


def _account(problem: PixelProblem, attempts: list[Attempt], chosen: Attempt) -> list[str]:
    lack = "" if has_low_frequencies(problem) else "the data lack low frequencies; "
    tried = ", ".join(f"{attempt.start} {attempt.misfit:.3f}" for attempt in attempts)
    n, count = problem.n_pixels, len(problem.channels)
    fitted = len(chosen.descent.fit.channels)
    together = f"all {count} frequencies together" if count > 1 else "the one frequency"
    together = together if fitted == count else f"only the lowest {fitted} of {count} frequencies"
    notes = [
        f"{lack}started from {chosen.start} (misfits of the starts: {tried})",
        f"fitted {together} on {n} × {n} pixels with total variation, in {chosen.descent.steps} Gauss-Newton steps",
    ]
    if (odd := doubts.outvoted(chosen.descent.fit, problem.data.noise)) is not None:
        notes.append(f"k = {problem.channels[odd].k:.4g} disagrees with the other frequencies, and has little weight")
    return notes


def _without_steps(pixels: Array, k: float) -> Array | None:
    """The sine series of a smooth object, which total variation draws as small steps; None if it has edges.

    Beyond the mode K, edges of height h hold a squared norm of h·∫|∇q|/πK, and small steps far less.
    """
    coefficients, modes, last = pixels_to_sines(pixels), np.hypot(*mode_numbers(len(pixels))), 2 * k + 1
    beyond = squared_norm(coefficients[modes > last]) * (math.pi / 2) ** 2
    height = abs(pixels).max()
    hill = squared_norm(pixels) < _PLATEAU * height * abs(pixels).sum()
    if beyond * last >= (_MAYBE_SMOOTH if hill else _SMOOTH) * total_variation(pixels) * height:
        return None
    end = 2.5 * k + 2  # a gentle cut rings less
    return (coefficients * np.clip((end - modes) / (end - 2 * k), 0, 1))[: math.ceil(end), : math.ceil(end)]
