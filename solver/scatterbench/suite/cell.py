"""One cell of a matrix: a scatterer, a background at one δ, an acquisition, and how to invert."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from scatterbench.acquisition import Acquisition
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.forward.simulate import simulate
from scatterbench.inversion.settings import Settings
from scatterbench.measurements import Measurements
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
from scatterbench.media.medium import Medium, Sum
from scatterbench.media.prior import Prior
from scatterbench.seeds import digest, generator

SEARCH = "search"


@dataclass(frozen=True)
class Cell:
    """The fields are the matrix keys of the same names, with one value each; see docs/matrix.md."""

    seed: int
    scatterer: str
    background: str
    delta: float
    spectral_scale: float
    k: tuple[float, ...]
    n_sources: int
    n_receivers: int
    radius: float
    aperture: float
    noise: float
    phaseless: bool
    absorbing: bool
    data_solver: str
    data_tol: float
    inversion_solver: str
    inversion_tol: float
    stopping: str
    alpha: float | str
    beta: float | str
    scatterer_tensor: tuple[float, float]
    search_draws: int

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Cell":
        tuples: dict[str, Any] = {name: tuple(fields[name]) for name in ("k", "scatterer_tensor")}
        return cls(**fields | tuples)

    @cached_property
    def name(self) -> str:
        """Readable, and different for any two cells."""
        return f"{self.scatterer}-{self.background}-{self.delta:g}-{digest(asdict(self))[:10]}"

    @cached_property
    def acquisition(self) -> Acquisition:
        return Acquisition.ring(self.n_sources, self.n_receivers, self.radius, aperture=self.aperture)

    @property
    def searches(self) -> bool:
        return SEARCH in (self.alpha, self.beta)

    def draw(self, stream: str, index: int) -> Medium:
        """Every δ, scatterer, experiment and method meets the same random numbers."""
        rng = generator(self.seed, self.background, stream, index)
        return BACKGROUNDS[self.background].draw(rng, self._amplitude)

    def medium(self, stream: str, index: int) -> Medium:
        return Sum(SCATTERERS[self.scatterer], self.draw(stream, index))

    def data(self, stream: str, index: int) -> Measurements:
        return simulate(
            self.medium(stream, index),
            self.k,
            self.acquisition,
            solver=self.data_solver,
            tol=self.data_tol,
            phaseless=self.phaseless,
            noise=self.noise,
            seed=generator(self.seed, "noise", stream, index),
        )

    def knowledge(self, alpha: Any = None, beta: Any = None) -> Knowledge:
        """With the priors if the weights are given, as numbers or one for each wavenumber."""
        background = BACKGROUNDS[self.background]
        settings = Settings(
            solver=self.inversion_solver, tol=self.inversion_tol, stopping=self.stopping, absorbing=self.absorbing
        )
        known = Knowledge(settings=settings, background_mean=background.mean and background.mean(self._amplitude))
        if alpha is None:
            return known
        return replace(
            known,
            background_prior=replace(background.prior, weight=alpha, std=None),
            scatterer_prior=Prior(self.scatterer_tensor, weight=beta),
        )

    @property
    def _amplitude(self) -> float:
        return BACKGROUNDS[self.background].amplitude(self.delta, self.spectral_scale)
