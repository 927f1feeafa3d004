"""Whether a change has moved the picture, the p-value or the warnings of any method, on a few small scenes.

    python benchmarks/pinned.py store before.json
    python benchmarks/pinned.py compare before.json [METHOD ...]

The second command ends with status 1 if anything differs by more than rounding.
"""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import scatterbench as sb

ROUNDING = 1e-5
POINTS = np.linspace(-1.5, 1.5, 16)
RING = sb.Acquisition.ring(12, 32)
Medium = Callable[[np.ndarray, np.ndarray], np.ndarray]


def lump(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.3 * np.exp(-6 * ((x - 0.3) ** 2 + (y + 0.2) ** 2))


def rod(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 0.4 * (np.hypot(x + 0.2, y) < 0.6)


def draw(seed: int) -> Medium:
    weights, orders = 0.02 * np.random.default_rng(seed).standard_normal((5, 5)), np.arange(1, 6)

    def sines(points: np.ndarray) -> np.ndarray:
        return np.sin(np.multiply.outer(points + np.pi / 2, orders))

    return lambda x, y: ((sines(x) @ weights) * sines(y)).sum(axis=-1)


@cache
def scan(seed: int, phaseless: bool = False) -> sb.Measurements:
    background = draw(seed)
    return sb.simulate(
        lambda x, y: lump(x, y) + background(x, y), [1, 2, 3, 4], RING, noise=0.01, seed=seed, phaseless=phaseless
    )


def cases() -> Iterator[tuple[str, str, Callable[[], sb.Reconstruction]]]:
    """Yields a method, the name of a scene, and the function that inverts it."""
    draws, scans = [draw(seed) for seed in range(100, 200)], [scan(seed) for seed in range(6)]
    priors = {"background_prior": sb.Prior((0.02, 0.02)), "scatterer_prior": sb.Prior((10, 1e-4))}
    sharp = sb.simulate(rod, [2, 4], RING, tol=1e-2, noise=0.02, seed=1)
    narrow = sb.simulate(lump, [2, 3], sb.Acquisition.ring(3, 5), noise=0.05, seed=2)

    def case(method: str, scene: str, data: object, **known: object) -> tuple[str, str, Callable]:
        return method, scene, lambda: sb.estimate(method, data, **known)

    for method in ("rla", "sisdnp", "born", "csi", "tv", "auto"):
        yield case(method, "lump", scans[0])
        yield case(method, "rod", sharp)
        yield case(method, "few antennas", narrow)
    yield case("rla", "phaseless", scan(0, phaseless=True))
    yield case("rla", "hps", scans[0], solver="hps")
    yield case("tv", "absorbing", sharp, absorbing=True)
    yield case("rla_known", "lump", scans[0], known_background=draw(0))
    yield case("misdnp", "lump", scans[0], background_samples=draws[:3])
    yield case("sisdp", "lump", scans[0], error_bars=True, **priors)
    for method in ("mimdnp", "simdnp"):
        yield case(method, "three scans", scans[:3])
    for method in ("mimdp", "coupled"):
        yield case(method, "three scans", scans[:3], **priors)
    for method in ("learned", "learned_tv", "separate"):
        yield case(method, "draws", scans[0], background_samples=draws)
        yield case(method, "six scans", scans)
    if find_spec("torch"):
        yield (
            "trained",
            "draws",
            lambda: sb.estimate(
                "trained", scans[0], model=sb.train(scans[0], background_samples=draws, steps=20, progress=False)
            ),
        )


def outcome(invert: Callable[[], sb.Reconstruction]) -> dict:
    with warnings.catch_warnings(action="ignore"):
        image = invert()
    picture = image.on_grid(POINTS)
    return {
        "picture": [picture.real.tolist(), picture.imag.tolist()],
        "p_value": image.p_value,
        "warnings": [str(warning) for warning in image.warnings],
    }


def differences(now: dict, before: dict) -> list[str]:
    gap = np.linalg.norm(np.subtract(now["picture"], before["picture"])) / np.linalg.norm(before["picture"])
    found = [f"the picture moved by {gap:.1e}"] if not gap <= ROUNDING else []
    return found + [
        f"{key} went from {before[key]} to {now[key]}" for key in now.keys() - {"picture"} if now[key] != before[key]
    ]


def main(command: str, path: str, *methods: str) -> int:
    chosen = {f"{method}: {scene}": invert for method, scene, invert in cases() if method in methods or not methods}
    if command == "store":
        Path(path).write_text(json.dumps({name: outcome(invert) for name, invert in chosen.items()}))
        return 0
    stored = json.loads(Path(path).read_text())
    moved = [
        f"{name}: {text}" for name, invert in chosen.items() for text in differences(outcome(invert), stored[name])
    ]
    print(*moved, f"{len(chosen)} results compared, with {len(moved)} differences", sep="\n")
    return int(bool(moved))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
