"""Is `separate` honest? Its p-values without an object, its warnings on wrong draws, and its error bars.

    python benchmarks/detection.py p_values [KIND ...]
    python benchmarks/detection.py draws

No constant was tuned on these seeds.
"""

import timing  # noqa: F401  # isort: skip

import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import count, islice

import numpy as np
from scipy.fft import idctn
from scipy.stats import binomtest

import scatterbench as sb
from scatterbench.cautions import LEVEL
from scatterbench.forward.simulate import empty_field
from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS, member
from scatterbench.media.medium import Medium, Sum, evaluate, sample
from scatterbench.media.pixels import pixel_centres, pixel_medium
from scatterbench.methods.draws import LazyDraws, image_draws
from scatterbench.methods.learned.detection.evidence import evidence_of_object
from scatterbench.methods.learned.summary import summarise_scans
from scatterbench.seeds import GUESSES, SCORED, generator
from scatterbench.suite.matrix.scene import amplitude_for, family_norm

SEED, SPOILT = 31, 0.6
# So many scenes for each test. Seven scans can give p = 3/64, and a set of draws serves ten scenes before the next.
ALONE, DRAWS, SHARING, GROUPS, GROUP = 120, 200, 10, 100, 7
REPEATED = 10  # scenes of six scans
GRID = np.meshgrid(*2 * [pixel_centres(64)], indexing="ij")
KINDS = ("resonant", "matern", "isotropic", "anisotropic", "pebbles", "cracks")
Draw = Callable[[np.random.Generator], Medium]


def gaussian_field(rng: np.random.Generator, delta: float, length: float) -> Medium:
    """With the correlation exp(−r²/2·length²), cut from the middle of a square twice as wide."""
    spectrum = np.exp(-((np.arange(96) / 2 * length) ** 2) / 4)
    values = idctn(rng.standard_normal((96, 96)) * np.outer(spectrum, spectrum), norm="ortho")
    return image_draws(delta * values[None, 24:72, 24:72], np.pi)[0]


for name, length in {"fine": 0.15, "coarse": 0.3}.items():
    sb.background(name)(partial(gaussian_field, length=length))


@cache
def amplitude_of(background: str) -> float:
    return amplitude_for(BACKGROUNDS[background], family_norm("shapes_or_lumps"))


def listed(name: str, factor: float = 1.0) -> Draw:
    """At `factor` 1, the draws have the norm of an average scatterer, as in the track single."""
    return lambda rng: BACKGROUNDS[name].draw(rng, factor * amplitude_of(name))


def draws_of(background: str, stream: str, size: int, factor: float = 1.0) -> LazyDraws:
    return LazyDraws(lambda index: listed(background, factor)(generator(SEED, background, stream, index)), range(size))


def example(rng: np.random.Generator) -> Medium:
    """That of docs/guide/methods.md. It has three degrees of freedom, and does not vanish at the sides."""
    a, b, c = 0.1 * rng.standard_normal(3)
    return lambda x, y: a * np.cos(2 * x + y) + b * np.sin(2 * x + y) + c * y


def varying(rng: np.random.Generator) -> Medium:
    return listed("coarse", rng.uniform(0.6, 1.4))(rng)


def tiles(rng: np.random.Generator) -> Medium:
    """Five by five squares of contrast ±0.2."""
    return pixel_medium(rng.choice([-0.2, 0.2], (5, 5)))


def rare_lump(rng: np.random.Generator) -> Medium:
    """A Gaussian field, and in one draw of ten a lump at the centre. The mean is zero, but the law is not symmetric."""
    height = 0.5 * ((rng.random() < 0.1) - 0.1)
    return Sum(listed("fine", 0.3)(rng), lambda x, y: height * np.exp(-5 * (x**2 + y**2)))


@dataclass(frozen=True)
class Empty:
    """Scenes with no object. The test against draws has this rig, and that from several scans always the default's
    wavenumbers and counts of antennas, since it needs 700 scans."""

    draw: Draw
    noise: float = 0.01
    stated: bool = True
    aperture: float = 360
    phaseless: bool = False
    k: tuple[float, ...] = (2, 4)
    antennas: tuple[int, int] = (10, 20)
    mean: Medium | None = None

    def scans(self, index: int) -> dict[str, sb.Measurements]:
        """Returns one scene with noise and without."""
        ring = sb.Acquisition.ring(*self.antennas, aperture=self.aperture)
        exact = sb.simulate(self.draw(generator(SEED, SCORED, index)), self.k, ring, tol=2e-3, phaseless=self.phaseless)
        return {"noisy": self.noisy(exact, generator(SEED, "noise", index)), "exact": exact}

    def noisy(self, exact: sb.Measurements, rng: np.random.Generator) -> sb.Measurements:
        signal = exact.field - abs(empty_field(exact)) if self.phaseless else exact.field
        white = rng.standard_normal((*signal.shape, 2)) @ [1, 0 if self.phaseless else 1j] * exact.acquisition.mask
        signal_norm, norm = (np.linalg.norm(field, axis=(1, 2), keepdims=True) for field in (signal, white))
        field = exact.field + self.noise * signal_norm / norm * white
        return replace(exact, field=field, noise=self.noise if self.stated else None)

    def knowledge(self, batch: int | None = None) -> sb.Knowledge:
        """Returns the mean, and for a `batch` its own draws, sorted by strength."""
        draws = [] if batch is None else [self.draw(generator(SEED, GUESSES, batch, i)) for i in range(DRAWS)]
        draws.sort(key=lambda medium: np.linalg.norm(sample(medium, pixel_centres(16))))
        return sb.Knowledge(settings=Settings(tol=1e-3), background_mean=self.mean, background_samples=tuple(draws))


def empty_scenes() -> dict[str, Empty]:
    """The test was designed on other seeds of the first six. It had met none of the rest."""
    mean = BACKGROUNDS["pebbles"].mean(amplitude_of("pebbles"))
    return {
        "example": Empty(example, k=(1, 2, 3, 4, 5), antennas=(16, 40)),
        "pebbles": Empty(listed("pebbles"), k=(2, 4, 6, 8), antennas=(20, 40), mean=mean),  # as in the track clutter
        "matern": Empty(listed("matern", 3)),
        "anisotropic": Empty(listed("anisotropic"), noise=0.05, aperture=180),
        "isotropic": Empty(listed("isotropic"), noise=0.03, aperture=90),
        "varying": Empty(varying),
        "cracks": Empty(listed("cracks"), noise=0.05, aperture=180),
        "layers": Empty(listed("layers"), noise=0.3, stated=False),
        "blobs": Empty(listed("blobs"), phaseless=True),
        "tiles": Empty(tiles),
        "rare_lump": Empty(rare_lump),
    }


def p_value(scans: list[sb.Measurements], knowledge: sb.Knowledge) -> float | None:
    """Returns that of `separate`, without making its picture."""
    return evidence_of_object(summarise_scans("separate", scans, knowledge), scans, knowledge).p_value


def false_alarms(found: list[float | None]) -> str:
    """Returns their share among the scenes that got a p-value, with its exact 95% interval."""
    given = np.array([p for p in found if p is not None])
    test = binomtest(int((given <= LEVEL).sum()), len(given))
    low, high = test.proportion_ci()
    return f"{test.k} of {test.n} ({100 * low:.0f}–{100 * high:.0f}%)"


def p_values(*names: str) -> None:
    print("| Background | One scan and draws | without noise | Seven scans | without noise | Repeats noticed |")
    print(6 * "|---" + "|")
    kinds = empty_scenes()
    for name in names or kinds:
        kind, found = kinds[name], defaultdict(list)
        for index in range(ALONE):
            if index % SHARING == 0:
                knowledge = kind.knowledge(index // SHARING)
            for label, scan in kind.scans(index).items():
                found["alone", label].append(p_value([scan], knowledge))
        small, knowledge = replace(kind, k=Empty.k, antennas=Empty.antennas), kind.knowledge()
        for start in range(0, GROUPS * GROUP, GROUP):
            group = [small.scans(index) for index in range(start, start + GROUP)]
            for label in group[0]:
                found["several", label].append(p_value([scans[label] for scans in group], knowledge))
        noticed = 0
        for index in range(REPEATED):
            exact, rng = small.scans(index)["exact"], generator(SEED, "repeats", index)
            noticed += p_value([small.noisy(exact, rng) for _ in range(6)], knowledge) is None
        print(
            f"| `{name}` |", *(f"{false_alarms(p)} |" for p in found.values()), f"{noticed} of {REPEATED} |", flush=True
        )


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
    {"p_values": p_values, "draws": draws}[sys.argv[1]](*sys.argv[2:])
