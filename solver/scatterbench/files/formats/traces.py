"""Time traces as the total field at a few frequencies.

The file is read twice, a slab at a time: for a sample of whole traces, which show the pulse, and for the transform.
The pulse and its delay become a part of the sources' gains.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.containers.entries import Entries, Entry, stored_name
from scatterbench.files.limits import MAX_SAMPLES, require_shape
from scatterbench.files.recording import REPORT, Recording
from scatterbench.files.rig.description import AXES, TIME, Rig
from scatterbench.files.vocabulary.units import FrequencyWords
from scatterbench.forward.solvers import MOST_WAVELENGTHS
from scatterbench.problem.acquisition import diagonal, ray_lengths
from scatterbench.problem.host import Dielectric, Host

_SLAB, _SAMPLED = 2**22, 24  # values that are read at once; sources, and receivers, whose traces are kept whole
_ORDER = ("source", "receiver", TIME)
_CHOSEN, _IN_BAND, _OVER_NOISE = (
    4,
    0.1,
    10.0,
)  # the band has this share of the peak's power, and this much of the noise's
_ELEMENTS_A_WAVELENGTH, _LEAST_BAND = 3.0, 1.6  # of the domain's width; the top frequency over the lowest
_WRONG_SPEED = 0.15


@dataclass(frozen=True, eq=False)
class Traces:
    """A file's `entries` and its `rig`, with the transformed traces in place of the real ones.

    sample: (sources, receivers, time), the traces at every `steps` source and receiver.
    """

    entries: Entries
    rig: Rig
    sample: Array
    steps: tuple[int, int]


def read_traces(entries: Entries, rig: Rig, width: float | None) -> Traces:
    """Transforms the traces at the rig's frequencies, or else at some of those that suit a domain of this `width`."""
    assert rig.sampling and rig.axes
    name = stored_name(rig.arrays.get("traces") or "traces", entries)
    entry, (rate, start), host = entries[name], rig.sampling, rig.host or Dielectric(1.0)
    if len(entry.shape) != 3 or set(rig.axes) != set(_ORDER) or 0 in entry.shape:
        raise InputError(
            f"traces need the three axes source, receiver and time, but the rig names {', '.join(rig.axes)} and "
            f"{name or 'the array'} has the shape {entry.shape}"
        )
    order = [rig.axes.index(axis) for axis in _ORDER]
    shape = tuple(entry.shape[axis] for axis in order)
    _require_counts(rig, name, entry.shape, shape)
    steps = math.ceil(shape[0] / _SAMPLED), math.ceil(shape[1] / _SAMPLED)
    sample = np.zeros((*np.zeros(shape[:2], bool)[:: steps[0], :: steps[1]].shape, shape[2]), np.float32)
    for (sources, receivers, times), slab in _slabs(entry, name, order):
        kept = [np.flatnonzero(own % step == 0) for own, step in zip((sources, receivers), steps, strict=True)]
        sample[np.ix_(sources[kept[0]] // steps[0], receivers[kept[1]] // steps[1], times)] = slab[np.ix_(*kept)]
    sample = np.nan_to_num(sample - np.median(sample, axis=2, keepdims=True), posinf=0, neginf=0)
    frequencies = _frequencies(sample, rig, host, width, max(shape[:2]))
    require_shape((len(frequencies), *shape[:2]))
    waves = np.exp(2j * math.pi * np.outer(start + np.arange(shape[2]) / rate, frequencies))
    waves = (waves - waves.mean(axis=0)).astype(np.complex64)  # so that an offset of the converter drops out
    total = np.zeros((*shape[:2], len(frequencies)), complex)
    for (sources, receivers, times), slab in _slabs(entry, name, order):
        part = np.ascontiguousarray(slab, np.float32).reshape(-1, len(times)) @ waves[times].view(np.float32)
        total[np.ix_(sources, receivers)] += part.view(np.complex64).reshape(len(sources), len(receivers), -1)
    field = np.moveaxis(total, 2, 0)
    arrays = {ours: theirs for ours, theirs in rig.arrays.items() if ours != "traces"} | {"total": name or "total"}
    pairs_first = [axis for axis in rig.axes if axis != TIME]
    field = field if pairs_first == list(AXES[1:]) else field.mT
    return Traces(
        {stored: one for stored, one in entries.items() if stored != name}
        | {name or "total": Entry(field.shape, lambda: field)},
        replace(
            rig,
            arrays=arrays | {"frequencies": None},
            axes=("frequency", *pairs_first),
            frequencies=frequencies,
            wavenumbers=None,
        ),
        sample,
        steps,
    )


def _require_counts(rig: Rig, name: str, stored: tuple[int, ...], shape: tuple[int, ...]) -> None:
    require_shape((1, *shape[:2]))
    if shape[2] > MAX_SAMPLES:
        raise InputError(f"{shape[2]:,} samples of a trace are past the limit of {MAX_SAMPLES:,}")
    for antennas, count, axis in zip((rig.sources, rig.receivers), shape, _ORDER, strict=False):
        if antennas and len(antennas.points) != count:
            raise InputError(
                f"the rig has {len(antennas.points)} {axis}s, but {name or 'the array'} has {count}: its shape is "
                f"{stored}, "
                f"and the rig's axes are {', '.join(rig.axes or ())}"
            )


def _slabs(entry: Entry, name: str, order: list[int]) -> Iterator[tuple[list[Array], Array]]:
    """Yields the traces in parts (source, receiver, time), each with its indices along those axes."""
    done = 0
    for axis, slab in entry.slabs(_SLAB) if entry.slabs else [(0, np.asarray(entry.read()))]:
        if slab.dtype.kind not in "iuf":
            raise InputError(f"{name or 'the array'} must hold real numbers to be time traces, not {slab.dtype}")
        indices = [np.arange(count) + done * (own == axis) for own, count in enumerate(slab.shape)]
        done += slab.shape[axis]
        yield [indices[own] for own in order], slab.transpose(order)


def _spectrum(sample: Array, rate: float) -> tuple[Array, Array]:
    """Returns frequencies in Hz, and the power of a typical trace at each. A few loud traces do not sway it."""
    count = max(4 * sample.shape[2], 2048)
    powers = abs(np.fft.rfft(sample[sample.any(axis=2)], count)) ** 2
    return np.fft.rfftfreq(count, 1 / rate), np.median(powers, axis=0)


def _frequencies(sample: Array, rig: Rig, host: Host, width: float | None, n_elements: int) -> Array:
    assert rig.sampling
    if not sample.any():
        raise InputError("the traces are constant, so they hold no wave")
    hertz, power = _spectrum(sample, rig.sampling[0])
    peak, noise = int(power.argmax()), float(np.quantile(power, 0.1))
    weak = np.flatnonzero(power < max(_IN_BAND * power[peak], _OVER_NOISE * noise))
    if peak in weak:
        raise InputError("the traces look like noise: no band of their spectrum stands out")
    low, high = hertz[max(weak[weak < peak], default=0) + 1], hertz[min(weak[weak > peak], default=len(hertz)) - 1]
    words = FrequencyWords(host)
    band = " to ".join(words.one(float(host.wavenumber(float(f"{one:.3g}")).real)) for one in (low, high))
    named = rig.frequencies if rig.wavenumbers is None else host.frequency(rig.wavenumbers)
    if named is not None:
        for one in named[(named >= hertz[-1]) | (np.interp(named, hertz, power) < max(2 * noise, 1e-6 * power[peak]))]:
            raise InputError(
                f"the rig asks for {words.listed(host.wavenumber([one]).real)}, but the traces hold {band}"
            )
        return np.asarray(named)
    if width:  # few elements tell no more at a high frequency, which takes far longer
        at_one = float(host.frequency(2 * math.pi / width))
        high = min(
            high, max(at_one * n_elements / _ELEMENTS_A_WAVELENGTH, _LEAST_BAND * low), 0.97 * MOST_WAVELENGTHS * at_one
        )
    chosen = np.unique([float(f"{one:.2g}") for one in np.linspace(low, max(low, high), 2 * _CHOSEN + 1)[1::2]])
    REPORT.info(f"The traces hold {band}, of which {words.listed(host.wavenumber(chosen).real)} are used.")
    return chosen


def require_whole_wave(traces: Traces, recording: Recording) -> None:
    """Refuses traces whose arrivals contradict the rig, or that end before the wave has crossed it."""
    from scipy.signal import hilbert  # these are slow to import
    from scipy.stats import theilslopes

    assert traces.rig.sampling
    acquisition, rate, sample = recording.acquisition, traces.rig.sampling[0], traces.sample
    every = tuple(slice(None, None, step) for step in traces.steps)
    lengths = ray_lengths(acquisition)
    host = recording.host or Dielectric(1.0)
    speed = 2 * math.pi * float(host.frequency(k := recording.wavenumbers.max())) / k
    used = (acquisition.mask & ~diagonal(acquisition))[every] & sample.any(axis=2)
    envelopes, flights = (
        abs(hilbert(sample[used], 2 * sample.shape[2])[:, : sample.shape[2]]),
        lengths[every][used] / speed,
    )
    peaks, duration = envelopes.argmax(axis=1) / rate, sample.shape[2] / rate
    pulse = float(np.median((envelopes > envelopes.max(axis=1, keepdims=True) / 2).sum(axis=1))) / rate
    # A trace that the wave has not reached has no peak to speak of, or has it at its very end.
    heard = (
        (envelopes.max(axis=1) > 5 * np.median(envelopes, axis=1)) & (peaks < duration - pulse) & (peaks > pulse / 2)
    )
    heard &= envelopes.max(axis=1) > 0.02 * envelopes.max()
    if heard.sum() < 4 or np.ptp(flights[heard]) < 2 * pulse:
        heard = flights <= np.quantile(flights, 0.1)
    else:
        slope = theilslopes(peaks[heard], flights[heard]).slope
        if abs(slope - 1) > _WRONG_SPEED:
            seen = f"a speed of {speed / slope:.4g} m/s" if slope > 0.05 else "no order by distance"
            raise InputError(
                f"the arrivals in the traces show {seen}, but the host has {speed:.4g} m/s; check the rig's sampling "
                "rate, axes, places and speed"
            )
    delay = float(np.median((peaks - flights)[heard]))
    first, last = (
        delay + extreme(lengths[acquisition.mask & ~diagonal(acquisition)]) / speed for extreme in (np.min, np.max)
    )
    if last + pulse > duration:
        raise InputError(
            f"the traces are too short to hold the wave: they last {1e6 * duration:.4g} µs, and it has passed the "
            f"farthest receiver only {1e6 * (last + pulse):.4g} µs after their start"
        )
    if first - pulse / 2 < 0:
        raise InputError(
            f"the traces start too late to hold the wave: it has reached the nearest receiver "
            f"{1e6 * (pulse / 2 - first):.3g} µs "
            "before; skip_neighbours in the rig leaves out such receivers"
        )
