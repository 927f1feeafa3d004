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
from scatterbench.methods.imaging.tv import fit_bands
from scatterbench.methods.mending.search import Trial, fitted_from
from scatterbench.methods.warning_signs import fits_well, has_few_data, physics_warnings
from scatterbench.problem.acquisition import diagonal
from scatterbench.problem.measurements import Measurements

_USUAL = 0.15  # the scattered field over the incident one, at the top frequency, for an object that is easy to find
_FAR_BETTER = 0.4
_FIRST_MISFIT, _SETTLED = 0.1, 0.05  # misfits
_LEAST_DELAY = 0.2  # radians; a weaker object scatters next to nothing twice


def rescaled_trial(best: Trial) -> tuple[Trial, Array] | None:
    """Returns a far better fit than the `best`, with a gain for each frequency, of the data times some
    factors (n_k,)."""
    problem, data = best.problem, best.problem.data
    if data.gains != "assumed" or data.phaseless or problem.is_wide or has_few_data(problem):
        return None
    shrunk = bool(scale_warnings(best))  # a large gain lets total variation shrink the picture until it is linear
    unsettled = best.faults.overall and best.point.systematic.max() > _SETTLED
    if fits_well(best.point, data.noise) and not (shrunk or unsettled):
        return None
    found, problem = [], PixelProblem(data, problem.asked)
    for phase in (1, 1j):  # a picture is real, so one of the two shows most of it
        with suppress(AccuracyError):
            pixels = _from_lowest(problem, phase * _to_usual_size(problem))
            found += [_with_gains_of(problem, sign * pixels) for sign in (1, -1)] if pixels.any() else []
    good = [
        (trial, factors)
        for trial, factors in found
        if trial.point.misfit < (1 if shrunk else _FAR_BETTER) * best.point.misfit
        and fits_well(trial.point, data.noise)
        and not physics_warnings(trial.point.coefficients, data)
    ]
    return min(good, key=lambda pair: pair[0].point.misfit, default=None)


def misfit_with_a_gain_for_the_loss(problem: PixelProblem, pixels: Array) -> float:
    """Returns the misfit of a real picture with a gain, from complex `pixels` that are turned onto the real axis."""
    turned, misfits = (pixels * np.exp(-0.5j * np.angle(np.sum(pixels**2)))).real, [np.inf]
    for sign in (1, -1):
        with suppress(AccuracyError):
            misfits.append(_with_gains_of(PixelProblem(problem.data, problem.asked), sign * turned)[0].point.misfit)
    return min(misfits)


def _times(data: Measurements, factors: Array) -> Measurements:
    deviation = None if data.deviation is None else data.deviation * abs(factors)[:, None, None]
    return replace(data, field=data.field * factors[:, None, None], deviation=deviation)


def _from_lowest(problem: PixelProblem, factors: Array) -> Array:
    """Returns the picture that the lowest frequency alone gives, once the data are multiplied by the `factors`."""
    scaled = PixelProblem(_times(problem.data, factors), problem.asked)
    return fit_bands(scaled, [scaled.channels[:1]], scaled.empty()).point.coefficients


def _with_gains_of(problem: PixelProblem, pixels: Array) -> tuple[Trial, Array]:
    """Brings each frequency's data to the field of these pixels, and returns their fit with those factors."""
    factors, pixels = np.empty(len(problem.channels), complex), problem.allowed(pixels)
    for index, fit in zip(np.argsort(problem.data.wavenumbers), problem.point(pixels).fits, strict=True):
        measured = fit.term.channel.data
        predicted = fit.residual + measured
        factors[index] = (
            np.exp(1j * np.angle(np.vdot(measured, predicted))) * np.linalg.norm(predicted) / np.linalg.norm(measured)
        )
    plain = fitted_from(PixelProblem(_times(problem.data, factors), problem.asked), Faults(), 0.0, pixels, anew=True)
    return fitted_from(plain.problem, Faults(overall=True), _FIRST_MISFIT, plain.point.coefficients), factors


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
