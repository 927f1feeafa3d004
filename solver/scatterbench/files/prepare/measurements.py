"""From what the files hold to Measurements: the domain, the frequencies, the time factor and the calibration."""

from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.limits import MAX_USED
from scatterbench.files.prepare.agreement import domain_in_words, with_empty
from scatterbench.files.prepare.calibration import calibrated
from scatterbench.files.prepare.frequencies import SWEEP, chosen_from_sweep, picked_by_rig
from scatterbench.files.recording import REPORT, Recording
from scatterbench.files.rig.description import Rig
from scatterbench.files.vocabulary.units import FrequencyWords
from scatterbench.forward.simulate import simulate
from scatterbench.media.medium import Medium
from scatterbench.problem.acquisition import diagonal, reaches
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Fluid, Host
from scatterbench.problem.measurements import Measurements

_CLEARANCE = 0.75  # the radius of a domain that nothing states, over that of the nearest antenna
_FEWEST_WAVELENGTHS = 0.01  # across a domain whose units are right


@dataclass(frozen=True)
class Request:
    """The arguments of `load`."""

    rig: Rig | None
    width: float | None
    speed: float
    conjugate: bool | None
    relative_to: Medium | Array | None

    @property
    def waves(self) -> Host:
        """The medium that turns a file's frequencies into wavenumbers."""
        return (self.rig and self.rig.host) or Fluid(self.speed)


def to_measurements(
    recording: Recording, empty: Recording | None, request: Request
) -> tuple[Measurements, list[Caution]]:
    """Returns the measurements and their warnings, from recordings that `with_rig` has checked already."""
    rig, domain = request.rig or Rig(), _domain(recording, request)
    waves = recording.host or request.waves
    band = FrequencyWords(waves if recording.in_hertz or recording.host else None, recording.unit)
    recording = _in_band(recording, empty, domain, request, band)
    if empty:
        recording = with_empty(recording, empty, band)
    elif recording.total and recording.incident is None:
        raise InputError(
            "this is the total field, which needs the measurement without the object; give that as --empty"
        )
    domain.require_outside(recording.acquisition)
    recording = _in_our_time_factor(recording, request.conjugate)

    if recording.incident is not None and recording.calibrated and not recording.phaseless:
        recording = replace(recording, values=recording.values - recording.incident)
    elif recording.incident is not None:
        if recording.phaseless or request.rig or empty:  # an antenna's own reflection has no model to calibrate by
            recording = recording.without(diagonal(recording.acquisition), "each is one antenna")
        recording = _without_silent_pairs(recording, both_needed=empty is not None)
        background = None if request.relative_to is None else _scattered_by(request.relative_to, recording, domain)
        recording = calibrated(recording, np.asarray(recording.incident), domain, background, rig.calibration)
    elif rig.calibration:
        text = "the rig's calibration has no effect, since there is no measurement without the object"
        recording.notes.append(Caution("option_ignored", text))

    if request.rig and (wavelengths := domain.wavelengths(recording.wavenumbers.max())) < _FEWEST_WAVELENGTHS:
        text = (
            f"the domain is only {wavelengths:.2g} wavelengths wide at {band.one(recording.wavenumbers.max())}; "
            "a rig's frequencies are in Hz, and so are the file's unless their name has a unit, as in frequencies_ghz"
        )
        recording.notes.append(Caution("frequency_unit", text))
    data = Measurements(
        recording.wavenumbers,
        recording.values,
        recording.acquisition,
        width=domain.width,
        noise=recording.noise,
        phaseless=recording.phaseless,
        host=recording.host,
        disc=domain.disc,
        relative_to=request.relative_to,
    )
    return data, recording.notes


def _domain(recording: Recording, request: Request) -> Domain:
    stated, given = recording.domain, recording.acquisition
    if request.width:
        return Domain(request.width, disc=bool(stated and stated.disc))
    if stated:
        return stated
    antennas = [*(given.sources if given.kind == "point" else ()), *(() if given.far_field else given.receivers)]
    points = np.reshape(antennas, (-1, 2))
    too_wide = (reaches(points, False) <= recording.usual_width / 2).any()
    if not (request.rig and too_wide and reaches(points, True).all()):
        return Domain(recording.usual_width)
    domain = Domain(2 * float(f"{_CLEARANCE * reaches(points, True).min():.3g}"), disc=True)
    REPORT.info(f"The rig states no domain, so it is {domain_in_words(domain)}.")
    return domain


def _in_band(
    recording: Recording, empty: Recording | None, domain: Domain, request: Request, band: FrequencyWords
) -> Recording:
    held = recording.wavenumbers
    if request.rig and (indices := picked_by_rig(held, request.rig, recording.host or request.waves)) is not None:
        return recording.at(indices)
    if len(held) <= (SWEEP if request.rig else MAX_USED):
        return recording
    # Several files share one empty measurement, so a choice that it guides is the same for all.
    shared = empty and empty.wavenumbers.shape == held.shape and np.allclose(empty.wavenumbers, held, 1e-5, 0)
    guide = replace(empty, total=not empty.calibrated) if empty and shared else recording
    indices, caution = chosen_from_sweep(guide, domain, band)
    return replace(recording.at(indices), notes=[*recording.notes, caution])


def _in_our_time_factor(recording: Recording, stated: bool | None) -> Recording:
    conjugate = recording.conjugate if stated is None else stated
    if not conjugate or recording.phaseless:
        return replace(recording, conjugate=conjugate)
    incident = None if recording.incident is None else recording.incident.conj()
    return replace(recording, values=recording.values.conj(), incident=incident, conjugate=True)


def _without_silent_pairs(recording: Recording, both_needed: bool) -> Recording:
    """Leaves out the pairs that are zero throughout, which is what an analyser writes for those it does not measure."""
    silent = ~np.asarray(recording.values.any(axis=0))
    if both_needed:
        silent |= ~np.asarray(recording.incident).any(axis=0)
    if (recording.acquisition.mask & ~silent).any():
        recording = recording.without(silent, "the values are zero at all frequencies")
    recording = recording.without_idle_antennas()
    return recording if recording.values.flags.writeable else replace(recording, values=recording.values.copy())


def _scattered_by(background: Medium | Array, recording: Recording, domain: Domain) -> Array:
    """Returns the field (n_k, n_sources, n_receivers) that a known background scatters."""
    return simulate(
        background,
        recording.wavenumbers,
        recording.acquisition,
        width=domain.width,
        host=recording.host,
        disc=domain.disc,
        tol=1e-3,
    ).field
