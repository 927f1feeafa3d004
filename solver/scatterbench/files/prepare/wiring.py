"""What the direct waves show of an instrument before any picture is made, and the recording with that mended.

They show dead elements, exchanged axes, ports and files, the host's speed and the elements' places.
"""

import math
from dataclasses import replace
from itertools import combinations
from operator import itemgetter

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.files.prepare.direct_wave import (
    Match,
    direct_waves,
    gains_of,
    in_other_host,
    is_far_better,
    phases_of_gains,
)
from scatterbench.files.recording import REPORT, Recording
from scatterbench.inverse.model.instrument import Faults, Instrument, moved
from scatterbench.problem.elements import element_name, elements_of, pairs_with, shifts_in_words
from scatterbench.problem.host import host_in_words, with_loss

_DEAD = 0.03  # an element's level over the usual one
_SUSPECTS, _MOST_EXCHANGES = 8, 3
_UNTANGLED = 0.4  # what an exchange of two ports must leave of the misfit of those two
_PLACES_MATTER, _PLACES_EXPLAIN, _PAIRS_A_SHIFT = 0.02, 1 / 3, 8  # two misfits, the second as a share of the first


def without_dead_elements(recording: Recording) -> Recording:
    """Leaves out the elements that record next to nothing in either measurement, and names them."""
    acquisition, dead = recording.acquisition, set[int]()
    for values in (recording.values, recording.incident):
        if values is not None:
            dead |= _dead_in(recording, values)
    dead = set() if len(dead) > len(np.union1d(*elements_of(acquisition))) / 2 else dead
    for element in sorted(dead):
        recording = recording.without(pairs_with(acquisition, element))
    if dead:
        names = ", ".join(element_name(acquisition, element, recording.host) for element in sorted(dead))
        REPORT.info(f"Left out what is dead, and records next to nothing: {names}.")
    return recording


def _dead_in(recording: Recording, values: Array) -> set[int]:
    """Returns the dead elements. Of a scattered field, that can be said only where it is zero."""
    acquisition = recording.acquisition
    ratios = abs(values).max(axis=0) * acquisition.mask + 0j
    if recording.total:
        waves = direct_waves(recording, middle := len(values) // 2)
        ratios = values[middle] / np.where(waves == 0, np.inf, waves)
    used, dead = (waves != 0) if recording.total else acquisition.mask, set()
    for table, mask, elements in zip((ratios, ratios.T), (used, used.T), elements_of(acquisition), strict=True):
        active = np.flatnonzero(mask.sum(axis=1) > 2)
        levels = np.array([np.median(abs(table[index, mask[index]])) for index in active])
        peaks = abs(table[active]).max(axis=1)
        if len(active) > 2 and not acquisition.turning:
            faint = levels < _DEAD * np.median(levels) if recording.total else peaks == 0
            dead |= set(elements[active[faint]].tolist())
    return dead


def with_axes_in_order(recording: Recording, background: Array | None) -> Recording:
    """Returns the recording with its axes in the order in which the empty measurement fits."""
    acquisition = recording.acquisition

    def scatter(one: Recording) -> float:
        empty = np.asarray(one.incident)
        return min(Match.of(one, values, background=background).scatter() for values in (empty, empty.conj()))

    if len(acquisition.sources) == len(acquisition.receivers):
        turned = replace(
            recording.rearranged(lambda values: values.mT.copy()),
            acquisition=replace(acquisition, mask=acquisition.mask.T),
        )
        if is_far_better(scatter(turned), scatter(recording)):
            REPORT.info("The axes of the sources and the receivers look exchanged, so they were changed back.")
            return turned
    return recording


def with_ports_in_order(recording: Recording, background: Array | None) -> Recording:
    """Exchanges two elements, a few times at most, while that makes the empty measurement fit far better."""
    for _ in range(_MOST_EXCHANGES):
        acquisition, index = recording.acquisition, int(recording.wavenumbers.argmax())
        elements, waves = elements_of(acquisition), direct_waves(recording, index, background)
        measured = np.asarray(recording.incident)[index] * (waves != 0)
        if np.count_nonzero(waves) < 3 * sum(waves.shape):
            break
        misses = _misses(waves, measured)
        blame = sum(
            np.bincount(own, misses.sum(axis), sum(waves.shape)) for own, axis in zip(elements, (1, 0), strict=True)
        )
        suspects = np.argsort(blame)[-_SUSPECTS:].tolist() if misses.sum() > 0.01 * np.count_nonzero(waves) else []
        trials = {}
        for pair in combinations(sorted(suspects), 2):
            if (order := _exchanged(elements, pair)) is not None:
                both = pairs_with(acquisition, pair[0]) | pairs_with(acquisition, pair[1])
                after = _misses(waves, measured[order])
                if after[both].sum() < _UNTANGLED * misses[both].sum():
                    trials[pair] = after.sum(), order
        if (
            not trials
            or (best := trials[pair := min(trials, key=lambda pair: trials[pair][0])])[0] > 0.7 * misses.sum()
        ):
            break
        rows, columns = best[1]
        recording = recording.rearranged(itemgetter((slice(None), rows, columns)))
        recording = replace(recording, acquisition=replace(acquisition, mask=acquisition.mask[rows, columns]))
        first, second = (element_name(acquisition, element, recording.host) for element in pair)
        REPORT.info(f"The empty measurement shows that {first} and {second} are exchanged, so they were changed back.")
    return recording


def _exchanged(elements: tuple[Array, Array], pair: tuple[int, int]) -> tuple[Array, ...] | None:
    """Returns the index that exchanges two elements in a field, or None if they are not of one kind."""
    orders = []
    for own in elements:
        places = np.flatnonzero(np.isin(own, pair))
        if len(places) == 1:
            return None
        orders.append(np.arange(len(own)))
        orders[-1][places] = places[::-1]
    return np.ix_(*orders)


def _misses(waves: Array, measured: Array) -> Array:
    """Returns each pair's squared miss of the phase, with the best gain for each source and receiver."""
    ratios = np.exp(1j * np.angle(measured * waves.conj())) * (measured * waves != 0)
    sources, receivers = phases_of_gains(ratios)
    return abs(ratios - sources * receivers * (ratios != 0)) ** 2


def with_files_in_order(recording: Recording, background: Array | None) -> Recording:
    """Exchanges the two measurements if the one with the object is by far the emptier."""
    values, empty = recording.values, np.asarray(recording.incident)
    matches = [Match.of(recording, one, background=background) for one in (values, empty)]
    if not (matches[0].is_redundant and is_far_better(*(match.best_host()[1] for match in matches))):
        return recording
    REPORT.info("The two measurements look swapped: the object shows in the empty one alone. They were changed back.")
    return replace(recording, values=empty.copy(), incident=values)


def in_true_host(recording: Recording, values: Array, pairs: Array | bool = True) -> Recording:
    """Returns the recording in the host that the direct waves of these `pairs` show, if that is not the stated one."""
    if not (change := Match.of(recording, values, pairs).best_host()[0]):
        return recording
    other = in_other_host(recording, change)
    found = (
        host_in_words(other.host, recording.host)
        if other.host and recording.host
        else f"wavenumbers that are {change:+.2%} off"
    )
    REPORT.info(f"The direct waves show {found}, so that host is used.")
    return other


def at_true_places(recording: Recording) -> Recording:
    """Moves the elements to where the empty measurement shows them, if that explains most of its misfit."""
    stated, moving = recording.acquisition, recording
    if stated.kind != "point" or stated.mask.sum() < _PAIRS_A_SHIFT * len(np.union1d(*elements_of(stated))):
        return recording
    rising = np.argsort(recording.wavenumbers)
    if (before := _relative(recording, rising[-1])[1]) <= _PLACES_MATTER:
        return recording
    for index in rising[[0, len(rising) // 2, -1, -1]]:  # a lower frequency leads a higher one to the right cycle
        ratios, misfit = _relative(moving, index)
        faults, k = (
            Faults.every_gain(stated) | Faults(shifts=True),
            with_loss(recording.wavenumbers[index], recording.host),
        )
        used = ratios != 0
        drift = Instrument(k, moving.acquisition, faults, used, (misfit / 3) ** 2).fitted(used + 0j, ratios)
        moving = replace(moving, acquisition=moved(moving.acquisition, drift["shifts"]))
    if _relative(moving, rising[-1])[1] > _PLACES_EXPLAIN * before:
        return recording
    REPORT.info(f"By the empty measurement, {shifts_in_words(stated, moving.acquisition, recording.host)}.")
    return moving


def _relative(recording: Recording, index: int) -> tuple[Array, float]:
    """Returns the empty measurement over its direct waves and their gains, and the root mean square of that less 1."""
    waves = direct_waves(recording, index)
    used = waves != 0
    ratios = np.asarray(recording.incident)[index] / np.where(used, waves, np.inf)
    gains = gains_of(ratios)
    ratios = ratios / np.where(gains == 0, np.inf, gains)
    return ratios, math.sqrt(squared_norm((ratios - 1)[used]) / used.sum())
