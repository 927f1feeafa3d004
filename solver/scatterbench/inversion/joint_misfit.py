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
from scatterbench.inversion.pixel_problem import Channel, peak
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.pixels import pixels_to_sines
from scatterbench.media.sines import mode_numbers

MISFIT_FLOOR = 3e-3  # what the pixels and the grids leave of exact data
_MOST_UNKNOWNS = 2400
_ADJOINT_RTOL = 3e-3
_EXTRA_MODES = 5  # the square's edges blur the spectrum by a few modes


@dataclass(frozen=True)
class Quadratic:
    """½(x − here)ᵀ matrix (x − here) + gradientᵀ(x − here), in the sine coefficients that `unknowns` packs.

    variances: of the errors in each channel's data, by which its misfit was divided.
    precision: the mean of the matrix's diagonal over the modes that the data see well.
    """

    unknowns: Unknowns
    here: Array
    matrix: Array
    gradient: Array
    variances: Array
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

    def records(self, steps: int, reason: str) -> list[Record]:
        pairs = zip(self.channels, self.misfits, strict=True)
        return [Record(channel.k, steps, float(misfit), reason) for channel, misfit in pairs]

    def value(self, variances: Array) -> float:
        return float(self.powers @ (0.5 / variances))

    def quadratic(self, absorbing: bool) -> Quadratic:
        unknowns = seen_modes(self.channels[-1].setup.k, self.pixels, absorbing)
        n_modes, size = len(unknowns.modes), int(unknowns.modes.sum()) * (1 + absorbing)
        matrix, gradient, variances, precision = np.zeros((size, size)), np.zeros(size), [], 0.0
        for channel, solution, residual in zip(self.channels, self.solutions, self.residuals, strict=True):
            setup, sines = channel.setup, projected_sines(solution.model.axis, n_modes)
            variances.append(_error_variance(channel, solution, residual))
            part = setup.matrix(solution, unknowns)
            matrix += part / np.float64(variances[-1])
            on_grid = solution.adjoint(setup.observable.adjoint(solution.data, residual), _ADJOINT_RTOL)
            gradient += unknowns.pack(sines.T @ on_grid @ sines) / variances[-1]
            precision += float(np.trace(part)) / variances[-1] / (math.pi * (setup.k + 1) ** 2 * (1 + absorbing))
        here = unknowns.pack(pixels_to_sines(self.pixels)[:n_modes, :n_modes])
        return Quadratic(unknowns, here, matrix, gradient, np.array(variances), precision)


def seen_modes(k: float, pixels: Array, absorbing: bool) -> Unknowns:
    """The disc of modes to which data up to `k` respond: twice the wavenumber inside the medium."""
    largest = math.sqrt(4 / math.pi * _MOST_UNKNOWNS / (1 + absorbing))
    radius = min(2 * k * math.sqrt(1 + peak(pixels)) + _EXTRA_MODES, max(largest, 2 * k), len(pixels))
    return Unknowns(np.hypot(*mode_numbers(int(radius))) <= radius, absorbing)


def _error_variance(channel: Channel, solution: Solution, residual: Array) -> float:
    """The variance of white noise that would disturb the picture as much as this residual.

    Errors of the model vary smoothly from one antenna to the next, so more antennas do not average them out.
    Only the part of the residual that an object in the square could have radiated shows how large they are.
    """
    model, observable = solution.model, channel.setup.observable
    mask, receivers = channel.setup.acquisition.mask, model.receivers.span[:, : model.receivers.strong_rank]
    incident = (model.incident * np.sqrt(model.weights)[:, :, None]).reshape(-1, len(mask))
    energies, sources = np.linalg.eigh(incident.conj().T @ incident)
    sources = sources[:, energies > 1e-3 * energies[-1]]
    within = squared_norm(sources.T @ observable.adjoint(solution.data, residual) @ receivers)
    share = (abs(sources) ** 2).sum(axis=1) @ mask @ (abs(receivers) ** 2).sum(axis=1) / mask.sum()
    power = max(squared_norm(residual), within / share, MISFIT_FLOOR**2 * channel.signal)
    return power / observable.n_values
