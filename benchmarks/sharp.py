"""Does `tol` hold on media that jump? python benchmarks/sharp.py [SCENES [SEED [SOLVER]]]

Each seeded scene is solved at every tol, or refused. Discs, coated discs and rings are compared with the Mie
series. A turned rectangle is compared with the upright one in a turned acquisition, given as pixels, whose edges
are known exactly; that reference is solved on the finest grid.
"""

from timing import seconds  # isort: skip

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.forward.radial import mie_field
from scatterbench.forward.sharp import OutOfReachError
from scatterbench.forward.solvers import forward_model, solver_named
from scatterbench.forward.subgrid import SharpMedium
from scatterbench.media.medium import HALF, Medium
from scatterbench.media.pixels import pixel_medium

TOLS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
CONTRASTS = (-0.8, -0.3, 0.1, 0.5, 1.0, 2.0, 4.0, 1 + 0.5j)
RING = sb.Acquisition.ring(4, 16)
ACQUISITIONS = (RING, replace(RING, sources=3.1 * RING.sources, kind="point"), replace(RING, far_field=True))
Scene = tuple[Medium, Array]


def layers(rng: np.random.Generator, k: float, acquisition: sb.Acquisition, n: int) -> Scene:
    radius = np.exp(rng.uniform(np.log(0.02), np.log(1.3)))
    centre = rng.uniform(-1, 1, 2) * (HALF - radius) * (rng.random() < 0.8)
    radii, contrasts = [radius * rng.uniform(0.3, 0.9), radius][-n:], rng.choice(CONTRASTS, n)
    contrasts[:-1] *= rng.random() < 0.5

    def medium(x: Array, y: Array) -> Array:
        return np.append(contrasts, 0)[np.searchsorted(radii, np.hypot(x - centre[0], y - centre[1]))]

    return medium, mie_field(radii, contrasts, k, acquisition, tuple(centre))


def rectangle(rng: np.random.Generator, k: float, acquisition: sb.Acquisition) -> Scene:
    n, contrast, angle = 101, rng.choice(CONTRASTS), rng.choice([0, np.pi / 4, rng.uniform(0, np.pi)])
    sides = np.exp(rng.uniform(0, np.log(60), 2)).astype(int)
    first, pixels = rng.integers(18, 83 - sides), np.zeros((n, n), complex)
    pixels[first[0] : first[0] + sides[0], first[1] : first[1] + sides[1]] = contrast
    (left, bottom), (right, top) = np.array([first, first + sides]) * np.pi / n - HALF
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    def medium(x: Array, y: Array) -> Array:
        u, v = np.moveaxis(np.stack([x, y], axis=-1) @ turn, -1, 0)
        return contrast * ((left < u) & (u < right) & (bottom < v) & (v < top))

    turned = replace(acquisition, sources=acquisition.sources @ turn, receivers=acquisition.receivers @ turn)
    model = forward_model("spectral", k, solver_named("spectral").finest_level(1e-7), 1e-7, turned)
    upright = SharpMedium(pixel_medium(pixels if contrast.imag else pixels.real))
    return medium, model.solve(upright.contrast(model.axis, k), 1e-8).data


def scenes(count: int, seed: int) -> Iterator[tuple[str, float, sb.Acquisition, Medium, Array]]:
    for index in range(count):
        rng = np.random.default_rng([seed, index])
        k, acquisition = np.exp(rng.uniform(0, np.log(10))), ACQUISITIONS[rng.integers(3)]
        shape = ("disc", "disc", "disc", "layers", "rectangle")[index % 5]
        n_layers = 1 if shape == "disc" else 2
        yield (
            shape,
            k,
            acquisition,
            *(rectangle(rng, k, acquisition) if shape == "rectangle" else layers(rng, k, acquisition, n_layers)),
        )


def main(count: int = 60, seed: int = 2, solver: str = "spectral") -> None:
    solved, refused, bad_advice = defaultdict(list), defaultdict(list), 0
    for index, (shape, k, acquisition, medium, exact) in enumerate(scenes(count, seed)):
        reached = set()
        for tol in TOLS if solver == "spectral" else TOLS[:2]:
            outcomes: list[Array | OutOfReachError] = []

            def attempt(tol: float = tol, outcomes: list = outcomes, scene: tuple = (medium, [k], acquisition)) -> None:
                try:
                    outcomes.append(sb.simulate(*scene, tol=tol, solver=solver).field[0])
                except OutOfReachError as error:
                    outcomes.append(error)

            time = seconds(attempt)
            if isinstance(outcome := outcomes[0], OutOfReachError):
                refused[tol].append(time)
                bad_advice += outcome.reachable not in reached
                continue
            reached.add(tol)
            ratio = np.linalg.norm(outcome - exact) / np.linalg.norm(exact) / tol
            solved[tol].append((ratio, time))
            if ratio > 0.7:
                print(f"scene {index}, a {shape} at k = {k:.1f}: the error is {ratio:.2f} of tol = {tol:g}", flush=True)
    print("tol    solved  missed  worst error/tol  median s  longest s  refused  longest refusal s")
    for tol, rows in solved.items():
        ratios, times = np.array(rows).T
        print(
            f"{tol:.0e} {len(rows):7} {(ratios > 1).sum():7} {ratios.max():16.2f} {np.median(times):9.2f} "
            f"{times.max():10.1f} {len(refused[tol]):8} {max(refused[tol], default=0):18.1f}"
        )
    print(f"Refusals that named a tol which was not reached: {bad_advice}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
