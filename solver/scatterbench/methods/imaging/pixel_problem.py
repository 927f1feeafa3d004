"""One data set as a problem for a contrast on pixels, which all its wavenumbers share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import AccuracyError
from scatterbench.inverse.bases.pixels import PixelBasis
from scatterbench.inverse.bases.sizes import picture_pixels
from scatterbench.inverse.model.misfit import Misfit, Point, Slack
from scatterbench.inverse.model.problem import Channel, Problem, is_wide
from scatterbench.inverse.model.secant import SecantMisfit
from scatterbench.inverse.priors.constraints import Constraints
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.settings import Settings, Unstated
from scatterbench.inverse.steps.continuation import Band, on_checked_grids, records_of
from scatterbench.inverse.steps.gauss_newton import Descent, reason_of
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_medium
from scatterbench.media.sines import project
from scatterbench.problem.measurements import Measurements

# Pixels stand for an object no better than a few times this. So grids are chosen for it, and are refined only to a
# tenth of the misfit, unless a smaller tol is asked for. Without any tol, three times this is enough.
_PIXEL_TOL = 1e-3
_WIDE_TOL = 1e-2  # the data then err by about a quarter of it
_EXACTING = Slack(longest_step=0.03, iteration=2e-2, reciprocal=True)
_RELAXED = replace(_EXACTING, grid=0.1)
_DEFAULT = replace(_RELAXED, least_tol=3 * _PIXEL_TOL)
# Wavenumbers join a fit in bands. The first ends where the square is one wavelength wide.
_FIRST_BAND, _BAND_RATIO = 2.0, 1.6
# In a wide scene, a band has this many real numbers for each that its top wavenumber resolves.
_WIDE_RATIO, _REDUNDANCY, _LAST_REDUNDANCY = 1.5, 2, 6
EXPLAINED = 0.02  # a misfit beyond the noise that leaves nothing to be found
_SHORTEST_WAVE = 20.0  # as a wavenumber inside the object; a shorter one makes a guess dear to solve for


class PixelProblem(Problem):
    """A problem on pixels. It is `exacting` if `asked_tol`, the user's own, is so small that no grid may miss it.

    asked: the settings as they were given.
    """

    def __init__(self, data: Measurements, settings: Settings, known: Medium | None = None) -> None:
        self.asked = settings
        self.asked_tol = None if isinstance(settings.tol, Unstated) else settings.tol
        self.exacting = self.asked_tol is not None and self.asked_tol < _PIXEL_TOL
        wide = isinstance(data, Measurements) and is_wide(data, settings.solver)
        tol = self.asked_tol or _WIDE_TOL if wide else max(settings.tol, _PIXEL_TOL)
        super().__init__(data, settings if self.exacting else replace(settings, tol=tol), known)
        self.slack = _EXACTING if self.exacting else _RELAXED if self.asked_tol else _DEFAULT
        self.n_pixels = picture_pixels(self.top_k, wide)
        self.basis = PixelBasis.square(self.n_pixels, self.settings.absorbing)
        self.kind_of_term: type[Misfit] = SecantMisfit if wide else Misfit
        self.constraints = Constraints.of(self, self.n_pixels)

    def terms(self, band: Band, x: Array) -> list[Misfit]:
        return [self.kind_of_term(channel, self.basis, x, self.known, self.slack) for channel in band]

    def point(self, start: Array | Point, band: Band | None = None) -> Point:
        """Returns how some pixels, or those of another point, fit the band, which by default has all channels."""
        x = start.x if isinstance(start, Point) else self.basis.pack(start)
        done = {fit.term.channel: fit for fit in start.fits} if isinstance(start, Point) else {}
        missing = [channel for channel in band or self.channels if channel not in done]
        done |= zip(missing, Point.of(self.terms(missing, x), x).fits, strict=True)
        return Point([done[channel] for channel in band or self.channels])

    def reached_by(self, point: Point) -> list[Channel]:
        """Returns the channels up to the highest that the point fits."""
        return self.channels[: self.channels.index(point.top_fit.term.channel) + 1]

    def empty(self) -> Array:
        return self.basis.unpack(self.basis.zeros())

    def start(self) -> Array:
        """Returns the pixels of the settings' `initial` picture, within the constraints."""
        return self.allowed(self.start_in(self.basis))

    def allowed(self, pixels: Array) -> Array:
        """Returns the nearest picture that meets the constraints. It is complex if the unknowns are."""
        return self.constraints.nearest(pixels.astype(complex) if self.basis.absorbing else pixels.real)

    def bands(self, first: int = 1) -> list[Band]:
        """Returns ever longer lists of the lowest channels, from at least `first` of them to all."""
        if self.is_wide:
            return _sparse_bands(self.channels, first)
        bands: list[Band] = [self.channels[: max(first, len(self.up_to(_FIRST_BAND).channels))]]
        while len(last := bands[-1]) < len(self.channels):
            bands.append(self.channels[: max(len(last) + 1, len(self.up_to(_BAND_RATIO * last[-1].setup.k).channels))])
        return bands

    def checked(self, descent: Descent[Point], improve: Callable[[Point], Descent[Point]] = Descent) -> Descent[Point]:
        """Returns the descent on checked grids, and with the wavenumbers that were passed over.

        Where a grid has to be refined, or such a wavenumber disagrees, `improve` goes on with the fit.
        """
        with self.budget.in_force():
            descent = on_checked_grids(descent, improve)
            try:
                whole = self.point(descent.point, self.reached_by(descent.point))
            except AccuracyError as error:
                return replace(descent, reason=reason_of(error))
            agree = whole.misfits.max() <= EXPLAINED and not self.exacting
            if agree or self.is_wide or len(whole.fits) == len(descent.point.fits):
                return replace(descent, point=whole)
            again = on_checked_grids(improve(whole), improve)
            return replace(again, steps=descent.steps + again.steps)

    def picture(self, pixels: Array, records: Sequence[Record], grid_error: float) -> Reconstruction:
        data, n_modes, tol = self.data, self.settings.n_modes, self.asked_tol
        image = Reconstruction.from_pixels(
            data.wavenumbers, pixels, width=data.width, records=(self.completed(records),)
        )
        if tol and grid_error > tol:
            missed = f"tol = {tol:g} was not reached: the fields are accurate to about {grid_error:.0e}"
            if not self.exacting:
                image = replace(image, notes=(f"{missed}, which is small beside the misfit",))
            else:
                image = replace(image, warnings=(Caution("tol_not_reached", f"{missed}, as the pixels are rough"),))
        if n_modes is None:
            # So few pixels to a wavelength would show as steps. A series could ring past a constraint.
            free = self.settings.bounds is None and self.constraints.host_phase is None
            return replace(image, pixelated=not (self.is_wide and free))
        return replace(image, coefficients=project(pixel_medium(pixels), n_modes)[0][None], pixelated=False)

    def picture_of(self, descent: Descent[Point]) -> Reconstruction:
        return self.picture(descent.point.coefficients, records_of(descent), descent.grid_error)


def _sparse_bands(channels: list[Channel], first: int) -> list[Band]:
    """Returns the bands of a wide scene. Each has only as many wavenumbers as it takes to determine the picture."""

    def band_up_to(count: int, redundancy: float) -> Band:
        needed = math.ceil(redundancy * channels[count - 1].noise.resolved_share)
        return [
            channels[round(place)] for place in np.linspace(count - 1, 0, min(needed, count), endpoint=needed >= count)
        ][::-1]

    counts = [first]
    while counts[-1] < len(channels):
        reach = _WIDE_RATIO * channels[counts[-1] - 1].k
        counts.append(max(counts[-1] + 1, sum(channel.k <= reach for channel in channels)))
    return [band_up_to(count, _LAST_REDUNDANCY if count == len(channels) else _REDUNDANCY) for count in counts]


def largest_guess(k: float) -> float:
    """Returns the largest contrast that a guess may have, for data up to `k` in the solver's units."""
    return (_SHORTEST_WAVE / k) ** 2
