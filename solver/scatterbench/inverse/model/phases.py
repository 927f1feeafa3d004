"""The complex phase of a total field against another, unwrapped across the sources and the receivers."""

import math

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.model.problem import Channel

_RIM = 3  # pixels; the library trusts a pixel only if its neighbours are all there
_DEEPEST = 3.0  # nepers; a null of either field says little, and its logarithm has no bound


def has_phases(channel: Channel) -> bool:
    """Returns whether the data give the total field with its phase. A far-field pattern has no incident wave."""
    return not (channel.setup.phaseless or channel.setup.acquisition.far_field)


def weighted_empty(channel: Channel) -> Array:
    """Returns the total field (n_sources, n_receivers) without the object, weighted as the data are."""
    return channel.setup.empty_total * channel.setup.observable.weights


def unwrapped_logarithm(channel: Channel, ratio: Array) -> Array:
    """Returns log(ratio), (n_sources, n_receivers), with a phase that is continuous and is least beside the shadow."""
    acquisition = channel.setup.acquisition
    behind = acquisition.sources @ [1, 1j] * (-1 if acquisition.kind == "plane" else 1)
    # Each source gets a row, in which its receivers run once around the object from the source's own side.
    rows, ends = np.argsort(np.angle(behind))[:, None], acquisition.receivers @ [1, 1j]
    turns = acquisition.receivers[:, 1] + 0 * rows if acquisition.turning else np.angle(ends / behind[rows])
    places = rows, np.argsort(turns if acquisition.turning else turns % (2 * math.pi), axis=1)
    measured = channel.setup.observable.measured[places]
    within = np.maximum.accumulate(measured, axis=1) & np.maximum.accumulate(measured[:, ::-1], axis=1)[:, ::-1]
    unwrapped = _unwrapped_between_zeros(np.angle(ratio[places]) * measured, within & ~measured)
    logarithm = np.log(np.clip(abs(ratio), math.exp(-_DEEPEST), math.exp(_DEEPEST))).astype(complex)
    logarithm[places] += 1j * unwrapped
    return logarithm * channel.setup.observable.measured


def _unwrapped_between_zeros(phases: Array, missing: Array) -> Array:
    """Returns the `phases` (rows, columns) unwrapped around the `missing` ones, as if both ends of a row were 0.

    That ties the two sides of the shadow together. A band of zeros below a masked row joins the two ends, because the
    library's own `wrap_around` reads outside the array, and never returns if it finds a NaN there or within.
    """
    from skimage.restoration import unwrap_phase  # slow to import, and only wide scenes need it

    frame = (0, 1 + _RIM), (_RIM, _RIM)
    inside = np.s_[: len(phases), _RIM:-_RIM]
    mask = np.pad(missing, frame)
    mask[len(phases), _RIM:-_RIM] = True
    unwrapped = unwrap_phase(np.ma.array(np.pad(np.nan_to_num(phases), frame), mask=mask), rng=0)
    return (unwrapped - unwrapped[-2, 1]).filled(0)[inside]


def phase_lag(channel: Channel, residual: Array) -> Array:
    """Returns the unwrapped logarithm of the model's total field over the data's, from their difference."""
    total = weighted_empty(channel) + channel.data
    return unwrapped_logarithm(channel, 1 + residual / np.where(total == 0, np.inf, total))


def longest_delay(channel: Channel) -> float:
    """Returns by how many periods the object delays or advances the wave, but for the most extreme 1% of the paths."""
    lags = phase_lag(channel, channel.empty_residual).imag[channel.setup.observable.measured]
    return float(np.quantile(abs(lags), 0.99)) / (2 * math.pi)
