"""The one uniform round rod that best explains a tank's data, and the cross-validation that says when to prefer it.

The rod is fitted by the series for its field.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.forward.radial import mie_coefficients, mie_field, series_field
from scatterbench.inverse.model.misfit import Point
from scatterbench.inverse.settings import UNBOUNDED, Settings
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.medium import HALF
from scatterbench.media.pixels import pixel_means
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.problem.host import Dielectric
from scatterbench.runtime.work import Budget

# Few materials have a higher permittivity than water, and poor data fit one of their many resonances by chance.
_WATER = 85.0
_MOST_CENTRES, _N_RADII, _N_MATERIALS = 32, 14, 8  # of the first search; the centres are along a side
_REFINED = 6  # of that search's best rods
_UNKNOWNS = 5
_FOLDS, _LEAST_SOURCES = 6, 4
_SHARE = 0.3  # of an inversion's budget, for each fold


@dataclass(frozen=True, eq=False)
class Rod:
    """A fitted rod, in metres and S/m, with its contrast as `pixels` (n, n).

    expected_misfit: on data that it was not fitted to, by generalised cross-validation.
    """

    x: float
    y: float
    radius: float
    permittivity: float
    conductivity: float
    pixels: Array
    expected_misfit: float

    def __str__(self) -> str:
        return (
            f"one rod of radius {self.radius:.3g} m at ({self.x:.3g}, {self.y:.3g}), with a permittivity of "
            f"{self.permittivity:.1f} and {self.conductivity:.2f} S/m"
        )


def can_fit_rod(problem: PixelProblem) -> bool:
    data = problem.data
    plain = data.relative_to is None and not (data.phaseless or data.acquisition.turning)
    return isinstance(data.host, Dielectric) and data.host.lossy and plain


def best_rod(problem: PixelProblem) -> Rod:
    """Returns the best rod within the domain and the bounds. A search at the lowest wavenumber gives the starts."""
    rods = _Rods(problem)
    limits = [-HALF, -HALF, 0.02, 1.0, 0.0], [HALF, HALF, 1.0, rods.most_permittivity, np.inf]
    scales = [1 / problem.top_k] * 3 + [rods.host.permittivity, rods.host.conductivity]
    fits = (least_squares(rods.residual, start, bounds=limits, x_scale=scales, max_nfev=30) for start in rods.starts())
    best = min(fits, key=lambda fit: fit.cost)
    x, y, radius, contrast = rods.unpack(best.x)
    shares = pixel_means(lambda across, up: 1.0 * (np.hypot(across - x, up - y) < radius), problem.n_pixels)[0]
    spare = 1 - _UNKNOWNS / sum(channel.setup.observable.n_values for channel in problem.channels)
    expected = math.sqrt(2 * best.cost / len(problem.channels)) / spare if spare > 0 else math.inf
    x, y, radius = problem.domain.to_user([x, y, radius])
    permittivity, conductivity = rods.host.material(contrast, rods.frequency)
    return Rod(x, y, radius, permittivity, max(conductivity, 0.0), problem.allowed(contrast * shares), expected)


class _Rods:
    """A rod is (x, y, the radius over the room that there is, permittivity, conductivity), in the solver's lengths."""

    def __init__(self, problem: PixelProblem) -> None:
        assert isinstance(problem.data.host, Dielectric)
        self._problem, self.host = problem, problem.data.host
        self.frequency = self.host.frequency(problem.wavenumbers[-1])
        self.most_permittivity = max(_WATER, self.host.permittivity)

    def unpack(self, rod: Array) -> tuple[float, float, float, complex]:
        """Returns the centre, the radius and the contrast."""
        x, y, share, permittivity, conductivity = rod
        return x, y, share * max(self._room(x, y), 1e-3), self._contrast(permittivity, conductivity)

    def residual(self, rod: Array) -> Array:
        (x, y, radius, contrast), parts = self.unpack(rod), []
        for channel in self._problem.channels:
            setup = channel.setup
            here = complex(setup.dispersion(np.array(contrast)))
            field = mie_field([radius], [here], setup.wavenumber, setup.acquisition, (x, y))
            parts.append(channel.residual(field).ravel() / math.sqrt(channel.signal))
        return np.concatenate(parts).view(float)

    def starts(self) -> list[list[float]]:
        """Returns the rod at its best place, for each of the radii and materials that fit best."""
        channel = self._problem.channels[0]
        setup, weights = channel.setup, channel.setup.observable.weights
        permittivities = np.linspace(1.1, 0.99 * math.sqrt(self.most_permittivity), _N_MATERIALS) ** 2
        kinds = [
            (radius, permittivity, self.host.conductivity * permittivity / self.host.permittivity)
            for radius, permittivity in product(np.linspace(0.1, 0.75 * HALF, _N_RADII), permittivities)
        ]
        series = [
            mie_coefficients([radius], [complex(setup.dispersion(np.array(self._contrast(*made))))], setup.wavenumber)
            for radius, *made in kinds
        ]
        table = np.array([np.pad(one, (0, len(series[-1]) - len(one))) for one in series])
        radii, side = np.array(kinds)[:, 0], np.linspace(-HALF, HALF, min(math.ceil(4 * setup.k) + 4, _MOST_CENTRES))
        centres = [(x, y) for x, y in product(side, side) if self._room(x, y) > radii[0]]
        costs = np.full((len(centres), len(kinds)), np.inf)
        for cost, centre in zip(costs, centres, strict=True):
            inside = radii < self._room(*centre)
            orders = len(series[inside.sum() - 1])
            fields = series_field(table[inside, :orders], setup.wavenumber, setup.acquisition, centre)
            cost[inside] = np.linalg.norm(fields * weights - channel.data, axis=(1, 2))
        best = ((centres[costs[:, j].argmin()], kinds[j]) for j in np.argsort(costs.min(axis=0))[:_REFINED])
        return [[*centre, radius / self._room(*centre), *made] for centre, (radius, *made) in best]

    def _contrast(self, permittivity: float, conductivity: float) -> complex:
        contrast = self.host.contrast(permittivity, conductivity, self.frequency)
        return complex(np.clip(contrast.real, *(self._problem.settings.bounds or UNBOUNDED)), contrast.imag)

    def _room(self, x: float, y: float) -> float:
        """Returns the distance to the domain's edge."""
        return HALF - (math.hypot(x, y) if self._problem.domain.disc else max(abs(x), abs(y)))


def held_out_misfit(problem: PixelProblem, fit: Callable[[PixelProblem], Descent[Point]]) -> float | None:
    """Returns the misfit of each source's data in the picture that `fit` makes without it. A blank picture has 1.

    It is None if there are too few sources to spare one, or a fit is too dear.
    """
    data, acquisition = problem.data, problem.data.acquisition
    n_sources, missed = len(acquisition.sources), 0.0
    if n_sources < _LEAST_SOURCES:
        return None
    for fold in range(min(_FOLDS, n_sources)):
        out = np.arange(n_sources) % _FOLDS == fold
        # By reciprocity, what an antenna receives would give away what it sends.
        same = np.isclose(acquisition.sources[out, None], acquisition.receivers).all(axis=2).any(axis=0)
        mask = acquisition.mask & ~(same & (acquisition.kind == "point" and not acquisition.far_field))
        kept = ~out & mask.any(axis=1)
        if not data.field[:, kept].any():
            return None
        rest = replace(acquisition, sources=acquisition.sources[kept], mask=mask[kept])
        deviation = None if data.deviation is None else data.deviation[:, kept]
        fewer = replace(data, acquisition=rest, field=data.field[:, kept], deviation=deviation)
        part = PixelProblem(fewer, Settings(bounds=problem.settings.bounds))
        part.budget = Budget(_SHARE * problem.budget.limit)
        try:
            descent = fit(part)
            if descent.reason == "budget":
                return None
            with part.budget.in_force():
                fits = problem.point(descent.point.coefficients).fits
        except AccuracyError:
            return None
        missed += sum(squared_norm(one.residual[out]) / one.term.channel.signal for one in fits)
    return math.sqrt(missed / len(problem.channels))
