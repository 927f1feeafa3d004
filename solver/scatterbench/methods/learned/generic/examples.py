"""The generic network's examples: objects and backgrounds, as many acquisitions would show them.

One solved scene gives each acquisition's lens. Through it, any number of scenes cost no solve.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterbench.arrays import Array
from scatterbench.forward.simulate import simulate
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.settings import Settings
from scatterbench.media.families import lumps
from scatterbench.methods.learned.background.covariance import learn_covariance
from scatterbench.methods.learned.generic.backgrounds import Kind, generic_background
from scatterbench.methods.learned.generic.objects import log_uniform
from scatterbench.methods.learned.generic.view import MOST_K, MOST_SAMPLES, N_SYMMETRIES, Lens, View, turned
from scatterbench.methods.learned.summary import basis_for
from scatterbench.methods.learned.sweep import sweep
from scatterbench.methods.network.layout import Inputs
from scatterbench.problem.acquisition import Acquisition

_GROUPS, _GROUP_SIZE = 4, 4  # a batch has so many groups with nothing known, and as many with something known
# The quantiles of the top wavenumber, from the least to the largest.
_TOP_WAVENUMBERS = (2.5, 5, 6.3, 7.3, 7.8, 8, 8.2, 9, 10.5, 13, MOST_K)
_CYCLE, _NARROW, _ROUND = 12, 5, 1  # of every twelve acquisitions, these have a narrow view and a round domain
_USES = 0.05  # a view with filters serves so many batches for each of its modes, since a larger one costs more
_EMPTY, _SEVERAL_SCANS, _WRONG_DRAWS = 0.05, 0.3, 0.08  # shares of the examples
_SIGNS = np.array([-1, 1], np.float32)
_PROBES = 4  # draws that tell a background's mean and strength


@dataclass(frozen=True, eq=False)
class Station:
    """An acquisition's `lens`. A `narrow` one serves only where something is known of the background."""

    lens: Lens
    narrow: bool

    @cached_property
    def blind(self) -> View:
        return View.blind(self.lens)

    @cached_property
    def _noise_root(self) -> Array:
        return cholesky_of(self.lens.noise, 0.0).astype(np.float32)

    @cached_property
    def signal(self) -> float:
        """zᵀΛz for a medium z of the size that the lens's noise belongs to."""
        return float(self.lens.matrix.diagonal() @ self.lens.variances) / 4

    def signals(self, media: Array) -> Array:
        return ((media @ self.lens.matrix) * media).sum(axis=1)

    def estimates(self, media: Array, n_scans: int, rng: np.random.Generator) -> Array:
        """Returns the physical estimates (n, p) of media (n, p), whose noise is relative to their own data."""
        levels = np.sqrt(self.signals(media) / self.signal / n_scans) * rng.uniform(0.5, 1.2, len(media))
        noise = rng.standard_normal(media.shape, np.float32) @ self._noise_root.T
        return media @ self.lens.response + levels[:, None] * noise


def station(index: int, count: int, rng: np.random.Generator) -> Station:
    """Returns one of `count` random rings, which together cover the top wavenumbers evenly."""
    k = float(np.interp((index + 0.5) / count, np.linspace(0, 1, len(_TOP_WAVENUMBERS)), _TOP_WAVENUMBERS))
    narrow, disc = index % _CYCLE == _NARROW, index % _CYCLE == _ROUND
    ring = Acquisition.ring(
        round(k * rng.uniform(1.8, 3.5)) + 2,
        round(k * rng.uniform(3.5, 6)) + 4,
        log_uniform(rng, 2.5, 6),
        aperture=rng.uniform(80, 240) if narrow else 360,
        far_field=rng.random() < 0.2,
    )
    medium, noise = lumps(rng), log_uniform(rng, 0.003, 0.03) if rng.random() < 0.7 else rng.uniform(0.03, 0.12)
    wavenumbers = k * np.linspace(1, 0, rng.integers(2, 6), endpoint=False)[::-1]
    data = simulate(lambda x, y: 0.2 * medium(x, y), wavenumbers, ring, tol=1e-3, noise=noise, seed=rng, disc=disc)
    settings = Settings(tol=1e-3)
    basis = basis_for(data, settings)[0]
    swept = sweep(Problem(data, settings, None), basis)
    return Station(Lens(basis, swept.likelihood.matrix, swept.variances, k, disc), narrow)


@dataclass
class _Setting:
    """Scenes whose background is `gain` times the mean of a draw for each scan, less the `offset`."""

    station: Station
    view: View
    kind: Kind
    offset: float
    gain: float
    n_scans: int = 1
    uses: float = 1

    def backgrounds(self, count: int, rng: np.random.Generator) -> Array:
        """Returns the coefficients (count, p). The mean of four draws stands for that of more."""
        n = min(self.n_scans, 4)
        images = np.array([sum(self.kind(rng) for _ in range(n)) / n for _ in range(count)], np.float32)
        return self.gain * n**0.5 * self.station.lens.coefficients(images - self.offset)


class Examples:
    """Draws batches from `objects` (n, x, y), each of mean square 1, seen from the `stations`."""

    def __init__(self, objects: Array, stations: list[Station]) -> None:
        self._objects, self._stations = objects, stations
        self._wide = [one for one in stations if not one.narrow]
        self._informed: dict[int, _Setting] = {}

    def batch(self, rng: np.random.Generator) -> tuple[list[Inputs], Array]:
        """Returns groups of scenes, and their true pictures (n, x, y) in the unit of the estimates."""
        settings = [
            _blind(self._wide[index], _strength(rng), rng) for index in rng.integers(len(self._wide), size=_GROUPS)
        ]
        for index in rng.choice(len(self._stations), _GROUPS):
            if index not in self._informed or self._informed[index].uses <= 0:
                self._informed[index] = self._with_knowledge(self._stations[index], rng)
            self._informed[index].uses -= 1
            settings.append(self._informed[index])
        groups, truths = zip(*(self._group(setting, rng) for setting in settings), strict=True)
        return list(groups), np.concatenate(truths)

    def _some_objects(self, rng: np.random.Generator) -> Array:
        chosen = self._objects[rng.integers(len(self._objects), size=_GROUP_SIZE)].astype(np.float32)
        return turned(chosen, int(rng.integers(N_SYMMETRIES))) * rng.choice(_SIGNS, (_GROUP_SIZE, 1, 1))

    def _group(self, setting: _Setting, rng: np.random.Generator) -> tuple[Inputs, Array]:
        lens, backgrounds = setting.station.lens, setting.backgrounds(_GROUP_SIZE, rng)
        sizes = rng.lognormal(0, 0.25, _GROUP_SIZE) * (rng.random(_GROUP_SIZE) >= _EMPTY)
        objects = self._some_objects(rng) * sizes[:, None, None].astype(np.float32)
        objects *= lens.inside(objects.shape[-1])
        estimates = setting.station.estimates(lens.coefficients(objects) + backgrounds, setting.n_scans, rng)
        scales, signs = np.sqrt(lens.power(estimates**2)), rng.choice((-1, 1), _GROUP_SIZE)
        symmetry = int(rng.integers(N_SYMMETRIES))
        truths = turned(objects, symmetry) * (signs / scales)[:, None, None].astype(np.float32)
        return setting.view.inputs(estimates / scales[:, None], signs, symmetry), truths

    def _with_knowledge(self, station: Station, rng: np.random.Generator) -> _Setting:
        """Returns a setting whose covariance is learned, as `separate` learns it, from draws or from several scans."""
        lens, several = station.lens, rng.random() < _SEVERAL_SCANS
        n_scans = round(log_uniform(rng, 2, 30)) if several else 1
        n_samples = min(round(log_uniform(rng, 2, 40 * MOST_SAMPLES)), MOST_SAMPLES)
        if several and rng.random() < 0.85:
            n_samples = n_scans - 1
        setting = _blind(station, _strength(rng) / n_scans**0.5, rng, centred=True)
        source = _Setting(**vars(setting))
        if rng.random() < _WRONG_DRAWS and not several:
            source.gain *= rng.lognormal(0, 0.5)
            if rng.random() < 0.5:
                source = _blind(station, _strength(rng), rng, centred=True)
        draws, setting.n_scans = source.backgrounds(n_samples, rng), n_scans
        media = lens.coefficients(self._some_objects(rng)) + setting.backgrounds(_GROUP_SIZE, rng)
        # The filters need the scenes in the unit that the lens's noise has.
        unit = math.sqrt(station.signal / station.signals(media).mean())
        power = float(lens.power((unit * media @ lens.response) ** 2).mean())
        covariance = learn_covariance(unit * draws, lens.basis)
        setting.view = View.informed(lens, covariance, n_samples, n_scans, power, None if several else draws)
        setting.uses = _USES * len(lens.variances)
        return setting


def _blind(station: Station, strength: float, rng: np.random.Generator, centred: bool = False) -> _Setting:
    """Returns a setting with a new kind of background, of which the lens shows this root mean square."""
    lens, kind = station.lens, generic_background(rng, 2 * station.lens.k)
    probes = np.array([kind(rng) for _ in range(_PROBES)])
    offset = float(probes.mean()) if probes.min() >= 0 and (centred or rng.random() < 0.5) else 0.0
    power = lens.power(lens.coefficients(probes - offset) ** 2).mean()
    return _Setting(station, station.blind, kind, offset, strength / math.sqrt(power))


def _strength(rng: np.random.Generator) -> float:
    """Returns a background's norm over the object's. It is mostly near 1, but may be far weaker or stronger."""
    choice = rng.random()
    if choice < 0.1:
        return log_uniform(rng, 0.01, 0.4)
    return log_uniform(rng, 2, 8) if choice < 0.16 else rng.lognormal(-0.1, 0.45)
