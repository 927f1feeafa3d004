"""The field of a unit source, from the total and the incident field as an instrument recorded them.

Gains are fitted at one frequency at a time, to fields (n_sources, n_receivers) that are zero for the pairs that tell
nothing.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.prepare.direct_wave import direct_waves
from scatterbench.files.recording import REPORT, Recording
from scatterbench.files.rig.description import Factors
from scatterbench.problem.acquisition import Acquisition, rays
from scatterbench.problem.domain import Domain

_FAINT = 0.02  # of the median factor; dividing by less would blow up the pair's noise
_POOR_FIT = 0.2  # a larger misfit is never put down to noise, and leaves the calibration in doubt
_EXPLAINED = 0.02  # up to this misfit, the antennas' gains are enough, and no pair needs a factor of its own
_BETTER, _FAR_BETTER = 1.3, 3.0
_BEAM = math.radians(3)  # from the line through the source and the centre, as the source sees it
_FEWEST_FACING = 4  # receivers, so that one gain cannot fit them by chance


class _Model:
    """The incident field that the stated sources give, in the time convention exp(−iωt).

    background: (n_k, n_sources, n_receivers), what a known background adds to it.
    """

    def __init__(self, recording: Recording, domain: Domain, background: Array | None) -> None:
        self._recording, self._background = recording, background
        self.paths = _Paths(recording.acquisition, domain.width / 2)

    def at(self, index: int) -> tuple[Array, Array | float]:
        """Returns the field, which is zero where nothing can be modelled, and the weights of its pairs in a fit."""
        recording = self._recording
        waves = direct_waves(recording, index)
        # In a lossy host the neighbours would drown the pairs that see the object.
        weights = 1 / np.where(waves == 0, np.inf, abs(waves)) if recording.host and recording.host.lossy else 1.0
        if self._background is not None:
            waves += self._background[index] * (waves != 0)
        return abs(waves) if recording.phaseless else waves, weights

    def misfits(self, incident: Array) -> tuple[float, float]:
        """Returns how far `incident` is from the model, first by all phases and then by the facing pairs."""
        scores = []
        for index in range(0, len(incident), math.ceil(len(incident) / 10)):
            waves, weights = self.at(index)
            measured = incident[index] * weights
            scores.append((_phase_scatter(waves, measured), _misfit(waves * weights * self.paths.facing, measured)))
        phases, facing = np.mean(scores, axis=0)
        return phases, facing


def calibrated(
    recording: Recording, incident: Array, domain: Domain, background: Array | None, factors: Factors | None
) -> Recording:
    """Returns the recording with (total − incident) / gain, or total / gain for magnitudes, computed in place.

    background: (n_k, n_sources, n_receivers), the scattered field of what stood there for `incident`.
    """
    _require_signal(recording, incident)
    model, values, notes = _Model(recording, domain, background), recording.values, list(recording.notes)
    deviation = None if recording.deviation is None else recording.deviation.copy()
    faint, kinds, misfits = np.zeros_like(recording.acquisition.mask), Counter[str](), []
    for index, measured in enumerate(incident):
        waves, weights = model.at(index)
        modelled = weights * (waves != 0)
        change = squared_norm((values[index] - measured) * modelled) / (squared_norm(measured * modelled) or 1.0)
        # Noise shows in the change too, so that bounds it. In a tank, a small misfit is seldom noise.
        noise = 0.0 if recording.host and not recording.phaseless else math.sqrt(change)
        gains = _fitted_gains(waves * weights, measured * weights, noise, model.paths, factors)
        divisors = gains.values
        if gains.each == "pair" and waves.any():
            faint |= (waves != 0) & (abs(divisors) <= _FAINT * np.median(abs(divisors[waves != 0])))
            divisors = np.where(faint | (waves == 0), np.inf, divisors)
        elif not (divisors := np.where(recording.usable(index), divisors, 1)).all():
            raise InputError(
                f"at k = {recording.wavenumbers[index]:g} the incident field gives no gain to calibrate by"
            )
        values[index] = (values[index] - (0 if recording.phaseless else measured)) / divisors
        if deviation is not None:
            deviation[index] /= np.where(np.isinf(divisors), 1, abs(divisors))
        kinds[gains.each] += 1
        misfits.append(gains.misfit)

    used = " and ".join(
        f"a factor for each {each}" + f" at {n} of the {len(misfits)} frequencies" * (len(kinds) > 1)
        for each, n in kinds.items()
    )
    span = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(misfits), max(misfits))))
    REPORT.info(f"The model explains the empty measurement with a misfit of {span}. The calibration uses {used}.")
    if max(misfits) > _POOR_FIT and factors != "pair":
        text = (
            f"the incident field differs by up to {max(misfits):.0%} from that of the stated sources, so the "
            f"calibration, with {used}, is in doubt"
        )
        notes.append(Caution("calibration_in_doubt", text))
    result = replace(
        recording, incident=None, total=False, calibrated=True, gains="measured", deviation=deviation, notes=notes
    )
    return result.without(faint, "the incident field there is too faint to calibrate by")


def _require_signal(recording: Recording, incident: Array) -> None:
    used = np.array([recording.usable(index) for index in range(len(incident))])
    if len(silent := np.argwhere(used.any(axis=2) & ~incident.any(axis=2))):
        index, source = silent[0]
        raise InputError(
            f"the incident field of source {source} is zero at k = {recording.wavenumbers[index]:g}, so it cannot be "
            "calibrated"
        )


def in_time_factor_of_model(
    recording: Recording, domain: Domain, background: Array | None, stated: bool | None
) -> Recording:
    """Conjugates the recording if its empty measurement shows exp(+iωt), unless that contradicts what is `stated`."""
    model, incident = _Model(recording, domain, background), np.asarray(recording.incident)
    (phases, facing), (other_phases, other_facing) = model.misfits(incident), model.misfits(incident.conj())
    plainly_other = other_facing < min(facing / 5, _POOR_FIT / 2) and facing > 1e-3
    plainly_ours = facing < min(other_facing / 5, _POOR_FIT / 2) and other_facing > 1e-3
    if stated is not None and plainly_other:
        raise conflicting_time_factor(stated)
    # A format's own convention gives way only to plain evidence.
    likely_other = recording.conjugate is None and other_phases < 0.7 * phases - 1e-5 and not plainly_ours
    if stated is None and (plainly_other or likely_other):
        REPORT.info(
            f"The empty measurement shows the time factor {_time_factor(not recording.conjugate)}, so that is used."
        )
        return recording.conjugated()
    return recording


def conflicting_time_factor(stated: bool) -> InputError:
    return InputError(
        f"the time factor is stated as {_time_factor(stated)}, but the direct waves show {_time_factor(not stated)}; "
        + ("leave out --conjugate, or set conjugate: false in the rig" if stated else "set conjugate: true in the rig")
    )


def _time_factor(conjugate: bool) -> str:
    return f"exp({'+' if conjugate else '−'}iωt)"


class _Gains(NamedTuple):
    """The factors that turn the modelled incident field into the measured one.

    values: broadcast to the field's shape.
    misfit: the share of the measured field that a gain for each source, or for each antenna, leaves unexplained.
    """

    values: Array
    each: str  # "source", "antenna" or "pair"
    misfit: float


class _Paths:
    """The pairs that measure the part of a source's wave that lights the object.

    facing: the direct path crosses the domain of this `radius`.
    on_axis: it runs through the centre, as nearly as any does; None for plane waves.
    """

    def __init__(self, acquisition: Acquisition, radius: float) -> None:
        sources, receivers = (acquisition.sources @ [1, 1j])[:, None], rays(acquisition)[1]
        usable, self.on_axis = acquisition.mask, None
        if acquisition.kind == "point":
            aside = np.where(usable & (sources != receivers), abs(np.angle(1 - receivers / sources)), np.inf)
            self.on_axis = aside <= np.maximum(aside.min(axis=1, keepdims=True) + 1e-6, _BEAM)
            widest = np.arcsin(np.minimum(radius / abs(sources), 1))
        else:
            aside = np.where(usable, abs(np.angle(receivers / sources)), np.inf)
            widest = np.arcsin(np.minimum(radius / abs(receivers), 1))
        nearest = np.sort(aside, axis=1)[:, :_FEWEST_FACING].max(axis=1, keepdims=True)
        self.facing = usable & (aside <= np.maximum(nearest + 1e-6, widest))


def _fitted_gains(waves: Array, measured: Array, noise: float, paths: _Paths, factors: Factors | None) -> _Gains:
    """Returns the simplest gains that explain the measured field.

    noise: the largest misfit that may be put down to noise.
    factors: the user's choice, if any.
    """
    gains = _by_antenna(waves, measured)
    unexplained = gains.misfit > min(_POOR_FIT, max(_EXPLAINED, noise))
    if factors is None and unexplained:
        factors = "source" if _spoilt_elsewhere(waves, measured, paths, gains.misfit) else "pair"
    if factors == "pair":
        return _Gains(measured / np.where(waves == 0, np.inf, waves), "pair", gains.misfit)
    if gains.each == "source" and paths.on_axis is not None:
        on_axis = _least_squares(waves * paths.on_axis, measured, 1)
        if gains.misfit > _POOR_FIT or _is_directive(gains.values, on_axis):
            return gains._replace(values=on_axis)
    elif gains.each == "source" and gains.misfit > _POOR_FIT:
        return gains._replace(values=_least_squares(waves * paths.facing, measured, 1))
    return gains


def _misfit(waves: Array, measured: Array, gains: Array | None = None) -> float:
    """Returns the relative misfit where `waves` are not zero, by default with the best gain for each source."""
    measured = measured * (waves != 0)
    gains = _least_squares(waves, measured, 1) if gains is None else gains
    return math.sqrt(squared_norm(gains * waves - measured) / (squared_norm(measured) or 1.0))


def _phase_scatter(waves: Array, measured: Array) -> float:
    """Returns 0 if the phases differ only by a factor for each source and each receiver, and else up to about 1.

    Neighbours are compared, by phase alone, since a real antenna's pattern strays from the ideal one.
    """
    ratios = measured * np.exp(-1j * np.angle(waves)) * (waves != 0)
    steps = ratios[:, 1:] * ratios[:, :-1].conj()
    scores = [steps.sum().real, abs(steps.sum(axis=0)).sum() if len(waves) >= 4 else 0]
    return 1 - max(scores) / (abs(steps).sum() or 1.0)


def _least_squares(waves: Array, measured: Array, axis: int) -> Array:
    """Returns a gain for each line along `axis`, which is zero where there is nothing to fit."""
    power = (abs(waves) ** 2).sum(axis, keepdims=True)
    return (waves.conj() * measured).sum(axis, keepdims=True) / np.where(power > 0, power, np.inf)


def _by_antenna(waves: Array, measured: Array) -> _Gains:
    """Returns a gain for each source, times one for each receiver if the data call for it."""
    sources = _least_squares(waves, measured, 1)
    simple = _Gains(sources, "source", _misfit(waves, measured, sources))
    if simple.misfit <= 1e-4 or np.count_nonzero(waves) < 2 * sum(waves.shape):
        return simple
    for _ in range(30):
        receivers = _least_squares(sources * waves, measured, 0)
        previous, sources = sources, _least_squares(receivers * waves, measured, 1)
        if squared_norm(sources - previous) < 1e-16 * squared_norm(sources):
            break
    both = _Gains(sources * receivers, "antenna", _misfit(waves, measured, sources * receivers))
    return both if both.misfit < min(simple.misfit / _FAR_BETTER, _POOR_FIT) else simple


def _spoilt_elsewhere(waves: Array, measured: Array, paths: _Paths, overall: float) -> bool:
    """Returns whether the misfit lies in the pairs that look past the object.

    Stray paths and a narrow beam spoil only those, and scale nothing that the object adds.
    """
    facing, beside = (waves != 0) & paths.facing, (waves != 0) & ~paths.facing
    if not (facing.any() and beside.any()):
        return False
    on, off = (np.median(abs(measured[pairs] / waves[pairs])) for pairs in (facing, beside))
    # A real horn's beam is not even across the domain, so less is asked of it.
    return _misfit(waves * facing, measured) < overall / (_BETTER if off < on / 2 else _FAR_BETTER)


def _is_directive(overall: Array, on_axis: Array) -> bool:
    """Returns whether every source's gain on its axis is shifted the same way from its gain over all receivers."""
    shifts = on_axis / np.where(overall == 0, np.inf, overall) - 1
    return bool(abs(shifts.mean()) > max(0.01, 4 * shifts.std() / math.sqrt(len(shifts))))
