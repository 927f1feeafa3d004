"""`separate` from one scan, on backgrounds that are in neither its training nor a track. For docs/performance.md.

python benchmarks/one_scan.py kinds | conditions | no_background
"""

import timing  # noqa: F401  # isort: skip

import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.medium import Medium, Sum
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.draws import image_draws
from scatterbench.seeds import generator

SEED, N_SCENES = 31, 8
X, Y = np.meshgrid(*2 * [pixel_centres(48)], indexing="ij")
SCORED = np.meshgrid(*2 * [pixel_centres(128)], indexing="ij")


def smooth(rng: np.random.Generator, pixels: float) -> Array:
    field = gaussian_filter(rng.standard_normal((96, 96)), pixels, mode="wrap")
    return field[:48, :48] / field.std()


def two_phases(rng: np.random.Generator) -> Array:
    return np.tanh(4 * smooth(rng, 1.5))


def cells(rng: np.random.Generator) -> Array:
    nearest = KDTree(rng.uniform(-2, 2, (150, 2))).query(np.stack([X, Y], axis=-1))[1]
    return rng.standard_normal(150)[nearest]


def skewed(rng: np.random.Generator) -> Array:
    return np.exp(0.7 * smooth(rng, 2)) - np.exp(0.7**2 / 2)


def lattice(rng: np.random.Generator) -> Array:
    turned = (X + 1j * Y) * np.exp(2j * np.pi * rng.random()) * rng.uniform(6, 10)
    return np.cos(turned.real + rng.uniform(0, 7)) * np.cos(turned.imag + rng.uniform(0, 7))


def wavy_layers(rng: np.random.Generator) -> Array:
    return np.interp(Y + 0.15 * smooth(rng, 10), np.linspace(-2.5, 2.5, 24), rng.standard_normal(24))


def drift(rng: np.random.Generator) -> Array:
    return np.tensordot(rng.standard_normal(6), [X**0, X, Y, X * Y, X**2 - 0.8, Y**2 - 0.8], 1)


KINDS = (two_phases, cells, skewed, lattice, wavy_layers, drift)
Kind = Callable[[np.random.Generator], Array]


@cache
def draws(kind: Kind, stream: str, count: int) -> Array:
    """Returns pictures (count, x, y) whose root mean square is that of the objects, 0.08."""
    images = np.array([kind(generator(SEED, kind.__name__, stream, index)) for index in range(count)])
    return 0.08 * images / np.sqrt(np.mean(images**2))


def scatterer(index: int) -> Medium:
    """Returns shapes or lumps of root mean square 0.08. One in four is a sharp letter T."""
    turn = np.exp(1j * index)

    def letter(x: Array, y: Array) -> Array:
        z = (x + 1j * y) * turn
        return 1.0 * ((abs(z.real) < 0.2) & (abs(z.imag) < 0.9) | (abs(z.real) < 0.8) & (abs(z.imag - 0.7) < 0.2))

    q = letter if index % 4 == 3 else member(SCATTERERS["shapes_or_lumps"], SEED, index)
    factor = 0.08 / np.sqrt(np.mean(q(*SCORED) ** 2))
    return lambda x, y: factor * q(x, y)


def scan(index: int, background: Array | None, k: float = 8, aperture: float = 360, **options: Any) -> sb.Measurements:
    q = scatterer(index)
    medium = q if background is None else Sum(q, image_draws(background[None], np.pi)[0])
    ring = sb.Acquisition.ring(round(2.5 * k), round(5 * k), aperture=aperture)
    return sb.simulate(medium, np.arange(2, k + 1, 2), ring, tol=3e-3, seed=index, **{"noise": 0.01} | options)


def measures(image: sb.Reconstruction, index: int) -> tuple[float, float, float]:
    """Returns the squared relative error, and the shares of all points and of the object's within the 95% band."""
    truth = scatterer(index)(*SCORED)
    errors = image.on_grid(pixel_centres(128)) - truth
    if image.deviations is None:
        return (errors**2).sum() / (truth**2).sum(), np.nan, np.nan
    covered = abs(errors[::4, ::4]) <= 1.96 * image.std(*(axis[::4, ::4] for axis in SCORED))
    on_object = abs(truth[::4, ::4]) > 0.3 * abs(truth).max()
    return (errors**2).sum() / (truth**2).sum(), covered.mean(), covered[on_object].mean()


def summary(rows: list[tuple[float, float, float]]) -> str:
    squared, everywhere, on_object = np.mean(rows, axis=0)
    return f"error {squared**0.5:.2f}, covered {everywhere:.0%} and {on_object:.0%}"


def kinds() -> None:
    """Prints each kind at the object's strength, with nothing known and with 200 draws, and at thrice that strength."""
    for kind in KINDS:
        rows: dict[str, list[tuple[float, float, float]]] = {"alone": [], "with draws": [], "thrice, alone": []}
        known = image_draws(draws(kind, "known", 200), np.pi)
        for index, background in enumerate(draws(kind, "scanned", N_SCENES)):
            data = scan(index, background)
            rows["alone"].append(measures(sb.estimate("separate", data), index))
            rows["with draws"].append(measures(sb.estimate("separate", data, background_samples=known), index))
            rows["thrice, alone"].append(measures(sb.estimate("separate", scan(index, 3 * background)), index))
        print(kind.__name__, *(f"| {name}: {summary(one)}" for name, one in rows.items()), flush=True)


def conditions() -> None:
    """Prints the same twelve scenes, two of each kind, as other instruments would see them."""
    scenes = [draws(kind, "scanned", N_SCENES)[index] for index in range(2) for kind in KINDS]
    for options in (
        *({"k": k} for k in (4, 6, 8, 12, 16)),
        {"noise": 0.1},
        {"disc": True},
        {"phaseless": True},
        {"aperture": 300},
        {"aperture": 180},
    ):
        rows, seconds = [], 0.0
        try:
            for index, background in enumerate(scenes):
                data, start = scan(index, background, **options), time.process_time()
                image, seconds = sb.estimate("separate", data), seconds + time.process_time() - start
                rows.append(measures(image, index))
            print(options, summary(rows), f"{seconds / len(rows):.2f} s", flush=True)
        except sb.InputError as error:
            print(options, f"scene {len(rows)}: {error}", flush=True)


def no_background() -> None:
    for noise in (0.01, 0.1):
        scans = [scan(index, None, noise=noise) for index in range(N_SCENES)]
        for method in ("separate", "auto"):
            images = [sb.estimate(method, data) for data in scans]
            handed = sum("that of auto" in "".join(image.notes) for image in images)
            rows = [measures(image, index) for index, image in enumerate(images)]
            print(f"noise {noise}, {method}: {summary(rows)}; {handed} handed to auto", flush=True)


if __name__ == "__main__":
    {"kinds": kinds, "conditions": conditions, "no_background": no_background}[sys.argv[1]]()
