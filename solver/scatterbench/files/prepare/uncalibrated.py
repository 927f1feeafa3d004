"""A total field with no empty measurement. The waves that pass the domain by stand in for that, roughly."""

import math
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import InputError
from scatterbench.files.prepare.calibration import conflicting_time_factor
from scatterbench.files.prepare.direct_wave import COHERENT, Match, direct_waves, gains_of
from scatterbench.files.prepare.wiring import in_true_host
from scatterbench.files.recording import REPORT, Recording
from scatterbench.problem.acquisition import passes_by
from scatterbench.problem.domain import Domain

_FEWEST = 4  # pairs that pass by, for each source
_BETTER = 0.5  # the scatter of the other time factor, or the misfit with the receivers' gains, over the plain one
_WIDE_ENOUGH = 6.0  # radians of difference between the direct paths; with less, any field looks like the direct one


def roughly_calibrated(
    recording: Recording, domain: Domain, background: Array | None, stated: bool | None
) -> Recording:
    """Returns the recording with total / gain − incident, for first gains that an inversion has to refine.

    stated: whether the user has said that the file has exp(+iωt). If so, it has been conjugated already.
    """
    pairs = _witnesses(recording, domain)
    ours, other = (
        Match.of(recording, values, pairs, background).best_host()[1]
        for values in (recording.values, recording.values.conj())
    )
    if min(ours, other) > COHERENT:
        raise InputError(
            "this is given as a total field with no empty measurement, and it does not match the direct waves of the "
            "stated "
            "antennas and host, so it cannot be calibrated; if it is that, give the measurement without the object as "
            "--empty, and if it is the scattered field, name it field"
        )
    if other < _BETTER * ours:
        if stated is not None:
            raise conflicting_time_factor(stated)
        REPORT.info("The direct waves show the opposite time factor, so the data were conjugated.")
        recording = recording.conjugated()
    recording = in_true_host(recording, recording.values, pairs) if background is None else recording
    values, sizes, misfits = np.zeros_like(recording.values), np.ones(recording.values.shape), []
    for index, total in enumerate(recording.values):
        waves = direct_waves(recording, index, background)
        ratios = total / np.where((waves != 0) & pairs, waves, np.inf)
        plain, both = (gains_of(ratios, by_receiver) for by_receiver in (False, True))
        misses = [_miss(ratios, gains) for gains in (plain, both)]
        gains = both if misses[1] < _BETTER * misses[0] and pairs.sum() >= 2 * sum(pairs.shape) else plain
        gains = np.where(gains == 0, 1, gains)
        values[index], sizes[index] = (total / gains - waves) * (waves != 0), abs(gains)
        misfits.append(min(misses))
    REPORT.info(
        f"There is no empty measurement, so the gains are fitted with the picture. Their first values come from the "
        f"direct waves, with a misfit of {max(misfits):.1%}."
    )
    deviation = None if recording.deviation is None else recording.deviation / sizes
    return replace(recording, values=values, deviation=deviation, total=False, calibrated=True, gains="unknown")


def require_scattered(recording: Recording, domain: Domain) -> None:
    """Refuses a field that is said to be the scattered one, if it has the direct waves in it."""
    pairs = passes_by(recording.acquisition, domain.width / 2) & ~np.array(recording.acquisition.far_field)
    matches = [Match.of(recording, values, pairs) for values in (recording.values, recording.values.conj())]
    used = matches[0].phases[matches[0].ratios != 0]
    if recording.acquisition.turning or np.count_nonzero(matches[0].ratios[0]) < 5 * sum(matches[0].ratios.shape[1:]):
        return
    if np.ptp(used) > _WIDE_ENOUGH and min(match.scatter() for match in matches) < COHERENT / 2:
        raise InputError(
            "this is given as the scattered field, but it looks like a total field: beside the domain it matches the "
            "direct waves. Name it total, in the file or under the rig's arrays"
        )


def _witnesses(recording: Recording, domain: Domain) -> Array:
    """Returns the pairs that pass the domain by, or all pairs of a source that has too few of those."""
    mask, pairs = recording.acquisition.mask, passes_by(recording.acquisition, domain.width / 2)
    lacking = (pairs.sum(axis=1) < _FEWEST)[:, None] | ~pairs.any(axis=0)
    return mask & (pairs | lacking)


def _miss(ratios: Array, gains: Array) -> float:
    return math.sqrt(squared_norm((ratios - gains) * (ratios != 0)) / (squared_norm(ratios) or 1.0))
