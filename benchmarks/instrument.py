"""auto on seeded tanks, each with one fault of the instrument or with none. Nothing was tuned on these seeds.

    python benchmarks/instrument.py [TANKS] [FIRST SEED]

The fields are the series for one rod. A picture counts as right if its error is at most 0.05 above that which
the same tank gives without the fault.
"""

import sys
import tempfile
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.special import hankel1

import scatterbench as sb
from scatterbench.forward.radial import mie_field

MODELLED = (
    "none",
    "one port",
    "all ports",
    "host",
    "places",
    "dead port",
    "exchanged ports",
    "swapped files",
    "no empty",
)
OTHERS = ("echo", "rod moved", "one frequency")


def recorded(seed: int, fault: str) -> tuple[dict[str, np.ndarray], str, np.ndarray, np.ndarray]:
    """Returns a file's arrays and its rig, and the true contrast at some points (n,) along a side."""
    rng, other = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    if is_sound := seed % 2:
        host, hertz, radius, count = sb.Fluid(1500), np.array([1e5, 1.4e5, 1.8e5]), 0.04, rng.choice([20, 24, 32])
        contrasts = np.full(3, host.contrast(rng.choice([1450, 1540, 1570]), 0, hertz[-1]))
        changed = sb.Fluid(1500 + other.choice([-1, 1]) * other.uniform(0.7, 3))
    else:
        host = sb.Dielectric(rng.uniform(20, 30), rng.uniform(0.2, 0.4))
        hertz, radius, count = np.array([0.6e9, 0.8e9, 1e9]), 0.09, rng.choice([12, 16, 20])
        material = host.permittivity * rng.choice([0.5, 1.4, 1.7]), rng.uniform(0.2, 0.7)
        contrasts = np.array([host.contrast(*material, one) for one in hertz])
        changed = sb.Dielectric(
            host.permittivity * (1 + other.choice([-1, 1]) * other.uniform(0.004, 0.015)), host.conductivity
        )
    reach = radius * (0.4 if is_sound else 0.75)
    size, centre = reach * rng.uniform(0.25, 0.4), reach * rng.uniform(-0.3, 0.3, 2)
    stated = sb.Acquisition.ring(count, count, radius).receivers
    cables = rng.uniform(0.5, 1, count) * np.exp(2j * np.pi * rng.random(count))

    def fields(medium: sb.Fluid | sb.Dielectric, places: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ring, k = sb.Acquisition(places, places, kind="point"), medium.wavenumber(hertz)
        lengths = np.linalg.norm(places[:, None] - places, axis=2) + np.eye(count)
        scattered = [mie_field([size], [q], complex(one), ring, tuple(at)) for q, one in zip(contrasts, k, strict=True)]
        return 0.25j * hankel1(0, k[:, None, None] * lengths), np.array(scattered)

    empty, signal = fields(host, stated, centre)
    moved = stated + other.normal(0, 0.03, (count, 2)) / host.wavenumber(hertz[-1]).real
    direct, scattered = fields(changed if fault == "host" else host, moved if fault == "places" else stated, centre)
    drift, port = np.ones(count, complex), other.integers(count - 1)
    if fault == "one port":
        drift[port] = 10 ** (other.uniform(0.3, 1.5) / 20 * other.choice([-1, 1])) * np.exp(1j * other.normal(0, 0.08))
    elif fault == "all ports":
        drift = np.exp(other.normal(0, 0.03, (count, 2)) @ [1, 1j])
    elif fault == "dead port":
        cables[port] = 1e-6
    elif fault == "echo":  # off something that is no part of the model, and that the empty measurement lacks
        noise = other.standard_normal((*signal.shape, 2)) @ [1, 1j]
        scattered = scattered + 0.2 * np.std(signal) * (noise + noise.mT) / 2
    elif fault == "rod moved":  # halfway through the scan
        scattered[:, count // 2 :] = fields(host, stated, centre + size / 2)[1][:, count // 2 :]
    elif fault == "one frequency":  # the rod was not there for it
        scattered[1] = fields(host, stated, -centre + size)[1][1]
    noise = rng.uniform(0.005, 0.03) * np.std(signal, axis=(1, 2), keepdims=True) / 2
    arrays = {
        name: np.outer(gains, gains) * field + 0.5 * noise * (rng.standard_normal((*signal.shape, 2)) @ [1, 1j])
        for name, gains, field in (("total", cables * drift, direct + scattered), ("incident", cables, empty))
    }
    if fault == "exchanged ports":
        order = np.r_[:port, port + 1, port, port + 2 : count]
        arrays = {name: values[:, order][:, :, order] for name, values in arrays.items()}
    elif fault == "swapped files":
        arrays = dict(zip(arrays, reversed(arrays.values()), strict=True))
    elif fault == "no empty":
        del arrays["incident"]
    keys = ", ".join(f"{name}: {value}" for name, value in vars(host).items())
    rig = f"{{host: {{{keys}}}, domain: {{radius: {reach}}}, antennas: {{count: {count}, radius: {radius}}}}}"
    points = np.linspace(-reach, reach, 101)
    truth = contrasts[-1] * (np.hypot(points[:, None] - centre[0], points - centre[1]) < size)
    return arrays | {"frequencies": hertz}, rig, points, truth


def inverted(seed: int, fault: str) -> tuple[float, bool, bool]:
    """Returns the picture's error, whether it has a warning, and whether an instrument was fitted with it."""
    arrays, rig, points, truth = recorded(seed, fault)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True, action="always") as raised:
        np.savez(scan := Path(folder, "scan.npz"), **arrays)
        Path(folder, "rig.yaml").write_text(rig)
        image = sb.estimate("auto", sb.load(scan, rig=Path(folder, "rig.yaml")))
    error = float(np.linalg.norm(image(points[:, None], points) - truth) / np.linalg.norm(truth))
    return error, bool(image.warnings or raised), image.instrument is not None


def trial(seed: int) -> tuple[str, tuple[float, bool, bool], tuple[float, bool, bool]]:
    fault = (*MODELLED[1:], *OTHERS)[seed // 2 % (len(MODELLED) - 1 + len(OTHERS))]
    return fault, inverted(seed, "none"), inverted(seed, fault)


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), *(110, 2000)[len(sys.argv) - 1 :])
    rows = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for fault, sound, faulty in pool.map(trial, range(first, first + count)):
            rows["none"].append((sound[0], True, *sound[1:]))
            rows[fault].append((faulty[0], faulty[0] <= sound[0] + 0.05, *faulty[1:]))
    print(
        "| Fault | Tanks | Median error | Right | With a warning | With a fitted instrument | Wrong without a warning |"
    )
    for fault in filter(rows.__contains__, (*MODELLED, *OTHERS)):
        errors, right, warned, fitted = np.array(rows[fault]).T
        counts = " | ".join(f"{one.sum():.0f}" for one in (right, warned, fitted, (1 - right) * (1 - warned)))
        print(f"| {fault} | {len(errors)} | {np.median(errors):.2f} | {counts} |")
