"""A file must agree with its rig, and with the empty measurement. Each error names both values."""

import math
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.prepare.frequencies import nearest
from scatterbench.files.recording import Recording
from scatterbench.files.rig.description import Antennas, Rig
from scatterbench.files.vocabulary.units import FrequencyWords
from scatterbench.problem.acquisition import Acquisition, diagonal, neighbours
from scatterbench.problem.domain import Domain

_ROUNDING = 5e-3  # of positions that were typed with three digits
_SAME_IMPEDANCE = 1e-3  # a simulator finds the ports' own anew in each run
_KINDS = {"source": ("line sources", "plane waves"), "receiver": ("points", "directions of a far-field pattern")}


def with_rig(recording: Recording, rig: Rig) -> Recording:
    """Returns the recording in metres, with the rig's host and domain, and without the diagonal of its antennas."""
    recording = recording.in_metres()
    if rig.host and recording.host and rig.host != recording.host:
        raise InputError(f"the rig's host is {rig.host}, but the file's is {recording.host}")
    ours, theirs = rig.domain, recording.domain
    if ours and theirs and (ours.disc != theirs.disc or not math.isclose(ours.width, theirs.width, rel_tol=1e-6)):
        raise InputError(f"the rig's domain is {domain_in_words(ours)}, but the file's is {domain_in_words(theirs)}")

    sources, receivers = _antennas(recording.acquisition, recording.centre)
    matches = [
        _matched(name, held, stated)
        for name, held, stated in (("source", sources, rig.sources), ("receiver", receivers, rig.receivers))
        if stated
    ]
    if not recording.placed_by_rig:
        _require_counts(rig, matches)
    recording = replace(recording, host=rig.host or recording.host, domain=ours or theirs)
    own = diagonal(recording.acquisition)
    if rig.skip_neighbours:
        centre = (0.0, 0.0) if recording.stored else rig.centre or (0.0, 0.0)
        recording = recording.without(neighbours(recording.around(centre).acquisition, rig.skip_neighbours))
    return (
        recording.without(own)
        if rig.sources and rig.receivers and (recording.acquisition.mask & ~own).any()
        else recording
    )


def domain_in_words(domain: Domain) -> str:
    return f"a disc of radius {domain.width / 2:g} m" if domain.disc else f"a square of width {domain.width:g} m"


def _antennas(acquisition: Acquisition, centre: tuple[float, float] = (0.0, 0.0)) -> tuple[Antennas, Antennas]:
    """Returns the sources and the receivers, in the coordinates in which the domain has this centre."""
    plane, far = acquisition.kind == "plane", acquisition.far_field
    sources, receivers = (
        acquisition.sources + np.multiply(centre, not plane),
        acquisition.receivers + np.multiply(centre, not far),
    )
    return Antennas(sources, plane), Antennas(receivers, far, acquisition.turning)


def _matched(name: str, held: Antennas, stated: Antennas) -> Array:
    """Returns the index of the rig's antenna at the place of each of the file's, since a table gives no order."""
    if held.far != stated.far:
        raise InputError(
            f"the rig's {name}s are {_KINDS[name][stated.far]}, but the file's are {_KINDS[name][held.far]}"
        )
    gaps = abs((held.points @ [1, 1j])[:, None] - stated.points @ [1, 1j])
    worst = int(gaps.min(axis=1).argmax())
    if gaps[worst].min() > _ROUNDING * abs(stated.points).max():
        place, other = (_point(one) for one in (held.points[worst], stated.points[gaps[worst].argmin()]))
        raise InputError(
            f"of the file's {len(held.points)} {name}s, one is at {place}, but the nearest of the rig's "
            f"{len(stated.points)} is at {other}"
        )
    return gaps.argmin(axis=1)


def _point(point: Array) -> str:
    return "({:.4g}, {:.4g})".format(*(np.round(point, 9) + 0.0))


def _require_counts(rig: Rig, matches: list[Array]) -> None:
    """Refuses a file that lacks some of the rig's antennas. One of `antennas` need not both send and listen."""
    groups = [(name, stated) for name, stated in (("sources", rig.sources), ("receivers", rig.receivers)) if stated]
    if rig.sources and rig.sources is rig.receivers:
        groups, matches = [("antennas", rig.sources)], [np.concatenate(matches)]
    for (name, stated), indices in zip(groups, matches, strict=True):
        if (n := len(np.unique(indices))) != len(stated.points):
            raise InputError(f"the rig has {len(stated.points)} {name}, but the file has {n}")


def with_empty(recording: Recording, empty: Recording, band: FrequencyWords) -> Recording:
    """Returns the recording with the values of `empty`, at its own frequencies, as the incident field."""
    ours, theirs = recording.in_metres(), empty.in_metres()
    if ours.phaseless != theirs.phaseless:
        raise InputError(f"only {'this file' if theirs.phaseless else 'the empty measurement'} has a phase")
    if ours.calibrated != theirs.calibrated and not ours.phaseless:
        raise InputError(f"only {'this file' if ours.calibrated else 'the empty measurement'} is calibrated already")
    if ours.host != theirs.host:
        raise InputError(f"the host is {ours.host}, but that of the empty measurement is {theirs.host}")
    for name, own, other in zip(_KINDS, _antennas(ours.acquisition), _antennas(theirs.acquisition), strict=True):
        _require_same(name, own, other)
    indices = nearest(theirs.wavenumbers, ours.wavenumbers)
    # Far closer than the rig's must be, since the phase of a long cable changes fast.
    if (absent := abs(theirs.wavenumbers[indices] / ours.wavenumbers - 1) > 1e-5).any():
        raise InputError(
            f"the empty measurement lacks {band.one(recording.wavenumbers[absent.argmax()])}; it has "
            f"{band.summary(theirs.wavenumbers * recording.unit)}"
        )
    if ours.impedances is not None and theirs.impedances is not None:
        _require_same_impedances(ours.impedances, theirs.impedances[indices])
    deviation = recording.deviation
    if empty.deviation is not None:
        stated = 1.0 if deviation is None else deviation
        deviation = np.where(np.isinf(empty.deviation[indices]), np.inf, stated)
    if np.array_equal(recording.values, empty.values[indices]):
        raise InputError("the empty measurement has the very same values, so no object shows")
    conjugate = empty.conjugate if recording.conjugate is None else recording.conjugate  # one instrument took both
    recording = replace(
        recording,
        incident=empty.values[indices],
        deviation=deviation,
        conjugate=conjugate,
        total=not recording.calibrated,
    )
    return recording.without(~empty.acquisition.mask, "the empty measurement lacks them")


def _require_same_impedances(ours: Array, theirs: Array) -> None:
    if ours.shape == theirs.shape and (unlike := ~np.isclose(ours, theirs, _SAME_IMPEDANCE, 0)).any():
        ohms = [f"{value if value.imag else value.real:.6g} Ω" for value in (ours[unlike][0], theirs[unlike][0])]
        raise InputError(
            f"the reference impedance is {ohms[0]}, but that of the empty measurement is {ohms[1]}; export both for "
            f"the "
            "same one"
        )


def _require_same(name: str, own: Antennas, other: Antennas) -> None:
    if (own.far, len(own.points)) != (other.far, len(other.points)):
        kinds = [f"{len(one.points)} {_KINDS[name][one.far]}" for one in (own, other)]
        raise InputError(f"the {name}s are {kinds[0]}, but those of the empty measurement are {kinds[1]}")
    gaps = np.hypot(*(own.points - other.points).T)
    if gaps.max() > _ROUNDING * abs(own.points).max():
        index = int(gaps.argmax())
        raise InputError(
            f"{name} {index} is at {_point(own.points[index])}, but in the empty measurement at "
            f"{_point(other.points[index])}"
        )
