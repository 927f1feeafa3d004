"""The field of a unit source, from the total and the incident field as an instrument recorded them."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.gains import POOR_FIT, Paths, fitted_gains, misfit, phase_scatter
from scatterbench.files.recording import REPORT, Recording
from scatterbench.files.rig import Factors
from scatterbench.forward.waves import source_waves
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import with_loss

_FAINT = 0.02  # of the median factor; dividing by less would blow up the pair's noise


class _Model:
    """The incident field that the stated sources give, in the time convention exp(−iωt).

    background: (n_k, n_sources, n_receivers), what a known background adds to it.
    """

    def __init__(self, recording: Recording, domain: Domain, background: Array | None) -> None:
        self._recording, self._background = recording, background
        self.paths = Paths(recording.acquisition, domain.width / 2)

    def at(self, index: int, conjugate: bool) -> tuple[Array, Array | float]:
        """The field, and the weights of its pairs in a fit. It is zero where nothing can be modelled."""
        recording = self._recording
        waves = source_waves(with_loss(recording.wavenumbers[index], recording.host), recording.acquisition)
        waves[~(np.isfinite(waves) & recording.acquisition.mask)] = 0  # a receiver may sit on a source
        # In a lossy host the neighbours would drown the pairs that see the object.
        weights = 1 / np.where(waves == 0, np.inf, abs(waves)) if recording.host and recording.host.lossy else 1.0
        if self._background is not None:
            waves += self._background[index] * (waves != 0)
        return abs(waves) if recording.phaseless else waves.conj() if conjugate else waves, weights

    def misfits(self, incident: Array, conjugate: bool) -> tuple[float, float]:
        """Two measures of how far `incident` is from one time convention: by all phases, and by the facing pairs."""
        scores = []
        for index in range(0, len(incident), math.ceil(len(incident) / 10)):
            waves, weights = self.at(index, conjugate)
            measured = incident[index] * weights
            scores.append((phase_scatter(waves, measured), misfit(waves * weights * self.paths.facing, measured)))
        phases, facing = np.mean(scores, axis=0)
        return phases, facing


def calibrated(
    recording: Recording, incident: Array, domain: Domain, background: Array | None, factors: Factors | None
) -> Recording:
    """Its values, changed in place, become (total − incident) / gain, or for magnitudes total / gain.

    Data whose time factor was stated have already been conjugated. Others keep theirs, which is guessed.
    background: (n_k, n_sources, n_receivers), the scattered field of what stood there for `incident`.
    """
    _require_signal(recording, incident)
    model, values, notes = _Model(recording, domain, background), recording.values, list(recording.notes)
    conjugate = not recording.phaseless and _keeps_other_time_factor(model, incident, recording.conjugate, notes)
    faint, kinds, misfits = np.zeros_like(recording.acquisition.mask), Counter[str](), []
    for index, measured in enumerate(incident):
        waves, weights = model.at(index, conjugate)
        modelled = weights * (waves != 0)
        change = squared_norm((values[index] - measured) * modelled) / (squared_norm(measured * modelled) or 1.0)
        # Noise shows in the change too, so that bounds it. In a tank, a small misfit is seldom noise.
        noise = 0.0 if recording.host and not recording.phaseless else math.sqrt(change)
        gains = fitted_gains(waves * weights, measured * weights, noise, model.paths, factors)
        divisors = gains.values
        if gains.each == "pair" and waves.any():
            faint |= abs(divisors) <= _FAINT * np.median(abs(divisors[waves != 0]))
            divisors = np.where(faint, np.inf, divisors)
        elif not divisors.all():
            raise InputError(
                f"at k = {recording.wavenumbers[index]:g} the incident field gives no gain to calibrate by"
            )
        values[index] = (values[index] - (0 if recording.phaseless else measured)) / divisors
        kinds[gains.each] += 1
        misfits.append(gains.misfit)

    used = " and ".join(
        f"a factor for each {each}" + f" at {n} of the {len(misfits)} frequencies" * (len(kinds) > 1)
        for each, n in kinds.items()
    )
    span = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (min(misfits), max(misfits))))
    REPORT.info(f"The model explains the empty measurement with a misfit of {span}. The calibration uses {used}.")
    if max(misfits) > POOR_FIT and factors != "pair":
        text = (
            f"the incident field differs by up to {max(misfits):.0%} from that of the stated sources, so the "
            f"calibration, with {used}, is in doubt; the causes can be directive antennas, stray paths, or wrong "
            "positions, units, host or time factor"
        )
        notes.append(Caution("calibration_in_doubt", text))
    result = replace(recording, incident=None, total=False, calibrated=True, notes=notes)
    return result.without(faint, "the incident field there is too faint to calibrate by")


def _require_signal(recording: Recording, incident: Array) -> None:
    if recording.acquisition.far_field:
        raise InputError("an incident wave has no far-field pattern; give the scattered field as real and imag")
    if len(silent := np.argwhere(~incident.any(axis=2))):
        index, source = silent[0]
        raise InputError(
            f"the incident field of source {source} is zero at k = {recording.wavenumbers[index]:g}, so it cannot be "
            "calibrated"
        )


def _keeps_other_time_factor(model: _Model, incident: Array, stated: bool | None, notes: list[Caution]) -> bool:
    """A guess, unless the time factor was `stated`. Plain evidence against a statement gets a warning."""
    (phases, facing), (other_phases, other_facing) = (model.misfits(incident, flipped) for flipped in (False, True))
    plainly_other = other_facing < min(facing / 5, POOR_FIT / 2) and facing > 1e-3
    if stated is not None:
        if plainly_other:
            text = (
                f"the data are read with the time factor exp({'+' if stated else '−'}iωt), as stated, but the incident "
                f"field fits the opposite one far better, to {other_facing:.1%}; check --conjugate and the rig"
            )
            notes.append(Caution("time_convention", text))
        return False
    plainly_ours = facing < min(other_facing / 5, POOR_FIT / 2) and other_facing > 1e-3
    other = plainly_other or (other_phases < 0.7 * phases - 1e-5 and not plainly_ours)
    if other:
        text = "the incident field shows the time factor exp(+iωt), which the data keep; they need --conjugate"
        notes.append(Caution("time_convention", text))
    return other
