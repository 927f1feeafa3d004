"""Is `separate` honest? Its p-values without an object, its warnings on wrong draws, and its error bars.

    python benchmarks/detection.py p_values
    python benchmarks/detection.py draws

No constant was tuned on these seeds.
"""

import timing  # noqa: F401  # isort: skip

import sys
from collections import defaultdict
from functools import partial
from itertools import count, islice

import numpy as np
from scipy.fft import idctn

import scatterbench as sb
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS, member
from scatterbench.media.medium import Medium, Sum, evaluate
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.draws import LazyDraws, image_draws
from scatterbench.seeds import GUESSES, SCORED, generator
from scatterbench.suite.matrix.scene import amplitude_for, family_norm

SEED, SPOILT, GROUP = 31, 0.6, 8
GRID = np.meshgrid(*2 * [pixel_centres(64)], indexing="ij")
# The background, the noise, the aperture, and how many scans to make. Grains are slow to simulate.
EMPTY = [
    ("matern", 0.01, 360, 400),
    ("anisotropic", 0.05, 180, 400),
    ("isotropic", 0.03, 90, 400),
    ("pebbles", 0.01, 360, 120),
    ("cracks", 0.05, 180, 120),
]
KINDS = ("resonant", "matern", "isotropic", "anisotropic", "pebbles", "cracks")


def gaussian_field(rng: np.random.Generator, delta: float, length: float) -> Medium:
    """With the correlation exp(−r²/2·length²), cut from the middle of a square twice as wide."""
    spectrum = np.exp(-((np.arange(96) / 2 * length) ** 2) / 4)
    values = idctn(rng.standard_normal((96, 96)) * np.outer(spectrum, spectrum), norm="ortho")
    return image_draws(delta * values[None, 24:72, 24:72], np.pi)[0]


for name, length in {"fine": 0.15, "coarse": 0.3}.items():
    sb.background(name)(partial(gaussian_field, length=length))


def draws_of(background: str, stream: str, size: int, factor: float = 1.0) -> LazyDraws:
    """At `factor` 1 they have the norm of an average scatterer, as in the track single."""
    amplitude = factor * amplitude_for(background, family_norm("shapes_or_lumps"))
    return LazyDraws(
        lambda index: BACKGROUNDS[background].draw(generator(SEED, background, stream, index), amplitude), range(size)
    )


def p_values() -> None:
    print("| Background | Noise, aperture | One data set, 1,000 draws | 8 data sets, no draws |\n|---|---|---|---|")
    for background, noise, aperture, size in EMPTY:
        ring, draws = sb.Acquisition.ring(16, 32, aperture=aperture), draws_of(background, GUESSES, 1000)
        scans = [
            sb.simulate(medium, [2, 3.5, 5], ring, tol=1e-3, noise=noise, seed=generator(SEED, "noise", index))
            for index, medium in enumerate(draws_of(background, SCORED, size))
        ]
        alone = [sb.estimate("separate", scan, background_samples=draws) for scan in scans[:120]]
        grouped = [sb.estimate("separate", scans[start : start + GROUP]) for start in range(0, size, GROUP)]
        found = [np.array([image.p_value for image in images]) for images in (alone, grouped)]
        cells = [f"{(p <= 0.05).sum()} of {len(p)} (mean p {p.mean():.2f})" for p in found]
        print(f"| {background} | {noise:.0%}, {aperture}° |", " | ".join(cells), "|", flush=True)


def draws() -> None:
    """Each scene is inverted with 300 right draws, and with 300 wrong ones."""
    others = [(kind, KINDS[(place + step) % len(KINDS)], 1.0) for place, kind in enumerate(KINDS) for step in (1, 4)]
    faults = {
        "of half the strength": [(kind, kind, 0.5) for kind in (*KINDS, "fine", "coarse")],
        "of another correlation length": [("fine", "coarse", 1.0), ("coarse", "fine", 1.0)] * 2,
        "of another kind": others,
    }
    rows, covered, scenes = defaultdict(list), [], count()
    for fault, pairs in faults.items():
        for truth, assumed, factor in pairs:
            given = {"right": draws_of(truth, GUESSES, 300), fault: draws_of(assumed, GUESSES, 300, factor)}
            for scene in islice(scenes, 5):
                q = member(SCATTERERS["shapes_or_lumps"], SEED, scene)
                medium, values = Sum(q, draws_of(truth, SCORED, scene + 1)[scene]), evaluate(q, *GRID)
                data = sb.simulate(medium, [2, 4, 6, 8], sb.Acquisition.ring(20, 40), tol=1e-3, noise=0.01, seed=scene)
                for label, samples in given.items():
                    for method in ("learned", "separate"):
                        image = sb.estimate(method, data, background_samples=samples)
                        gap = abs(image(*GRID) - values)
                        warned = any(warning.code == "misleading_draws" for warning in image.warnings)
                        rows[label, method].append(
                            (np.linalg.norm(gap) / np.linalg.norm(values), warned, bool(image.notes))
                        )
                    if label == "right":
                        within = gap <= 1.96 * image.std(*GRID)
                        covered.append((within.mean(), within[abs(values) > 0.3 * abs(values).max()].mean()))
    print(
        "| Draws | Method | Scenes | Median error | Warned | Fitted | Spoilt | Of those, warned |\n" + 8 * "|---" + "|"
    )
    for (label, method), found in rows.items():
        error, warned, fitted = np.transpose(found)
        counts = (warned.sum(), fitted.sum(), (error > SPOILT).sum(), warned[error > SPOILT].sum())
        print(f"| {label} | {method} | {len(error)} | {np.median(error):.2f} |", *(f"{n:.0f} |" for n in counts))
    print(
        "separate's 95% bars cover {:.1%} of all points, and {:.1%} of the object's".format(*np.mean(covered, axis=0))
    )


if __name__ == "__main__":
    {"p_values": p_values, "draws": draws}[sys.argv[1]]()
