"""One data set as a problem for a contrast on pixels, which all its wavenumbers share.

Each wavenumber keeps its fields on a solver's grid of its own, onto which the pixels are projected. So the low
wavenumbers are cheap, and the cost of a solve does not depend on the number of pixels.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from scatterbench.acquisition import rescaled
from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError, InputError
from scatterbench.forward.interface import Axis
from scatterbench.forward.model import ForwardModel, Solution, forward_model, solver_named
from scatterbench.inversion.misfit import Setup
from scatterbench.inversion.noise import Errors, SmoothPatterns
from scatterbench.inversion.reconstruction import Reconstruction, Record
from scatterbench.inversion.settings import Settings
from scatterbench.measurements import Measurements
from scatterbench.media.medium import HALF
from scatterbench.media.pixels import pixel_centres, pixel_medium
from scatterbench.media.sines import project
from scatterbench.quadrature import gauss

# Pixels stand for a sharp object no better than this, so a tighter model would gain nothing.
MODEL_TOL = 1e-3
_GRID_MARGIN = 1.15  # a jump scatters into shorter waves than a smooth medium does
_MISFIT_SHARE = 5e-3  # while the fit is poor, the fields need not be accurate
_PIXEL_RANGE = (64, 128)
# Wavenumbers join a fit in bands. The first ends where the square is one wavelength wide.
_FIRST_BAND, _BAND_RATIO = 2.0, 1.6


@dataclass(frozen=True, eq=False)
class Channel:
    """The data at one wavenumber, on the square of side π."""

    k: float  # in the data's units
    setup: Setup
    data: Array

    @cached_property
    def signal(self) -> float:
        """The squared norm of what the object adds to the measurement of empty space."""
        return squared_norm(self.residual(np.zeros(self.data.shape))) or 1.0

    def residual(self, scattered: Array) -> Array:
        return self.setup.observable(scattered) - self.data

    def misfit(self, scattered: Array) -> float:
        return math.sqrt(squared_norm(self.residual(scattered)) / self.signal)

    def explained(self, scattered: Array) -> float:
        """As `signal`, for a model's field."""
        return squared_norm(self.residual(scattered) - self.residual(np.zeros(self.data.shape)))

    def errors(self, scattered: Array) -> Errors:
        return self._patterns.split(self.setup.observable.adjoint(scattered, self.residual(scattered)))

    @cached_property
    def _patterns(self) -> SmoothPatterns:
        model = self.model(0.0)
        return SmoothPatterns(model.receivers, model.weights, self.setup.acquisition.mask)

    def model(self, contrast: float, solver: str | None = None) -> ForwardModel:
        """A model that resolves the waves in media up to this contrast."""
        setup, solver = self.setup, solver or self.setup.solver
        level = solver_named(solver).first_level(_GRID_MARGIN * setup.k * math.sqrt(1 + contrast) + 2, setup.tol)
        solver_named(solver).require(level, setup.tol)
        return forward_model(solver, setup.k, level, setup.tol, setup.acquisition)

    def solve(self, pixels: Array, near: Solution | None = None, model: ForwardModel | None = None) -> Solution:
        """The fields in the medium `pixels`, starting from those of `near` and on a grid at least as fine."""
        model, rtol = model or self.model(peak(pixels)), self.setup.tol / 2
        if near:
            model = max(near.model, model, key=lambda model: len(model.axis.nodes))
            rtol = max(rtol, _MISFIT_SHARE * min(self.misfit(near.data), 1.0))
        return model.solve(on_nodes(pixels, model.axis), rtol, near)


class PixelProblem:
    """channels: in order of increasing wavenumber. n_pixels: along a side.

    patience: seconds after which a hopeless fit is given up.
    """

    def __init__(self, data: Measurements, settings: Settings, patience: float = math.inf) -> None:
        if not isinstance(data, Measurements):
            raise InputError(f"expected Measurements, from simulate or load, not {type(data).__name__}")
        self.data, self.settings = data, settings
        scale, tol = data.width / math.pi, max(settings.tol, MODEL_TOL)
        acquisition = rescaled(data.acquisition, 1 / scale)
        self.channels = [
            Channel(
                float(data.wavenumbers[index]),
                Setup(float(data.wavenumbers[index] * scale), acquisition, data.phaseless, settings.solver, tol),
                data.field[index].real if data.phaseless else data.field[index],
            )
            for index in np.argsort(data.wavenumbers)
        ]
        # Twelve pixels to the shortest wavelength.
        self.n_pixels = int(np.clip(16 * math.ceil(6 * self.channels[-1].setup.k / 16), *_PIXEL_RANGE))
        self._reported: set[float] = set()
        self._deadline = time.monotonic() + patience

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def empty(self) -> Array:
        return np.zeros((self.n_pixels, self.n_pixels), complex if self.settings.absorbing else float)

    def allowed(self, pixels: Array) -> Array:
        """The nearest contrast that the settings allow."""
        bounds = self.settings.bounds
        real = pixels.real if bounds is None else np.clip(pixels.real, *bounds)
        if not self.settings.absorbing:
            return real
        return real + 1j * (pixels.imag if bounds is None else np.maximum(pixels.imag, 0))

    def up_to(self, k: float) -> PixelProblem:
        """The same pixels, with the channels up to `k` on the square of side π, and at least the lowest."""
        part = copy(self)
        part.channels = self.channels[:1] + [channel for channel in self.channels[1:] if channel.setup.k <= k]
        return part

    def within(self, bounds: tuple[float, float]) -> PixelProblem:
        bounded = copy(self)
        bounded.settings = replace(self.settings, bounds=bounds)
        return bounded

    def bands(self, first: int = 1) -> list[list[Channel]]:
        """Ever longer lists of the lowest channels, from at least `first` of them to all."""
        bands = [self.channels[: max(first, len(self.up_to(_FIRST_BAND).channels))]]
        while len(last := bands[-1]) < len(self.channels):
            bands.append(self.channels[: max(len(last) + 1, len(self.up_to(_BAND_RATIO * last[-1].setup.k).channels))])
        return bands

    def records(self, pixels: Array, steps: int) -> list[Record]:
        """How the full model of `pixels` fits each wavenumber."""
        records = []
        for channel in self.channels:
            try:
                records.append(Record(channel.k, steps, channel.misfit(channel.solve(pixels).data), "step"))
            except AccuracyError:
                records.append(Record(channel.k, steps, math.nan, "unresolved"))
        return records

    def report(self, records: Sequence[Record]) -> None:
        """Tell the settings' `progress` of each wavenumber, once."""
        for record in records:
            if self.settings.progress and record.k not in self._reported:
                self._reported.add(record.k)
                self.settings.progress(record)

    def result(self, pixels: Array, records: Sequence[Record]) -> Reconstruction:
        self.report(records)
        data, n_modes = self.data, self.settings.n_modes
        image = Reconstruction.from_pixels(data.wavenumbers, pixels, width=data.width, records=(tuple(records),))
        if n_modes is None:
            return image
        return replace(image, coefficients=project(pixel_medium(pixels), n_modes)[0][None], pixelated=False)


def distance(first: Array, second: Array) -> float:
    """Relative to the larger of the two."""
    return math.sqrt(squared_norm(first - second) / (max(squared_norm(first), squared_norm(second)) or 1.0))


def peak(pixels: Array) -> float:
    """The contrast that sets the shortest wavelength. A few stray pixels hold no wave."""
    return max(float(np.quantile(abs(1 + pixels), 0.995)) - 1, 0.0)


def on_nodes(pixels: Array, axis: Axis) -> Array:
    """The projection of pixels onto a solver's grid."""
    projector = _projector(axis, len(pixels))
    return projector @ pixels @ projector.T


def from_nodes(values: Array, axis: Axis, n_pixels: int) -> Array:
    """The transpose of `on_nodes`."""
    projector = _projector(axis, n_pixels)
    return projector.T @ values @ projector


@lru_cache(maxsize=128)
def _projector(axis: Axis, n_pixels: int) -> Array:
    offsets, weights = gauss(6, -HALF / n_pixels, HALF / n_pixels)
    basis = axis.basis((pixel_centres(n_pixels)[:, None] + offsets).ravel()).reshape(n_pixels, len(weights), -1)
    return axis.nodal_values((weights @ basis).T)
