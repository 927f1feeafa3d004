"""Rods in a lossy liquid, as `auto` finds them from 16 antennas and three frequencies. The data come from the series.

python benchmarks/tank.py
python benchmarks/tank.py sparse   # 6 × 6 antennas with large errors, where auto may draw one rod
"""

import sys
import time
from dataclasses import replace

import numpy as np

import scatterbench as sb
from scatterbench.forward.radial import mie_field

HOST, FREQUENCIES, NOISE = sb.Dielectric(25, 0.3), [6e8, 8e8, 1e9], 0.03
# The radius, permittivity, conductivity and centre of each.
RODS = [
    (0.02, 40, 0.7, (0.02, -0.015)),
    (0.01, 40, 0.7, (0.0, 0.0)),
    (0.035, 40, 0.7, (-0.02, 0.02)),
    (0.015, 3, 0.0, (0.04, 0.03)),
    (0.035, 3, 0.0, (-0.01, 0.02)),
    (0.015, 78, 0.2, (-0.03, 0.0)),
    (0.03, 60, 1.2, (0.0, 0.03)),
    (0.02, 25, 0.8, (0.0, -0.05)),
    (0.02, 12, 0.1, (0.03, 0.0)),
]


def main() -> None:
    angles = 2 * np.pi * np.arange(16) / 16
    points = 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    antennas = sb.Acquisition(points, points, kind="point", mask=~np.eye(16, dtype=bool))
    print("| Radius, mm | Permittivity | Found at the centre | Conductivity, S/m | Found at the centre | Time |")
    print("|---|---|---|---|---|---|")
    for seed, (radius, permittivity, conductivity, centre) in enumerate(RODS):
        rng, fields = np.random.default_rng(seed), []
        for frequency in FREQUENCIES:
            contrast = HOST.contrast(permittivity, conductivity, frequency)
            field = mie_field([radius], [contrast], HOST.wavenumber(frequency), antennas, centre) * antennas.mask
            noise = rng.standard_normal((16, 16, 2)) @ [1, 1j] * antennas.mask
            fields.append(field + NOISE * np.linalg.norm(field) / np.linalg.norm(noise) * noise)
        data = sb.Measurements(
            HOST.wavenumber(FREQUENCIES), np.array(fields), antennas, width=0.16, host=HOST, disc=True
        )
        start = time.process_time()
        found = sb.estimate("auto", data).material(*centre)
        print(
            f"| {1000 * radius:g} | {permittivity} | {found[0]:.1f} | {conductivity:g} | {found[1]:z.2f} | "
            f"{time.process_time() - start:.1f} s |"
        )


def sparse(n_scenes: int = 16) -> None:
    """Every second scene has two rods. Each value has an error of 100% to 200% of the scattered field's size."""
    host, hertz, angles = sb.Dielectric(40, 0.5), [9e8], 2 * np.pi * np.arange(12) / 12
    points = 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    antennas, (x, y) = sb.Acquisition(points[::2], points[1::2], kind="point"), np.mgrid[-0.07:0.07:64j, -0.07:0.07:64j]
    for seed in range(n_scenes):
        rng, count = np.random.default_rng(seed), 1 + seed % 2
        centres = rng.uniform(0.025, 0.04) * np.exp(1j * (rng.uniform(0, 2 * np.pi) + np.pi * np.arange(count)))
        rods = list(zip(centres, rng.uniform(0.012, 0.025, count), rng.choice([3, 15, 70], count), strict=True))

        def contrast(x: np.ndarray, y: np.ndarray, rods: list = rods) -> np.ndarray:
            return sum(
                host.contrast(eps, eps / 100, hertz[0]) * (abs(x + 1j * y - at) < size) for at, size, eps in rods
            )

        noise = rng.uniform(1, 2)
        options = {"width": 0.14, "host": host, "disc": True, "tol": 1e-2, "noise": noise, "seed": rng}
        data = replace(sb.simulate(contrast, host.wavenumber(hertz), antennas, **options), noise=None)
        images, truth = [sb.estimate(method, data) for method in ("auto", "tv")], contrast(x, y)
        errors = [np.linalg.norm(image(x, y) - truth) / np.linalg.norm(truth) for image in images]
        drawn = "one rod" if any(warning.code == "one_rod" for warning in images[0].warnings) else "free"
        print(f"{count} rods, errors of {noise:.0%}: auto {errors[0]:.2f} ({drawn}), tv {errors[1]:.2f}", flush=True)


if __name__ == "__main__":
    sparse() if sys.argv[1:] == ["sparse"] else main()
