"""What an inversion returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, count, frozen, positive
from scatterbench.cautions import as_caution
from scatterbench.errors import InputError
from scatterbench.inverse.findings import Findings
from scatterbench.media.medium import HALF, GridMedium, Medium, evaluate
from scatterbench.media.pixels import pixel_centres, pixel_medium, pixels_to_sines, sines_to_pixels
from scatterbench.media.sines import PAPER_MODES, Series, project, sines
from scatterbench.problem.domain import Domain, in_disc
from scatterbench.problem.host import Dispersion, Host
from scatterbench.problem.measurements import Measurements, checked_wavenumbers

_REDRAWN_PIXELS = 128, 256  # the fewest and the most along a side
ERROR_BARS = "an average of two or more data sets, separate and learned, and sisdp and coupled with error_bars=True"


@dataclass(frozen=True)
class Record:
    """How Gauss-Newton went at one wavenumber.

    misfit: norm of the data residual over that of the data.
    reason: "step" or "residual" if it converged; "max_steps", "stalled", "unresolved" or "budget" if not;
        "continued" where `coupled` moves on to the next wavenumber after a short step, as it is meant to,
        and where the learned methods only check a wavenumber, with 0 steps.
    """

    k: float
    steps: int
    misfit: float
    reason: str

    @property
    def converged(self) -> bool:
        return self.reason in ("step", "residual", "continued")


@dataclass(frozen=True, eq=False)
class Reconstruction(GridMedium):
    """The contrast after each wavenumber. Calling it with (x, y) evaluates the last.

    wavenumbers: (n_k,), increasing: those of the data, or some of them that include the last.
    coefficients: (n_k, M, M); [j, m₁ − 1, m₂ − 1] multiplies sin(m₁π(x/width + ½)) sin(m₂π(y/width + ½)).
    records: for each inversion that went into it, one Record a wavenumber.
    background: the estimate of η − E(η), from the methods that make one.
    deviations: (L, M, M), sine series whose squares add up to the variance at each point, at the last wavenumber.
        `std` evaluates that. They tell nothing more, such as how the errors at two points are correlated.
    pixelated: the contrast is constant on each of M × M pixels, and is evaluated and scored as that.
        `coefficients` are then its first M × M, which determine the pixels. See `from_pixels`.
    notes: what the method chose to do.
    warnings: the reasons not to trust the result. Each is a string that also has a stable `code`.
        `auto` looks for all of them; `diagnose` does so for the other methods.
    host, disc: those of the data. In a `Dielectric`, all the coefficients are of the contrast at the last
        wavenumber's frequency, and `material` gives its permittivity and conductivity. With `disc`, the contrast
        is zero outside the disc, whatever the coefficients give there.
    relative_to: the known background of the data, which the contrast does not include.
    centre: that of the data. The square lies around it, and so do the points (x, y) that the result is evaluated at.
    instrument: the faults of the instrument that were fitted with the picture, or None if it showed none.
    mended: the data that the picture explains, if those that were given had another convention or such faults.
    p_value: the chance that the background alone gives evidence of an object this strong; None where the method
        makes no such test. `separate` makes one.
    """

    wavenumbers: Array
    coefficients: Array
    _: KW_ONLY
    width: float = math.pi
    records: tuple[tuple[Record, ...], ...] = ()
    background: Reconstruction | None = None
    deviations: Array | None = None
    pixelated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    p_value: float | None = None
    host: Host | None = None
    disc: bool = False
    relative_to: Medium | Array | None = None
    centre: tuple[float, float] = (0.0, 0.0)
    instrument: Findings | None = None
    mended: Measurements | None = None

    def __post_init__(self) -> None:
        wavenumbers = checked_wavenumbers(self.wavenumbers)
        values = frozen(self.coefficients, complex if np.iscomplexobj(self.coefficients) else float, "coefficients")
        if values.ndim != 3 or values.shape != (len(wavenumbers), values.shape[1], values.shape[1]):
            raise InputError(f"coefficients must have shape ({len(wavenumbers)}, M, M), not {values.shape}")
        if not np.isfinite(values).all():
            raise InputError("a reconstruction's coefficients must be finite")
        if (np.diff(wavenumbers) < 0).any():
            raise InputError("a reconstruction's wavenumbers must increase")
        if self.p_value is not None and not 0 <= self.p_value <= 1:
            raise InputError(f"a p_value lies between 0 and 1, but is {self.p_value}")
        self.__dict__.update(wavenumbers=wavenumbers, coefficients=values, width=positive(self.width, "width"))
        self.__dict__["warnings"] = tuple(map(as_caution, self.warnings))

    @classmethod
    def from_pixels(cls, wavenumbers: ArrayLike, pixels: ArrayLike, **fields: Any) -> Reconstruction:
        """Returns a result on pixels that tile the square, with x along the first of the last two axes.

        pixels: (n_k, n, n), one image for each wavenumber; or (n, n), the result at the largest alone.
        fields: `width`, `records` and the other keywords of the class.
        """
        wavenumbers = checked_wavenumbers(wavenumbers)
        values = frozen(pixels, complex if np.iscomplexobj(pixels) else float, "pixels")
        if values.ndim == 2:
            wavenumbers, values = wavenumbers.max(keepdims=True), values[None]
        if values.ndim != 3 or values.shape != (len(wavenumbers), values.shape[1], values.shape[1]) or not values.size:
            raise InputError(f"pixels must have shape (n, n) or ({len(wavenumbers)}, n, n), not {np.shape(pixels)}")
        return cls(wavenumbers, pixels_to_sines(values), pixelated=True, **fields)

    def of_data(self, data: Measurements) -> Reconstruction:
        """Returns a copy with the host, the domain and the known background of the `data`."""
        if not (data.host or data.disc or data.relative_to is not None or any(data.centre)):
            return self
        shared: dict[str, Any] = {"host": data.host, "disc": data.disc, "centre": data.centre}
        background = self.background and replace(self.background, **shared)
        return replace(self, **shared, relative_to=data.relative_to, background=background)

    @property
    def pixels(self) -> Array | None:
        """Returns the pixels (n_k, M, M), indexed [wavenumber, x, y], or None unless the result is on pixels."""
        return sines_to_pixels(self.coefficients) if self.pixelated else None

    @cached_property
    def _last(self) -> Series:
        last = self.coefficients[-1]
        return pixel_medium(sines_to_pixels(last)) if self.pixelated else Series(last)

    @property
    def jumps(self) -> bool:
        return self.pixelated

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        x, y = self._from_centre(x, y)
        return self._within_disc(self._last(*map(Domain(self.width).to_solver, (x, y))), x, y)

    def _from_centre(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        return np.subtract(x, self.centre[0]), np.subtract(y, self.centre[1])

    def on_grid(self, points: Array) -> Array:
        """Returns the values (n, n) at these distances from the centre, along x and along y."""
        inside = abs(points) <= self.width / 2 * (1 + 1e-12)
        values = self._last.on_grid(Domain(self.width).to_solver(points)) * np.outer(inside, inside)
        return self._within_disc(values, points[:, None], points)

    def _within_disc(self, values: Array, x: ArrayLike, y: ArrayLike) -> Array:
        return np.where(in_disc(*map(Domain(self.width).to_solver, (x, y))), values, 0) if self.disc else values

    def material(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Returns the material of host, known background and object together, as two numbers at each point.

        In a `Dielectric` they are the permittivity and the conductivity in S/m, and in a `Fluid` the speed in m/s and
        the attenuation in dB/cm at 1 MHz. In an `Optical` host they are the refractive index and the absorption in 1/m.
        """
        if self.host is None:
            raise InputError("a material needs data that have a host, such as a Dielectric")
        domain, contrast = Domain(self.width), self(x, y)
        if self.relative_to is not None:
            points = np.broadcast_arrays(*map(domain.to_solver, self._from_centre(x, y)))
            inside = in_disc(*points) if self.disc else np.maximum(*map(abs, points)) <= HALF * (1 + 1e-12)
            contrast = contrast + np.where(inside, evaluate(domain.contrast(self.relative_to), *points), 0)
        return self.host.material(contrast, self.host.frequency(self.wavenumbers[-1]))

    def at(self, k: float) -> Reconstruction:
        """Returns the reconstruction as it stood after the wavenumber `k`."""
        matches = np.flatnonzero(np.isclose(self.wavenumbers, k, rtol=1e-9, atol=0))
        if not len(matches):
            raise InputError(f"k = {k:g} is not among {', '.join(f'{k:g}' for k in self.wavenumbers)}")
        stop, background = matches[0] + 1, self.relative_to
        dispersion = Dispersion.between(self.wavenumbers[-1], self.wavenumbers[stop - 1], self.host)
        if background is not None:
            background = dispersion.medium(background) if callable(background) else dispersion(background)
        return replace(
            self,
            wavenumbers=self.wavenumbers[:stop],
            coefficients=dispersion(self.coefficients[:stop]),
            relative_to=background,
            records=tuple(
                tuple(record for record in records if record.k <= k * (1 + 1e-9)) for records in self.records
            ),
            background=self.background.at(k) if self.background else None,
            deviations=self.deviations if stop == len(self.wavenumbers) else None,
            p_value=self.p_value if stop == len(self.wavenumbers) else None,
        )

    def std(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Returns the pointwise standard deviation: a posterior's, or the standard error of an average."""
        if self.deviations is None:
            raise InputError(f"this reconstruction has no error bars: they come from {ERROR_BARS}")
        x, y = np.broadcast_arrays(*map(Domain(self.width).to_solver, self._from_centre(x, y)))
        outside = ~in_disc(x, y) if self.disc else np.maximum(abs(x), abs(y)) > HALF
        series = self.deviations.reshape(len(self.deviations), -1)
        used, n_modes = series.any(axis=0), self.deviations.shape[1]
        variances = []
        for part in np.array_split(np.arange(x.size), 1 + x.size // 2000):  # bounds the memory
            basis = sines(x.flat[part], n_modes)[:, :, None] * sines(y.flat[part], n_modes)[:, None, :]
            variances.append((abs(basis.reshape(len(part), -1)[:, used] @ series[:, used].T) ** 2).sum(axis=1))
        return np.where(outside, 0, np.sqrt(np.concatenate(variances)).reshape(x.shape))

    @property
    def converged(self) -> bool:
        """Returns whether every inversion converged at every wavenumber."""
        return all(record.converged for records in self.records for record in records)


def redrawn(result: Reconstruction, width: float) -> Reconstruction:
    """Returns a plugin's result over the data's square of this `width`. One that states no width has that square."""
    if result.width == math.pi or math.isclose(result.width, width):
        return replace(result, width=width, background=result.background and replace(result.background, width=width))
    n = int(np.clip(2 * result.coefficients.shape[1] * width / result.width, *_REDRAWN_PIXELS))
    points = Domain(width).to_user(pixel_centres(n))

    def again(series: Array, pixelated: bool) -> Array:
        parts = (Reconstruction(np.ones(1), one[None], width=result.width, pixelated=pixelated) for one in series)
        return pixels_to_sines(np.array([part.on_grid(points) for part in parts]))

    return replace(
        result,
        coefficients=again(result.coefficients, result.pixelated),
        deviations=None if result.deviations is None else again(result.deviations, False),
        background=result.background and redrawn(result.background, width),
        width=width,
        pixelated=True,
    )


def to_reconstruction(contrasts: Sequence[Medium], data: Measurements, *, n_modes: int = PAPER_MODES) -> Reconstruction:
    """Projects estimates q(x, y), one for each of the data's wavenumbers in increasing order, onto the basis."""
    if callable(contrasts) or len(contrasts) != len(data.wavenumbers):
        raise InputError(f"give a list of {len(data.wavenumbers)} contrasts, one for each wavenumber")
    coefficients = [project(data.domain.medium(q), count(n_modes, "n_modes"))[0] for q in contrasts]
    return Reconstruction(np.sort(data.wavenumbers), np.array(coefficients), width=data.width)
