"""The gains that turn the modelled incident field into the measured one, at one frequency.

Fields are (n_sources, n_receivers), and zero for the pairs that tell nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.files.rig import Factors
from scatterbench.problem.acquisition import Acquisition

POOR_FIT = 0.2  # a larger misfit is never put down to noise, and leaves the calibration in doubt
_EXPLAINED = 0.02  # up to this misfit, the antennas' gains are enough, and no pair needs a factor of its own
_BETTER, _FAR_BETTER = 1.3, 3.0
_BEAM = math.radians(3)  # from the line through the source and the centre, as the source sees it
_FEWEST_FACING = 4  # receivers, so that one gain cannot fit them by chance


class Gains(NamedTuple):
    """values: broadcast to the field's shape.
    misfit: the share of the measured field that a gain for each source, or for each antenna, leaves unexplained.
    """

    values: Array
    each: str  # "source", "antenna" or "pair"
    misfit: float


class Paths:
    """Which pairs measure the part of a source's wave that lights the object.

    facing: the direct path crosses the domain of this `radius`.
    on_axis: it runs through the centre, as nearly as any does; None for plane waves.
    """

    def __init__(self, acquisition: Acquisition, radius: float) -> None:
        sources, receivers = (acquisition.sources @ [1, 1j])[:, None], acquisition.receivers @ [1, 1j]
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


def fitted_gains(waves: Array, measured: Array, noise: float, paths: Paths, factors: Factors | None) -> Gains:
    """noise: the largest misfit that may be put down to noise.
    factors: the user's choice, if any.
    """
    gains = _by_antenna(waves, measured)
    unexplained = gains.misfit > min(POOR_FIT, max(_EXPLAINED, noise))
    if factors is None and unexplained:
        factors = "source" if _spoilt_elsewhere(waves, measured, paths, gains.misfit) else "pair"
    if factors == "pair":
        return Gains(measured / np.where(waves == 0, np.inf, waves), "pair", gains.misfit)
    if gains.each == "source" and paths.on_axis is not None:
        on_axis = _least_squares(waves * paths.on_axis, measured, 1)
        if gains.misfit > POOR_FIT or _is_directive(gains.values, on_axis):
            return gains._replace(values=on_axis)
    elif gains.each == "source" and gains.misfit > POOR_FIT:
        return gains._replace(values=_least_squares(waves * paths.facing, measured, 1))
    return gains


def misfit(waves: Array, measured: Array, gains: Array | None = None) -> float:
    """Relative, over the pairs where `waves` are not zero; by default with the best gain for each source."""
    measured = measured * (waves != 0)
    gains = _least_squares(waves, measured, 1) if gains is None else gains
    return math.sqrt(squared_norm(gains * waves - measured) / (squared_norm(measured) or 1.0))


def phase_scatter(waves: Array, measured: Array) -> float:
    """From 0, if the phases differ by a factor for each source and one for each receiver, to about 1.

    Neighbours are compared, by phase alone, since a real antenna's pattern strays from the ideal one.
    """
    ratios = measured * np.exp(-1j * np.angle(waves)) * (waves != 0)
    steps = ratios[:, 1:] * ratios[:, :-1].conj()
    scores = [steps.sum().real, abs(steps.sum(axis=0)).sum() if len(waves) >= 4 else 0]
    return 1 - max(scores) / (abs(steps).sum() or 1.0)


def _least_squares(waves: Array, measured: Array, axis: int) -> Array:
    """A gain for each line along `axis`; zero where there is nothing to fit."""
    power = (abs(waves) ** 2).sum(axis, keepdims=True)
    return (waves.conj() * measured).sum(axis, keepdims=True) / np.where(power > 0, power, np.inf)


def _by_antenna(waves: Array, measured: Array) -> Gains:
    """A gain for each source, times one for each receiver if the data call for it."""
    sources = _least_squares(waves, measured, 1)
    simple = Gains(sources, "source", misfit(waves, measured, sources))
    if simple.misfit <= 1e-4 or np.count_nonzero(waves) < 2 * sum(waves.shape):
        return simple
    for _ in range(30):
        receivers = _least_squares(sources * waves, measured, 0)
        previous, sources = sources, _least_squares(receivers * waves, measured, 1)
        if squared_norm(sources - previous) < 1e-16 * squared_norm(sources):
            break
    both = Gains(sources * receivers, "antenna", misfit(waves, measured, sources * receivers))
    return both if both.misfit < min(simple.misfit / _FAR_BETTER, POOR_FIT) else simple


def _spoilt_elsewhere(waves: Array, measured: Array, paths: Paths, overall: float) -> bool:
    """Stray paths and a narrow beam spoil only the pairs that look past the object, and scale nothing that it adds."""
    facing, beside = (waves != 0) & paths.facing, (waves != 0) & ~paths.facing
    if not (facing.any() and beside.any()):
        return False
    on, off = (np.median(abs(measured[pairs] / waves[pairs])) for pairs in (facing, beside))
    # A real horn's beam is not even across the domain, so less is asked of it.
    return misfit(waves * facing, measured) < overall / (_BETTER if off < on / 2 else _FAR_BETTER)


def _is_directive(overall: Array, on_axis: Array) -> bool:
    """All receivers average the noise best, but a directive antenna shifts every source's gain the same way."""
    shifts = on_axis / np.where(overall == 0, np.inf, overall) - 1
    return bool(abs(shifts.mean()) > max(0.01, 4 * shifts.std() / math.sqrt(len(shifts))))
