"""The misfit of one contrast on pixels at several wavenumbers together, and its Gauss-Newton model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.model import Solution
from scatterbench.inversion.misfit import projected_sines
from scatterbench.inversion.noise import Errors
from scatterbench.inversion.pixel_problem import Channel, peak
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.pixels import pixels_to_sines
from scatterbench.media.sines import mode_numbers

_MISFIT_FLOOR = 3e-3  # what the pixels and the grids leave of exact data
_HOPELESS = 0.5
_MOST_UNKNOWNS = 1600
_ADJOINT_RTOL = 1e-2
_EXTRA_MODES = 5  # the square's edges blur the spectrum by a few modes


@dataclass(frozen=True)
class Quadratic:
    """½(x − here)ᵀ matrix (x − here) + gradientᵀ(x − here), in the sine coefficients that `unknowns` packs.

    precision: the mean of the matrix's diagonal over the modes that the data see well.
    """

    unknowns: Unknowns
    here: Array
    matrix: Array
    gradient: Array
    precision: float


@dataclass(frozen=True, eq=False)
class JointFit:
    """The forward problem solved in the medium `pixels`, for each channel."""

    channels: Sequence[Channel]
    pixels: Array
    solutions: Sequence[Solution]

    @classmethod
    def of(cls, channels: Sequence[Channel], pixels: Array, near: JointFit | None = None) -> JointFit:
        """`near` may have fewer channels. Raises AccuracyError for a medium that the solver cannot handle."""
        earlier = dict(enumerate(near.solutions if near else ()))
        return cls(channels, pixels, [channel.solve(pixels, earlier.get(j)) for j, channel in enumerate(channels)])

    @cached_property
    def residuals(self) -> list[Array]:
        return [
            channel.residual(solution.data) for channel, solution in zip(self.channels, self.solutions, strict=True)
        ]

    @cached_property
    def powers(self) -> Array:
        return np.array([squared_norm(residual) for residual in self.residuals])

    @property
    def misfits(self) -> Array:
        return np.sqrt(self.powers / [channel.signal for channel in self.channels])

    @property
    def misfit(self) -> float:
        """The root mean square of `misfits`."""
        return math.sqrt(np.mean(self.misfits**2))

    @cached_property
    def errors(self) -> list[Errors]:
        return [channel.errors(solution.data) for channel, solution in zip(self.channels, self.solutions, strict=True)]

    @cached_property
    def variances(self) -> Array:
        """Of the error in one real value of each channel's data, as this residual shows it."""
        signals = np.array([channel.signal for channel in self.channels])
        # A channel that fits already must not keep the picture from fitting the others.
        typical = np.mean([errors.effective - errors.white for errors in self.errors] / signals)
        powers = np.maximum([errors.effective for errors in self.errors], max(_MISFIT_FLOOR**2, typical / 3) * signals)
        return powers / [channel.setup.observable.n_values for channel in self.channels]

    @property
    def systematic(self) -> Array:
        """`misfits` without the white noise."""
        return np.sqrt([e.systematic / channel.signal for e, channel in zip(self.errors, self.channels, strict=True)])

    @property
    def hopeless(self) -> bool:
        return bool(np.median(self.misfits) > _HOPELESS)

    def records(self, steps: int, reason: str) -> list[Record]:
        pairs = zip(self.channels, self.misfits, strict=True)
        return [Record(channel.k, steps, float(misfit), reason) for channel, misfit in pairs]

    def value(self, variances: Array) -> float:
        return float(self.powers @ (0.5 / variances))

    def matrices(self, absorbing: bool) -> list[tuple[Unknowns, Array]]:
        """Each channel's Gauss-Newton matrix, on the modes that it sees. They serve for media nearby too."""
        contrast, n = peak(self.pixels), len(self.pixels)
        seen = [_seen_modes(channel.setup.k, contrast, n, absorbing) for channel in self.channels]
        return [
            (unknowns, channel.setup.matrix(solution, unknowns))
            for unknowns, channel, solution in zip(seen, self.channels, self.solutions, strict=True)
        ]

    def quadratic(self, matrices: Sequence[tuple[Unknowns, Array]]) -> Quadratic:
        unknowns = matrices[-1][0]
        n_modes = len(unknowns.modes)
        here = unknowns.pack(pixels_to_sines(self.pixels)[:n_modes, :n_modes])
        matrix, gradient, precision = np.zeros((len(here), len(here))), np.zeros(len(here)), 0.0
        for j, (own, part) in enumerate(matrices):
            setup, solution, variance = self.channels[j].setup, self.solutions[j], self.variances[j]
            places = np.flatnonzero(unknowns.spread(np.pad(own.modes, (0, n_modes - len(own.modes)))))
            sines = projected_sines(solution.model.axis, len(own.modes))
            on_grid = solution.adjoint(setup.observable.adjoint(solution.data, self.residuals[j]), _ADJOINT_RTOL)
            matrix[np.ix_(places, places)] += part / variance
            gradient[places] += own.pack(sines.T @ on_grid @ sines) / variance
            precision += float(np.trace(part)) / variance / (math.pi * (setup.k + 1) ** 2 * (1 + own.absorbing))
        return Quadratic(unknowns, here, matrix, gradient, precision)


def _seen_modes(k: float, contrast: float, n_pixels: int, absorbing: bool) -> Unknowns:
    """The disc of modes to which data at `k` respond: up to twice the wavenumber inside the medium."""
    affordable = max(math.sqrt(4 / math.pi * _MOST_UNKNOWNS / (1 + absorbing)), 2 * k + _EXTRA_MODES / 2)
    radius = min(2 * k * math.sqrt(1 + contrast) + _EXTRA_MODES, affordable, n_pixels)
    return Unknowns(np.hypot(*mode_numbers(int(radius))) <= radius, absorbing)
