"""What is measured: a scatterer in a random background of a given strength, and an acquisition."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, Self

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.forward.simulate import simulate, with_noise
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS, Background, member
from scatterbench.media.medium import HALF, Medium, Sum, sample
from scatterbench.media.quadrature import gauss
from scatterbench.media.sines import Series
from scatterbench.media.stack import Stack
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.measurements import Measurements
from scatterbench.seeds import SCORED, generator
from scatterbench.suite.matrix.recipes import (
    Geometry,
    background_from,
    geometry_from,
    scatterer_from,
    stack_from,
)

_NOTHING = Series(np.zeros((1, 1)))
_DRAWS = 1000  # they leave an error of about 1% where a few modes carry the field
_PROBES, _MEMBERS = 10, 100
_NODES, _DRAW_NODES = 256, 72
_RESCALINGS, _CLOSE = 12, 1e-3


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The fields are the matrix keys of the same names, with one value each; see docs/reference/matrix.md.

    per_case: in a track, the number of consecutive samples that share a member of the scatterer's family.
    empty_every: in a track, one member in each run of so many is left out, at a place that the seed chooses.
    scatterer_recipe, background_recipe, rig_recipe: see recipes.py. With one of these, the name is only a label.

    Media are functions of the solver's coordinates, while `k` and the data are in the rig's units.
    """

    seed: int
    scatterer: str
    background: str
    delta: float
    strength: str = "absolute"
    spectral_scale: float
    k: tuple[float, ...]
    n_sources: int
    n_receivers: int
    radius: float
    aperture: float
    noise: float
    phaseless: bool
    data_solver: str
    data_tol: float
    member: int = 0
    per_case: int | None = None
    empty_every: int | None = None
    rig: str | None = None
    scatterer_recipe: str | None = None
    background_recipe: str | None = None
    rig_recipe: str | None = None

    def __post_init__(self) -> None:
        self.__dict__["k"] = tuple(self.k)

    @cached_property
    def geometry(self) -> Geometry:
        if self.rig_recipe:
            return geometry_from(self.rig_recipe)
        ring = Acquisition.ring(self.n_sources, self.n_receivers, self.radius, aperture=self.aperture)
        return Geometry(ring, Domain(math.pi))

    @property
    def acquisition(self) -> Acquisition:
        return self.geometry.acquisition

    @property
    def domain(self) -> Domain:
        return self.geometry.domain

    @property
    def conditions(self) -> dict[str, Any]:
        """The keywords that `simulate` and `Measurements` share, but for the noise."""
        domain, host = self.domain, self.geometry.host
        return {"phaseless": self.phaseless, "width": domain.width, "disc": domain.disc, "host": host}

    def on_a_ring(self) -> Self:
        """Returns the scene in the solver's units, with as many antennas on a ring in place of its rig."""
        return replace(self, k=tuple(map(self.domain.wavenumber, self.k)), rig=None, rig_recipe=None)

    def with_media(self, scatterer: str, background: str | None = None) -> Self:
        """Returns the scene with a registered scatterer, and perhaps a registered background too."""
        scene = replace(self, scatterer=scatterer, scatterer_recipe=None)
        return replace(scene, background=background, background_recipe=None) if background else scene

    @property
    def scatterer_kind(self) -> Medium:
        """The scatterer, or its family."""
        return scatterer_from(self.scatterer_recipe) if self.scatterer_recipe else SCATTERERS[self.scatterer]

    @property
    def background_kind(self) -> Background:
        return background_from(self.background_recipe) if self.background_recipe else BACKGROUNDS[self.background]

    @property
    def stack(self) -> Stack | None:
        """The images of a background that is a file."""
        return stack_from(self.background_recipe)

    @property
    def truth(self) -> Medium:
        return self.truth_of(0)

    def truth_of(self, sample: int) -> Medium:
        index = sample // self.per_case if self.per_case else self.member
        contrast = member(self.scatterer_kind, self.seed, index) if self.has_object(sample) else _NOTHING
        return _within_disc(contrast) if self.domain.disc else contrast

    def has_object(self, sample: int) -> bool:
        if not (self.empty_every and self.per_case):
            return True
        run, place = divmod(sample // self.per_case, self.empty_every)
        return bool(place != generator(self.seed, "empty", run).integers(self.empty_every))

    @property
    def is_empty(self) -> bool:
        """Whether the scatterer is zero everywhere. A few nodes nearly always show that it is not."""
        return not (_norm(self.truth, _PROBES) or _norm(self.truth))

    @property
    def _scatterer_norm(self) -> float:
        """The norm ‖q‖. In a track it is the family's, so that the background says nothing of the case."""
        return family_norm(self.scatterer) if self.per_case else _norm(self.truth)

    @cached_property
    def amplitude(self) -> float:
        """The number that the background's own functions take as their delta."""
        if self.strength == "relative":
            return amplitude_for(self.background_kind, self.delta * self._scatterer_norm)
        return self.background_kind.amplitude(self.delta, self.spectral_scale)

    @cached_property
    def background_ratio(self) -> float:
        """The root mean square of ‖η‖/‖q‖."""
        if self.strength == "relative":
            return self.delta
        return background_norm(self.background_kind, self.amplitude) / (self._scatterer_norm or float("nan"))

    @property
    def background_mean(self) -> Medium | None:
        mean = self.background_kind.mean
        return mean and mean(self.amplitude)

    def draw(self, stream: str, index: int) -> Medium:
        """Returns a draw of the background. Every δ, scatterer, experiment and method meets the same random numbers."""
        if stack := self.stack:  # a job may simulate a few more samples than the study has images for
            place = (index if stream == SCORED else -1 - index) % len(stack)
            return stack.medium(self.order_of_images[place], self.amplitude)
        return self.background_kind.draw(generator(self.seed, self.background, stream, index), self.amplitude)

    @cached_property
    def order_of_images(self) -> list[int]:
        """The indices of the `stack`'s images. Scans take them from the front, and all other draws from the back."""
        return generator(self.seed, "images").permutation(self.stack.distinct).tolist() if self.stack else []

    def medium(self, stream: str, index: int) -> Medium:
        whole = Sum(self.truth_of(index), self.draw(stream, index))
        return _within_disc(whole) if self.domain.disc else whole

    def data(self, stream: str, index: int) -> Measurements:
        return self.data_of(self.medium(stream, index), stream, index)

    def data_of(self, medium: Medium, stream: str, index: int) -> Measurements:
        """Returns the data of any medium, with the noise of this sample."""
        return simulate(
            self.domain.users_medium(medium) if self.rig else medium,
            self.k,
            self.acquisition,
            solver=self.data_solver,
            tol=self.data_tol,
            noise=self.noise,
            seed=self._noise_generator(stream, index),
            **self.conditions,
        )

    def noise_alone(self, stream: str, index: int) -> Array:
        """Returns the noise that this sample would have in a field of ones, at the first wavenumber."""
        ones = np.ones((1, *self.acquisition.mask.shape))
        data = Measurements(np.array(self.k[:1]), ones, self.acquisition, **self.conditions)
        return with_noise(data, 0 * ones, self.noise, self._noise_generator(stream, index)).field - data.field

    def _noise_generator(self, stream: str, index: int) -> np.random.Generator:
        return generator(self.seed, "noise", stream, index)


def band_in_words(k: float, frequency: float | None) -> str:
    """Returns a wavenumber as text such as "k = 4", or as "1.2 GHz" if it has a frequency."""
    if frequency is None or math.isnan(frequency):
        return f"k = {k:.4g}"
    prefix = min(max(math.floor(math.log10(frequency) / 3 + 1e-9), 0), 4)
    return f"{frequency / 1000**prefix:.4g} {('', 'k', 'M', 'G', 'T')[prefix]}Hz"


@lru_cache(maxsize=2)
def _within_disc(contrast: Medium) -> Medium:
    return Domain(math.pi, disc=True).contrast(contrast)


def _norm(medium: Medium, nodes: int = _NODES) -> float:
    points, weights = gauss(nodes, -HALF, HALF)
    return math.sqrt(weights @ abs(sample(medium, points)) ** 2 @ weights)


@cache
def family_norm(family: str) -> float:
    """Returns the root mean square of the L2 norm, over members that no matrix draws."""
    members = (member(SCATTERERS[family], -1, index) for index in range(_MEMBERS))
    return math.sqrt(np.mean([_norm(one, _DRAW_NODES) ** 2 for one in members]))


@cache
def background_norm(background: Background, amplitude: float) -> float:
    """Returns the root mean square of the L2 norm, over draws that do not depend on a matrix's seed."""
    # Most backgrounds are proportional to their amplitude, and then a sweep over δ needs the many draws only once.
    if amplitude not in (0, 1):
        probes = [_rms_norm(background, one, _PROBES) / one for one in (1.0, amplitude)]
        if probes[0] and math.isclose(*probes, rel_tol=1e-12):
            return amplitude * background_norm(background, 1.0)
    return _rms_norm(background, amplitude, _DRAWS)


def _rms_norm(background: Background, amplitude: float, n_draws: int) -> float:
    draws = (background.draw(generator(0, "strength", index), amplitude) for index in range(n_draws))
    return math.sqrt(np.mean([_norm(draw, _DRAW_NODES) ** 2 for draw in draws]))


def amplitude_for(background: Background, size: float) -> float:
    """Returns the amplitude at which `background_norm` is `size`. A track's data depend on its last bit.

    SciPy's secant method would spend a second thousand draws on its start, where the first step here is usually exact.
    """
    if not size:
        return 0.0
    amplitude, power = 1.0, 1.0  # secant steps on log axes; the first is exact where η is proportional to its delta
    found = background_norm(background, amplitude)
    for _ in range(_RESCALINGS):
        if not found or power < 0.1:
            break
        factor = (size / found) ** (1 / power)
        amplitude, before = amplitude * factor, found
        found = background_norm(background, amplitude)
        if abs(found - size) <= _CLOSE * size:
            return amplitude
        power = math.log(found / before or 1.0) / math.log(factor)
    raise InputError(f"no delta gives the background a norm of {size:.3g}; use strength: absolute")
