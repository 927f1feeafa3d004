"""From what the files hold to Measurements: the domain, the frequencies, the time factor and the calibration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.images import Image
from scatterbench.files.limits import MAX_USED, TURNING
from scatterbench.files.prepare.agreement import domain_in_words, with_empty
from scatterbench.files.prepare.calibration import calibrated, in_time_factor_of_model
from scatterbench.files.prepare.direct_wave import direct_waves
from scatterbench.files.prepare.frequencies import SWEEP, chosen_from_sweep, picked_by_rig
from scatterbench.files.prepare.uncalibrated import require_scattered, roughly_calibrated
from scatterbench.files.prepare.wiring import (
    at_true_places,
    in_true_host,
    with_axes_in_order,
    with_files_in_order,
    with_ports_in_order,
    without_dead_elements,
)
from scatterbench.files.recording import REPORT, Recording
from scatterbench.files.rig.description import Rig, seen_by_line
from scatterbench.files.vocabulary.units import FrequencyWords
from scatterbench.forward.simulate import simulate
from scatterbench.media.medium import Medium
from scatterbench.problem.acquisition import Acquisition, diagonal, reaches
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import SPEED_OF_LIGHT, Fluid, Host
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
    relative_to: Any  # a medium, pixels, an `Image` or None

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
    _require_plausible(recording, domain, request, band)
    if isinstance(request.relative_to, Image):  # its contrast depends on the host and the top frequency
        request = replace(
            request, relative_to=request.relative_to.contrast(recording.host, recording.wavenumbers.max())
        )
    if empty:
        recording = with_empty(recording, empty, band)
    if recording.stored and recording.host:  # a rig describes the instrument's own files, and this one has exp(−iωt)
        request = replace(request, conjugate=None if request.conjugate == rig.conjugate else request.conjugate)
    recording = _in_our_time_factor(recording, request.conjugate)
    recording = recording.around(rig.centre) if rig.centre and not any(recording.centre) else recording
    _require_around_centre(recording)
    domain.require_outside(recording.acquisition)
    if recording.is_ratio:
        recording = _from_ratio(recording, domain, request)
    elif recording.incident is not None and recording.calibrated and not recording.phaseless:
        recording = replace(recording, values=recording.values - recording.incident)
    elif recording.incident is not None or recording.total:
        recording = _calibrated(recording, domain, request, has_two_files=empty is not None)
    elif not (recording.phaseless or recording.calibrated):
        recording = without_dead_elements(recording)
        require_scattered(recording, domain)
    if rig.calibration and recording.gains != "measured" and not recording.stored:
        text = "the rig's calibration has no effect, since there is no measurement without the object"
        recording.notes.append(Caution("option_ignored", text))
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
        deviation=recording.deviation,
        gains=recording.gains,
        centre=recording.centre,
        time_factor_stated=request.conjugate is not None or (recording.stored and recording.conjugate is not None),
    )
    return data, recording.notes


def _calibrated(recording: Recording, domain: Domain, request: Request, has_two_files: bool) -> Recording:
    """Returns the scattered field of a unit source, from a total field and from its empty measurement if it has one."""
    if recording.acquisition.far_field:
        raise InputError("an incident wave has no far-field pattern; give the scattered field as real and imag")
    if not (recording.acquisition.mask & ~diagonal(recording.acquisition)).any():
        return _by_subtraction(recording)
    if recording.phaseless or request.rig or has_two_files or recording.incident is None:
        # An antenna's own reflection has no model to calibrate by.
        recording = recording.without(diagonal(recording.acquisition), "each is one antenna")
    recording = _without_silent_pairs(without_dead_elements(recording), both_needed=has_two_files)
    background = None if request.relative_to is None else _scattered_by(request.relative_to, recording, domain)
    if recording.incident is None:
        return roughly_calibrated(recording, domain, background, request.conjugate)
    if not recording.phaseless:
        recording = with_axes_in_order(recording, background)
        recording = in_time_factor_of_model(recording, domain, background, request.conjugate)
        recording = with_files_in_order(with_ports_in_order(recording, background), background)
    if not recording.phaseless and background is None:
        recording = at_true_places(in_true_host(recording, np.asarray(recording.incident)))
    factors = request.rig.calibration if request.rig else None
    return calibrated(recording, np.asarray(recording.incident), domain, background, factors)


def _by_subtraction(recording: Recording) -> Recording:
    """Returns the change in each antenna's own reflection. There is no direct wave that would show its gain."""
    if recording.incident is None or recording.phaseless:
        raise InputError(
            "each antenna records only its own reflection, in which the object shows only as the change from an empty "
            "measurement; both need their phase, and --empty gives that without the object"
        )
    text = (
        "the picture is relative: each antenna records only its own reflection, so the empty measurement was "
        "subtracted, but shows no gain. The places are right, and the contrast only if that gain is 1"
    )
    notes = [*recording.notes, Caution("relative", text)]
    return replace(recording, values=recording.values - recording.incident, incident=None, total=False, notes=notes)


def _from_ratio(recording: Recording, domain: Domain, request: Request) -> Recording:
    """Returns the scattered field, from the total one over the incident one, or over that of an empty measurement."""
    recording = recording.without(diagonal(recording.acquisition))
    empty = np.array([direct_waves(recording, index) for index in range(len(recording.values))])
    empty += 0 if request.relative_to is None else _scattered_by(request.relative_to, recording, domain)
    ratios = recording.values / (
        1 if recording.incident is None else np.where(recording.incident == 0, 1, recording.incident)
    )
    used = [recording.usable(index) for index in range(len(ratios))]
    if not 0.2 < (size := float(np.median(abs(ratios[np.array(used)])))) < 5:
        raise InputError(
            f"these values are read as the total field over the incident one, which is 1 without the object, but their "
            f"median size is {size:.2g}; under the rig's arrays, name them field or total if they are that"
        )
    deviation = None if recording.deviation is None else recording.deviation * np.where(empty == 0, 1, abs(empty))
    return replace(recording, values=(ratios - 1) * empty, incident=None, deviation=deviation, gains="measured")


def _require_plausible(recording: Recording, domain: Domain, request: Request, band: FrequencyWords) -> None:
    """Refuses a file that is more likely to mean something else than what it says."""
    rig, top = request.rig or Rig(), recording.wavenumbers.max()
    if recording.stored:
        return
    is_light = recording.host is None and request.speed == SPEED_OF_LIGHT  # only because nothing says otherwise
    if (
        (wavelengths := domain.wavelengths(top)) < _FEWEST_WAVELENGTHS
        and recording.in_hertz
        and (is_light or not recording.names_unit)
    ):
        raise InputError(
            f"the domain is only {wavelengths:.2g} wavelengths wide at the top frequency, {band.one(top)}. A frequency "
            "with no unit is read in Hz, as a rig's are; a file names another unit as in frequency (GHz) or "
            "frequencies_ghz"
            + ". The waves are taken to be light unless --speed or a rig's host says otherwise" * is_light
            + ". If the domain is that small, give wavenumbers in place of the frequencies"
        )
    if not rig.receivers and _looks_like_a_sinogram(recording.acquisition):
        raise InputError(
            f"the receivers form one line while the plane waves go round it, so the line may be meant to turn: "
            f"{TURNING}. "
            "If it is fixed, list its positions as the rig's receivers"
        )


def _require_around_centre(recording: Recording) -> None:
    """Refuses a ring of antennas that goes round another point than the domain's centre, and leaves that outside."""
    acquisition = recording.acquisition
    if recording.stored or acquisition.far_field or acquisition.turning or len(acquisition.receivers) < 6:
        return
    points = acquisition.receivers @ [1, 1j]
    middle = complex(points.mean())
    radii = abs(points - middle)
    gaps = np.diff(angles := np.sort(np.angle(points - middle)), append=angles[0] + 2 * np.pi)
    if gaps.max() < np.pi / 2 and np.ptp(radii) < 0.3 * radii.max() < 0.3 * abs(middle):
        x, y = np.add(recording.centre, (middle.real, middle.imag)) * recording.unit
        raise InputError(
            f"the receivers form a ring around ({x:.6g}, {y:.6g}), and the domain's centre lies outside it; a rig can "
            f"move the domain there with domain: {{centre: [{x:.6g}, {y:.6g}]}}"
        )


def _domain(recording: Recording, request: Request) -> Domain:
    stated, given = recording.domain, recording.acquisition
    if request.width:
        return Domain(request.width, disc=bool(stated and stated.disc))
    if stated:
        return stated
    if given.turning:
        return seen_by_line(given)
    antennas = [*(given.sources if given.kind == "point" else ()), *(() if given.far_field else given.receivers)]
    points = np.reshape(antennas, (-1, 2)) - ((request.rig and request.rig.centre) or 0.0)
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
    return replace(recording.conjugated(), conjugate=True)


def _without_silent_pairs(recording: Recording, both_needed: bool) -> Recording:
    """Leaves out the pairs that are zero throughout, which is what an analyser writes for those it does not measure."""
    silent = ~np.asarray(recording.values.any(axis=0))
    if both_needed:
        silent |= ~np.asarray(recording.incident).any(axis=0)
    if (recording.acquisition.mask & ~silent).any():
        recording = recording.without(silent, "the values are zero at all frequencies")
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


def _looks_like_a_sinogram(acquisition: Acquisition) -> bool:
    """Returns whether plane waves go round one line of receivers, which was then probably meant to turn with them."""
    if acquisition.kind != "plane" or acquisition.far_field or len(acquisition.receivers) < 8:
        return False
    length, thickness = np.linalg.svd(acquisition.receivers - acquisition.receivers.mean(axis=0), compute_uv=False)
    toward = acquisition.sources @ acquisition.receivers.mean(axis=0)
    return bool(thickness < 1e-4 * length and len(toward) >= 4 and (toward < 0).mean() > 0.3 and toward.max() > 0)
