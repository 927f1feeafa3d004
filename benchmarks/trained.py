"""The cost of training, and `trained` beside `separate` in pebbles: on its own family, and on objects unlike it.

python benchmarks/trained.py
"""

import resource
import time

import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS, member
from scatterbench.media.medium import Medium, Sum, evaluate
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import Series, mode_numbers
from scatterbench.seeds import GUESSES, SCORED, generator

SEED, DELTA = 31, 10
GRID = np.meshgrid(*2 * [pixel_centres(128)], indexing="ij")


def pebbles(stream: str, index: int) -> Medium:
    return BACKGROUNDS["pebbles"].draw(generator(SEED, "pebbles", stream, index), DELTA)


def scan(q: Medium, index: int) -> sb.Measurements:
    medium = Sum(q, pebbles(SCORED, index))
    return sb.simulate(medium, [2, 4, 6, 8], sb.Acquisition.ring(20, 40), tol=1e-3, noise=0.01, seed=index)


def ripples(index: int) -> Medium:
    """A patch of stripes."""
    angle, phase = generator(SEED, "ripples", index).uniform(0, np.pi, 2)

    def contrast(x: Array, y: Array) -> Array:
        return 0.25 * np.exp(-((x**2 + y**2) ** 2)) * np.sin(7 * (np.cos(angle) * x + np.sin(angle) * y) + phase)

    return contrast


def field(index: int) -> Medium:
    """A Gaussian random field over the whole square."""
    squares = sum(m**2 for m in mode_numbers(20))
    return Series(0.045 * generator(SEED, "field", index).standard_normal((20, 20)) / (1 + squares / 30) ** 1.5)


def spots(index: int) -> Medium:
    """Three discs that are as small as pebbles, and three times as strong."""
    centres = generator(SEED, "spots", index).uniform(-1.2, 1.2, (3, 2))
    return lambda x, y: 0.3 * sum(np.hypot(x - a, y - b) < 0.11 for a, b in centres)


def main() -> None:
    draws, start = tuple(pebbles(GUESSES, index) for index in range(300)), time.perf_counter()
    model = sb.train(scan(field(0), 0), background_samples=draws, scatterers="shapes_or_lumps", progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"training: {time.perf_counter() - start:.0f} s, {peak:.1f} GB", flush=True)
    objects = {"shapes_or_lumps": [member(SCATTERERS["shapes_or_lumps"], SEED, index) for index in range(24)]}
    objects |= {kind.__name__: list(map(kind, range(6))) for kind in (ripples, field, spots)}
    for name, scatterers in objects.items():
        errors = []
        for index, q in enumerate(scatterers):
            data, truth = scan(q, index), evaluate(q, *GRID)
            images = sb.estimate("trained", data, model=model), sb.estimate("separate", data, background_samples=draws)
            errors.append([np.linalg.norm(image(*GRID) - truth) / np.linalg.norm(truth) for image in images])
        ours, separate = np.sqrt(np.mean(np.square(errors), axis=0))
        print(f"{name}, {len(errors)} scenes: trained {ours:.3f}, separate {separate:.3f}", flush=True)


if __name__ == "__main__":
    main()
