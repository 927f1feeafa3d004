"""The data that an instrument without its faults would have recorded."""

import math
from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import minimize_scalar

from scatterbench.arrays import Array
from scatterbench.inverse.findings import Findings
from scatterbench.inverse.model.instrument import Drift, Faults, moved
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.model.problem import Problem
from scatterbench.methods.imaging.pixel_problem import PixelProblem, largest_guess
from scatterbench.methods.mending.search import Trial, fitted_from
from scatterbench.problem.host import host_from
from scatterbench.problem.measurements import Measurements

_TURNS, _MOST_SCALE, _SETTLED = 12, 4.0, 0.002
_DEAD = 0.2  # a gain, relative to the median one; dividing by less would blow up the element's noise


def corrected(trial: Trial, keep_geometry: bool) -> tuple[Measurements, Findings, Trial]:
    """Returns the data without the trial's faults, those faults, and the last fit.

    Elements are moved and the host is changed, and the faults are then fitted again, since their model is only of
    first order. With `keep_geometry`, the data are divided by that model instead, and only the findings are changed.
    """
    stated, faults = trial.problem.data, trial.faults
    if faults.overall and stated.gains == "assumed":
        trial = _with_true_scale(trial)
    gains = _gains(trial)
    data = _without_faults(trial, moving=True)
    if keep_geometry:
        findings = Findings(gains[0], gains[1], stated.acquisition, data.acquisition, data.host)
        return _without_faults(trial, moving=False), findings, trial
    for remaining in (faults, replace(faults, host=False, shifts=False)) if faults.host or faults.shifts else ():
        problem = PixelProblem(data, trial.problem.asked)
        trial = fitted_from(problem, remaining, trial.point.misfit, _resampled(trial, problem))
        if remaining:
            gains = [before * now for before, now in zip(gains, _gains(trial), strict=True)]
            data = _without_faults(trial, moving=True)
    alive = [np.median(abs(one), axis=0) >= _DEAD * np.median(abs(one)) for one in gains]
    if stated.gains != "unknown" and (mask := data.acquisition.mask & np.outer(*alive)).any():
        data = replace(data, acquisition=replace(data.acquisition, mask=mask))
        gains = [one * kept for one, kept in zip(gains, alive, strict=True)]
    return data, Findings(gains[0], gains[1], stated.acquisition, data.acquisition, data.host), trial


def _with_true_scale(trial: Trial) -> Trial:
    """Returns the fit whose picture has the right strength, which an unknown gain of a scattered field hides.

    Only the waves that scatter twice tell the two apart, and total variation would rather shrink the picture. So the
    shape is fitted with the gain held, and the strength with the shape held, by turns.
    """
    problem = trial.problem
    for _ in range(_TURNS):
        held = PixelProblem(_without_faults(trial, moving=False), problem.asked)
        pixels = fitted_from(held, Faults(), 0.0, trial.point.coefficients).point.coefficients

        def scaled(logarithm: float, pixels: Array = pixels) -> Point:
            return problem.point(problem.allowed(math.exp(logarithm) * pixels))

        most = min(_MOST_SCALE, largest_guess(problem.top_k) / (float(abs(pixels).max()) or 1.0))
        limits = -math.log(_MOST_SCALE), math.log(max(most, 1.5))
        best = minimize_scalar(lambda logarithm: scaled(logarithm).misfit, bounds=limits, options={"xatol": 1e-3}).x
        trial = replace(trial, point=scaled(best))
        if abs(best) < _SETTLED:
            break
    return trial


def _resampled(trial: Trial, problem: PixelProblem) -> Array:
    """Returns the trial's picture on the problem's pixels, whose number follows the host."""
    return problem.basis.nearest(trial.problem.basis.medium(trial.point.coefficients))


def _drifts(trial: Trial) -> list[Drift]:
    return [fit.drift for fit in trial.point.fits if fit.drift]


def _gains(trial: Trial) -> list[Array]:
    """Returns those of the sources (n_k, n_sources), with the overall one, and those of the receivers."""
    drifts = _drifts(trial)
    return [np.exp([one["sources"] + one["overall"] for one in drifts]), np.exp([one["receivers"] for one in drifts])]


def _without_faults(trial: Trial, moving: bool) -> Measurements:
    problem, data = trial.problem, trial.problem.data
    changed = _with_geometry(trial) if moving else data
    sources, receivers = _gains(trial)
    factors = sources[:, :, None] * receivers[:, None] if moving else np.array([one.factors for one in _drifts(trial)])
    order = np.argsort(np.argsort(data.wavenumbers))
    before, after = (
        np.array([channel.setup.empty_total for channel in one.channels]) * (data.gains != "assumed")
        for one in (problem, problem if changed is data else Problem(changed, problem.settings))
    )
    deviation = None if data.deviation is None else data.deviation / abs(factors[order])
    return replace(changed, field=(data.field + before[order]) / factors[order] - after[order], deviation=deviation)


def _with_geometry(trial: Trial) -> Measurements:
    """Returns the data with the host and the places that all wavenumbers agree on. A higher one tells them better."""
    data, drifts, wavenumbers = trial.problem.data, _drifts(trial), trial.problem.wavenumbers
    weights = (wavenumbers / np.maximum(trial.point.misfits, trial.point.misfit / 3)) ** 2
    if trial.faults.shifts:
        shifts = np.average([one["shifts"] for one in drifts], axis=0, weights=weights)
        data = replace(data, acquisition=moved(data.acquisition, data.domain.to_user(shifts)))
    if not trial.faults.host:
        return data
    changes = np.array([1 + one["host"] for one in drifts])
    if not (host := data.host):
        return replace(data, wavenumbers=data.wavenumbers * np.average(changes.real, weights=weights))
    frequencies = host.frequency(wavenumbers)
    hosts = [
        asdict(host.with_wavenumber(host.wavenumber(f) * change, f))
        for f, change in zip(frequencies, changes, strict=True)
    ]
    mean = host_from({name: float(np.average([one[name] for one in hosts], weights=weights)) for name in hosts[0]})
    assert mean
    return replace(data, host=mean, wavenumbers=mean.wavenumber(host.frequency(data.wavenumbers)).real)
