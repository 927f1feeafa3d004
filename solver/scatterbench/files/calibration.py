"""The scattered field of a unit source, from the total and the incident field as an instrument recorded them."""

import math

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.forward.waves import source_waves
from scatterbench.problem.acquisition import Acquisition

NEEDS_CONJUGATE = "the incident field shows the time factor exp(+iωt), which the data keep; they need --conjugate"
_POOR_FIT = 0.2
_BEAM = math.radians(3)  # from the line through the source and the centre, as the source sees it


def calibrated(
    total: Array, incident: Array, wavenumbers: Array, acquisition: Acquisition, notes: list[Caution]
) -> Array:
    """Divide total − incident (k, source, receiver), in place, by the gains that turn the ideal incident field
    into the measured one. The time convention stays the file's. Warnings are added to `notes`."""
    if acquisition.far_field:
        raise InputError("an incident wave has no far-field pattern; give the scattered field as real and imag")
    silent = np.argwhere(~incident.any(axis=2))
    if len(silent):
        index, source = silent[0]
        raise InputError(
            f"the incident field of source {source} is zero at k = {wavenumbers[index]:g}, so it cannot be calibrated"
        )

    def ideal(index: int, conjugate: bool) -> Array:
        waves = source_waves(wavenumbers[index], acquisition)
        waves[~(np.isfinite(waves) & acquisition.mask)] = 0  # a receiver may sit on a source
        return waves.conj() if conjugate else waves

    def scatter(conjugate: bool) -> float:
        some = range(0, len(wavenumbers), math.ceil(len(wavenumbers) / 10))
        return float(np.mean([_phase_scatter(ideal(index, conjugate), incident[index]) for index in some]))

    conjugate = scatter(True) < 0.7 * scatter(False) - 1e-5
    if conjugate:
        notes.append(Caution("time_convention", NEEDS_CONJUGATE))
    worst, axis = 0.0, _beam_axis(acquisition)
    for index, measured in enumerate(incident):
        waves = ideal(index, conjugate)
        gains, residual = _fit(waves, measured)
        if axis is not None and gains.shape[1] == 1:
            on_axis = _gains(waves * axis, measured, 1)
            gains = on_axis if residual > _POOR_FIT or _is_directive(gains, on_axis) else gains
        if not gains.all():
            raise InputError(f"at k = {wavenumbers[index]:g} the incident field gives no gain to calibrate by")
        total[index] = (total[index] - measured) / gains
        worst = max(worst, residual)
    if worst > _POOR_FIT:
        text = (
            f"the incident field differs by up to {worst:.0%} from that of the stated sources, so the calibration is "
            "in doubt; the causes can be directive antennas, wrong positions or units, a wrong speed, or a lossy host"
        )
        notes.append(Caution("calibration_in_doubt", text))
    return total


def _phase_scatter(waves: Array, measured: Array) -> float:
    """From 0, if the phases differ by a factor for each source and one for each receiver, to about 1.

    Neighbours are compared, by phase alone, since a real antenna's pattern strays from the ideal one.
    """
    ratios = measured * np.exp(-1j * np.angle(waves)) * (waves != 0)
    steps = ratios[:, 1:] * ratios[:, :-1].conj()
    scores = [steps.sum().real, abs(steps.sum(axis=0)).sum() if len(waves) >= 4 else 0]
    return 1 - max(scores) / (abs(steps).sum() or 1.0)


def _gains(waves: Array, measured: Array, axis: int) -> Array:
    """By least squares along `axis`; zero where there is nothing to fit."""
    power = (abs(waves) ** 2).sum(axis, keepdims=True)
    return (waves.conj() * measured).sum(axis, keepdims=True) / np.where(power > 0, power, np.inf)


def _fit(waves: Array, measured: Array) -> tuple[Array, float]:
    """A gain for each source (n, 1), times one for each receiver if the data call for it, and the misfit left."""
    measured = measured * (waves != 0)

    def misfit(gains: Array) -> float:
        return math.sqrt(squared_norm(gains * waves - measured) / (squared_norm(measured) or 1.0))

    by_source = _gains(waves, measured, 1)
    if misfit(by_source) > 1e-4 and np.count_nonzero(waves) >= 2 * sum(waves.shape):
        sources = by_source
        for _ in range(30):
            receivers = _gains(sources * waves, measured, 0)
            previous, sources = sources, _gains(receivers * waves, measured, 1)
            if squared_norm(sources - previous) < 1e-16 * squared_norm(sources):
                break
        if misfit(sources * receivers) < min(misfit(by_source) / 3, _POOR_FIT):
            return sources * receivers, misfit(sources * receivers)
    return by_source, misfit(by_source)


def _beam_axis(acquisition: Acquisition) -> Array | None:
    """The pairs (source, receiver) that measure the part of a point source's beam which lights the object."""
    if acquisition.kind != "point":
        return None
    sources, receivers = (acquisition.sources @ [1, 1j])[:, None], acquisition.receivers @ [1, 1j]
    off_axis = np.where(acquisition.mask & (sources != receivers), abs(np.angle(1 - receivers / sources)), np.inf)
    return off_axis <= np.maximum(off_axis.min(axis=1, keepdims=True) + 1e-6, _BEAM)


def _is_directive(overall: Array, on_axis: Array) -> bool:
    """All receivers average the noise best, but a directive antenna shifts every source's gain the same way."""
    shifts = on_axis / np.where(overall == 0, np.inf, overall) - 1
    return bool(abs(shifts.mean()) > max(0.01, 4 * shifts.std() / math.sqrt(len(shifts))))
