"""A scattered field whose gains are too far from 1 for any picture to lead to them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import AccuracyError
from scatterbench.forward.waves import source_waves
from scatterbench.inverse.findings import Findings
from scatterbench.inverse.model.instrument import Faults
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.mending.search import Trial, first_trial, fitted_from
from scatterbench.methods.warning_signs import fits_well, physics_warnings
from scatterbench.problem.acquisition import diagonal

_USUAL = 0.15  # the scattered field over the incident one, at the top frequency, for an object that is easy to find
_FAR_BETTER, _FIRST_MISFIT = 0.4, 0.1
_LEAST_DELAY = 0.2  # radians; a weaker object scatters next to nothing twice


def rescaled_trial(best: Trial) -> tuple[Trial, Array] | None:
    """Returns a far better fit than the `best`, with a gain for each frequency, of the data times some
    factors (n_k,)."""
    problem, data = best.problem, best.problem.data
    shrunk = bool(scale_warnings(best))  # a large gain lets total variation shrink the picture until it is linear
    if (
        data.gains != "assumed"
        or data.phaseless
        or problem.is_wide
        or (fits_well(best.point, data.noise) and not shrunk)
    ):
        return None
    found = []
    for factors in np.outer([1, 1j], _to_usual_size(problem)):
        deviation = None if data.deviation is None else data.deviation * abs(factors)[:, None, None]
        scaled = replace(data, field=data.field * factors[:, None, None], deviation=deviation)
        with suppress(AccuracyError):
            plain = first_trial(PixelProblem(scaled, problem.asked), None)
            for sign in (1, -1):
                found.append(
                    (
                        fitted_from(
                            plain.problem, Faults(overall=True), _FIRST_MISFIT, sign * plain.point.coefficients
                        ),
                        factors,
                    )
                )
    good = [
        (trial, factors)
        for trial, factors in found
        if trial.point.misfit < (1 if shrunk else _FAR_BETTER) * best.point.misfit
        and fits_well(trial.point, data.noise)
        and not physics_warnings(trial.point.coefficients, data)
    ]
    return min(good, key=lambda pair: pair[0].point.misfit, default=None)


def before_rescaling(findings: Findings, factors: Array, wavenumbers: Array) -> Findings:
    """Returns the findings as they are for the data without these factors."""
    return replace(findings, source_gains=findings.source_gains / factors[np.argsort(wavenumbers), None])


def scale_warnings(trial: Trial) -> tuple[Caution, ...]:
    """Warns where a gain was fitted to a scattered field, and the object is too weak to be told from it."""
    pixels = trial.point.coefficients
    delay = trial.problem.top_k / 2 * max(abs(pixels.sum(axis)).max() for axis in (0, 1)) * np.pi / len(pixels)
    if not trial.faults.overall or trial.problem.data.gains != "assumed" or delay >= _LEAST_DELAY:
        return ()
    text = (
        "the picture is relative: the data have an unknown gain, and the object is too weak to show its size or its "
        "sign"
    )
    return (Caution("relative", text),)


def _to_usual_size(problem: PixelProblem) -> Array:
    data = problem.data
    acquisition, k = data.acquisition, data.wavenumbers
    direct = np.ones(len(k))
    if not acquisition.far_field and (pairs := acquisition.mask & ~diagonal(acquisition)).any():
        direct = np.array([np.median(abs(source_waves(one, acquisition)[pairs])) for one in k])
    sizes = np.sqrt(np.mean(abs(data.field[:, acquisition.mask]) ** 2, axis=1))
    return _USUAL * k / k.max() * direct / np.where(sizes > 0, sizes, 1)
