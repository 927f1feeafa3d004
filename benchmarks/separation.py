"""The figures of docs/separation.md. Arguments name the parts to run, which are listed at the end."""

from timing import peak_gb  # isort: skip

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.estimators.draws import LazyDraws
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS, SPECTRAL_SCALE
from scatterbench.media.medium import Medium, Sum, sample
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import Series, mode_numbers
from scatterbench.seeds import GUESSES, SCORED, generator

SEED = 2018
POINTS = pixel_centres(384)
METHODS = ("learned", "learned_tv")
CROSSED = sb.Prior((10, 1e-4))  # the paper's prior for the submarine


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

    def error(self, image: sb.Reconstruction) -> float:
        truth = sample(self.scatterer, POINTS)
        return float(np.linalg.norm(image.on_grid(POINTS) - truth) / np.linalg.norm(truth))


@cache
def draws(background: str, delta: float, n: int = 2000) -> Sequence[Medium]:
    return LazyDraws(partial(Scene(zero, background, delta, 1).draw, GUESSES), range(n))


def zero(x: Array, y: Array) -> Array:
    return 0 * x


def compare(label: str, scene: Scene, runs: Sequence[Any], **methods: Callable[[Any], sb.Reconstruction]) -> None:
    """Prints each method's error, negative if it did not converge, and its processor time in every run."""
    print(label)
    for name, method in methods.items():
        errors, times = [], []
        for run in runs:
            start = time.process_time()
            image = method(run)
            times.append(time.process_time() - start)
            errors.append(scene.error(image) if image.converged else -scene.error(image))
        rms = np.sqrt(np.mean(np.square(errors)))
        print(f"  {name:<11} {rms:.3f}  errors {np.round(errors, 3)}  seconds {np.round(times, 1)}", flush=True)


def ours(**known: Any) -> dict[str, Callable[[Any], sb.Reconstruction]]:
    return {name: partial(sb.estimate, name, **known) for name in METHODS}


def paper_scene(name: str, background: str, delta: float, top_k: float, n_sets: int) -> None:
    """At the paper's wavenumbers. SISDP has α = 1. A method's first run sets up its grids or reads the draws."""
    scene = Scene(SCATTERERS[name], background, delta, top_k)
    data = [scene.data(index) for index in range(n_sets)]
    priors = {"background_prior": BACKGROUNDS[background].prior}
    priors |= {"scatterer_prior": CROSSED} if name == "submarine" else {}
    methods = {"sisdp": partial(sb.estimate, "sisdp", **priors)} | ours(background_samples=draws(background, delta))
    compare(f"{name}, one data set with draws", scene, data[:3], **methods)
    if n_sets == 10:
        compare(f"{name}, ten data sets", scene, [data], learned_tv=partial(sb.estimate, "learned_tv"))
    print(f"peak memory {peak_gb():.2f} GB")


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
    parts = {
        "bumps": partial(paper_scene, "bumps", "resonant", 20, 9.5, 3),
        "plane": partial(paper_scene, "plane", "isotropic", 10, 15, 10),
        "submarine": partial(paper_scene, "submarine", "anisotropic", 16, 15, 10),
        "coverage": coverage,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
