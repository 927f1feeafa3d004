"""The coverage of `learned`'s error bars, for docs/performance.md."""

import timing  # noqa: F401  # isort: skip

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.media.catalogue import BACKGROUNDS, SPECTRAL_SCALE
from scatterbench.media.medium import Medium, Sum, sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import Series, mode_numbers
from scatterbench.methods.draws import LazyDraws
from scatterbench.seeds import GUESSES, SCORED, generator

SEED = 2018


@dataclass(frozen=True)
class Scene:
    scatterer: Medium
    background: str
    delta: float
    top_k: float
    step: float = 0.5
    noise: float = 0.0
    aperture: float = 360.0

    def draw(self, stream: str, index: int) -> Medium:
        background = BACKGROUNDS[self.background]
        rng = generator(SEED, self.background, stream, index)
        return background.draw(rng, background.amplitude(self.delta, SPECTRAL_SCALE))

    def data(self, index: int, stream: str = SCORED) -> sb.Measurements:
        medium, ring = Sum(self.scatterer, self.draw(stream, index)), sb.Acquisition.ring(aperture=self.aperture)
        wavenumbers = np.arange(1, self.top_k + self.step / 2, self.step)
        return sb.simulate(medium, wavenumbers, ring, tol=1e-5, noise=self.noise, seed=index)


@cache
def draws(background: str, delta: float, n: int = 2000) -> Sequence[Medium]:
    return LazyDraws(partial(Scene(zero, background, delta, 1).draw, GUESSES), range(n))


def zero(x: Array, y: Array) -> Array:
    return 0 * x


def random_field(rng: np.random.Generator) -> Medium:
    squares = sum(m**2 for m in mode_numbers(20))
    return Series(0.006 * rng.standard_normal((20, 20)) / (1 + squares / 30) ** 1.5)


def random_lumps(rng: np.random.Generator) -> Medium:
    lumps = rng.uniform((-0.15, -0.9, -0.9, 5), (0.15, 0.9, 0.9, 15), (3, 4))
    return lambda x, y: sum(height * np.exp(-rate * ((x - a) ** 2 + (y - b) ** 2)) for height, a, b, rate in lumps)


def coverage(n_runs: int = 10) -> None:
    """The share of points at which q lies within 1.96 standard deviations: all, and those above 0.3 max|q|."""
    points = pixel_centres(48)
    conditions: dict[str, tuple[dict[str, float], int, int]] = {
        "2,000 draws": ({}, 1, 2000),
        "20 draws": ({}, 1, 20),
        "5% noise, 180°": ({"noise": 0.05, "aperture": 180}, 1, 2000),
        "4 data sets, no draws": ({}, 4, 0),
    }
    for family in (random_field, random_lumps):
        for label, (options, n_sets, n_draws) in conditions.items():
            shares = []
            for run in range(n_runs):
                background, delta = (("matern", 20), ("isotropic", 3))[run % 2]
                scene = Scene(family(generator(SEED, "coverage", run)), background, delta, 7, 1.5, **options)
                data = [scene.data(n_sets * run + index) for index in range(n_sets)]
                image = sb.estimate("learned", data, background_samples=draws(background, delta, n_draws))
                truth = sample(scene.scatterer, points)
                covered = abs(image.on_grid(points) - truth) < 1.96 * image.std(points[:, None], points)
                shares.append([covered.mean(), covered[abs(truth) > 0.3 * abs(truth).max()].mean()])
            means, errors = np.mean(shares, axis=0), np.std(shares, axis=0, ddof=1) / np.sqrt(n_runs)
            print(f"{family.__name__}, {label}: {np.round(means, 2)} ± {np.round(errors, 2)}", flush=True)


if __name__ == "__main__":
    coverage()
