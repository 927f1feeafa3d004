"""Which faults an instrument has. A kind of fault is fitted only if the data plainly call for it.

Each kind is first fitted to the residual of the best picture so far, which takes no solve. The promising ones are then
fitted together with the picture, since that may have taken up much of a fault as stripes.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.inverse.model.instrument import Faults
from scatterbench.inverse.model.misfit import Misfit, Point
from scatterbench.methods.imaging.auto import best_fit
from scatterbench.methods.imaging.pixel_problem import EXPLAINED, PixelProblem
from scatterbench.methods.imaging.tv import fit_bands
from scatterbench.methods.warning_signs import has_few_data
from scatterbench.problem.elements import elements_of
from scatterbench.runtime.work import Budget

_ROUNDS, _TRIED = 5, 3  # kinds of fault that are added, and that are tried for each
_COST = 1.5  # of one unknown, in the logarithm of the likelihood; noise alone gives it 0.5
# A kind is tried if it leaves this share of the squared residual, and kept if it leaves that with its own picture.
# Someone else's calibration gets the benefit of the doubt, since the gains can also hide an error of the model.
_PROMISING, _KEPT, _KEPT_IF_ASSUMED = 0.97, 0.75, 0.4
_PAIRS_A_SHIFT, _PAIRS_FOR_ALL_SHIFTS = 6, 40  # for each element: to try shifts, and to fit them from the start
_MOST, _MOST_IF_FEW = 0.35, 0.08  # unknowns of one kind for each value; where the picture can fit anything, far fewer
_FIRST_MISFIT = 0.1  # what the priors are weighed against, before any picture


@dataclass(frozen=True, eq=False)
class Trial:
    """The fit of one picture to all channels of a `problem`, with an instrument that has these `faults`."""

    problem: PixelProblem
    faults: Faults
    point: Point

    @property
    def n_unknowns(self) -> Array:
        return np.array([fit.drift.instrument.n_unknowns if fit.drift else 0 for fit in self.point.fits])

    @property
    def n_values(self) -> Array:
        return np.array([fit.observable.n_values for fit in self.point.fits])

    def share_left(self, before: "Trial") -> float:
        """Returns the squared misfit over that `before`, once what more unknowns gain by chance is allowed for."""
        spare = [np.maximum(one.n_values - one.n_unknowns, 1) for one in (self, before)]
        return float(np.mean(self.point.misfits**2 / spare[0]) / np.mean(before.point.misfits**2 / spare[1]))

    def is_even(self, before: "Trial") -> bool:
        """Returns whether the faint paths fit no worse than `before`. Gains can take up the noise of the loud ones."""

        def relative(trial: Trial) -> float:
            carriers = (abs(self.problem.carrier(fit.term.channel)) for fit in trial.point.fits)
            pairs = zip(trial.point.fits, carriers, strict=True)
            return sum(squared_norm(fit.residual / np.where(size > 0, size, np.inf)) for fit, size in pairs)

        return relative(self) <= relative(before)

    def evidence(self, before: "Trial") -> float:
        """Returns by how much it is more likely than the trial `before`, less the cost of its further unknowns."""
        gains = self.n_values * np.log((before.point.misfits + EXPLAINED / 4) / (self.point.misfits + EXPLAINED / 4))
        return float(np.sum(gains - _COST * (self.n_unknowns - before.n_unknowns)))


def first_trial(problem: PixelProblem, pixels: Array | None) -> Trial:
    """Returns the fit with no more faults than the data are known to have. `pixels` is the best picture, if known."""
    acquisition = problem.data.acquisition
    if problem.data.gains != "unknown":
        return Trial(problem, Faults(), problem.point(best_fit(problem).point if pixels is None else pixels))
    many = acquisition.mask.sum() >= _PAIRS_FOR_ALL_SHIFTS * _n_elements(problem) and _can_move(problem)
    faults = Faults(Faults.every_gain(acquisition).sources, shifts=many, uncalibrated=True)
    drifting = problem.with_faults(faults, _FIRST_MISFIT)
    return Trial(drifting, faults, drifting.point(best_fit(drifting).point))


def best_trial(best: Trial) -> Trial:
    """Adds kinds of fault to a trial for as long as one lowers the misfit by far more than chance would."""
    kept = _KEPT_IF_ASSUMED if best.problem.data.gains == "assumed" else _KEPT
    for _ in range(_ROUNDS):
        if best.point.misfit <= EXPLAINED:
            break
        held = [_with_picture_held(best, best.faults | more) for more in _further_faults(best)]
        room = best.n_values.sum() * (_MOST_IF_FEW if has_few_data(best.problem) else _MOST)
        held = [one for one in held if 0 < (one.n_unknowns - best.n_unknowns).sum() <= room]
        held = [one for one in held if one.share_left(best) < _PROMISING]
        found = []
        for candidate in sorted(held, key=lambda one: -one.evidence(best))[:_TRIED]:
            trial = _refitted(candidate, best)
            if trial and trial.share_left(best) < kept and trial.evidence(best) > 0 and trial.is_even(best):
                found.append(trial)
                if best.problem.is_wide:  # where each trial is dear, and the data rank the kinds well
                    break
        if not found:
            break
        best = max(found, key=lambda one: one.evidence(best))
    return best


def fitted_from(problem: PixelProblem, faults: Faults, misfit: float, pixels: Array, anew: bool = False) -> Trial:
    """Fits the picture and the `faults` together from these pixels: with all bands if `anew`, and else with
    the last."""
    drifting = problem.with_faults(faults, misfit)
    drifting.budget = Budget(problem.budget.limit)
    with np.errstate(over="ignore", invalid="ignore"):  # from a hopeless start, steps overflow and are turned down
        descent = fit_bands(drifting, drifting.bands()[0 if anew else -1 :], drifting.allowed(pixels))
    return Trial(drifting, faults, drifting.point(descent.point))


def _further_faults(trial: Trial) -> Iterator[Faults]:
    acquisition, gains = trial.problem.data.acquisition, trial.problem.data.gains
    every = Faults.every_gain(acquisition)
    yield Faults(every.sources)
    if trial.faults.sources != every.sources:
        yield Faults(overall=True)
    if acquisition.turning or acquisition.far_field:
        return
    yield from (_worst_element(trial), every)
    if gains != "assumed":  # a scattered field alone has no direct ray to tell them by
        yield Faults(host=True)
        if acquisition.mask.sum() >= _PAIRS_A_SHIFT * _n_elements(trial.problem) and _can_move(trial.problem):
            yield Faults(shifts=True)


def _n_elements(problem: PixelProblem) -> int:
    return len(np.union1d(*elements_of(problem.data.acquisition)))


def _can_move(problem: PixelProblem) -> bool:
    return problem.data.acquisition.kind == "point" and not problem.data.acquisition.far_field


def _worst_element(trial: Trial) -> Faults:
    """Returns the gains of the element whose own would explain the most of the residual."""
    acquisition = trial.problem.data.acquisition
    elements, scores = elements_of(acquisition), np.zeros(sum(acquisition.mask.shape))
    for fit in trial.point.fits:
        channel = fit.term.channel
        predicted = fit.residual + channel.data + trial.problem.carrier(channel)
        for axis, own in zip((1, 0), elements, strict=True):
            overlaps, powers = (predicted.conj() * fit.residual).sum(axis), (abs(predicted) ** 2).sum(axis)
            np.add.at(scores, own, abs(overlaps) ** 2 / np.where(powers > 0, powers, np.inf) / channel.signal)
    sources, receivers = (frozenset(np.flatnonzero(own == scores.argmax()).tolist()) for own in elements)
    return Faults(sources, receivers)


def _with_picture_held(trial: Trial, faults: Faults) -> Trial:
    drifting, fits = trial.problem.with_faults(faults, trial.point.misfit), []
    for fit, channel in zip(trial.point.fits, drifting.channels, strict=True):
        term: Misfit = copy(fit.term)
        term.channel = channel
        fits.append(term.fit_of(fit.x, fit.linearization))
    return Trial(drifting, faults, Point(fits))


def _refitted(held: Trial, before: Trial) -> Trial | None:
    """Returns the best fit from the present picture and, where that is cheap, from others."""
    pixels, misfit, trials = before.point.coefficients, min(held.point.misfit, _FIRST_MISFIT), []
    starts = [pixels] if held.problem.is_wide else [pixels, 0 * pixels]
    if held.faults.overall and not before.faults.overall and held.problem.data.gains == "assumed":
        starts.append(-pixels)  # a weak object and its negative differ by little more than the gain
    for start in starts:
        with suppress(AccuracyError):
            trials.append(fitted_from(held.problem, held.faults, misfit, start, anew=not start.any()))
    return min(trials, key=lambda trial: trial.point.misfit, default=None)
