"""The error and time of each imaging method on the usual test objects, and `auto` on the Institut Fresnel's rods.

python benchmarks/imaging.py [FOLDER_OF_FRESNEL_FILES]
"""

import sys
import time
from pathlib import Path

import timing  # noqa: F401

# isort: split
import numpy as np

import scatterbench as sb
from scatterbench.arrays import Array
from scatterbench.media import scatterers


def austria(x: Array, y: Array) -> Array:
    """On the square of side 2."""
    return scatterers.austria(x * np.pi / 2, y * np.pi / 2)


METHODS = ("rla", "born", "csi", "tv", "auto")
RING = sb.Acquisition.ring(16, 32, 3.0)
ANTENNAS = sb.Acquisition(3.1 * RING.sources, RING.receivers, kind="point")
# The contrast, the width, the wavenumbers and the noise.
OBJECTS = {
    "Austria, 400 MHz": (austria, 2.0, [8.383], 0.0),
    "the same, 10% noise": (austria, 2.0, [8.383], 0.1),
    "disc of 0.3, five frequencies": (
        lambda x, y: 0.3 * (np.hypot(x - 0.3, y - 0.2) < 0.35),
        2.0,
        range(2, 11, 2),
        0.0,
    ),
    "rod of 9, one frequency": (lambda x, y: 9.0 * (np.hypot(x, y) < 0.2), 1.5, [6.283], 0.0),
    "bumps, k = 1 to 9, 3% noise": (scatterers.bumps, np.pi, range(1, 10), 0.03),
}
FRESNEL = ("FoamDielExtTM.exp", "dielTM_dec8f.txt", "dielTM_dec4f.txt", "twodielTM_4f.txt")


def timed(method: str, data: sb.Measurements) -> tuple[sb.Reconstruction, Array, Array, float]:
    """The image, its values and their positions x + iy on the points of contrast.parquet, and the seconds."""
    start = time.process_time()
    image = sb.estimate(method, data, tol=1e-3)
    points = np.linspace(-0.5, 0.5, 201) * data.width
    return image, image.on_grid(points), points[:, None] + 1j * points, time.process_time() - start


def simulated() -> None:
    print("| Object | " + " | ".join(f"`{method}`" for method in METHODS) + " |\n|---" + "|---" * len(METHODS) + "|")
    for name, (contrast, width, wavenumbers, noise) in OBJECTS.items():
        data, cells = sb.simulate(contrast, wavenumbers, ANTENNAS, width=width, tol=5e-3, noise=noise, seed=0), []
        for method in METHODS:
            _, values, at, seconds = timed(method, data)
            truth = contrast(at.real, at.imag)
            cells.append(f"{np.linalg.norm(values - truth) / np.linalg.norm(truth):.2f} ({seconds:.1f} s)")
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


def measured(folder: Path) -> None:
    print("\n| File | Rod | Its radius, mm | Centre, mm | Foam | Mean abs q beyond 85 mm | Misfits | Time | Warnings |")
    for name in FRESNEL:
        image, values, at, seconds = timed("auto", sb.load(folder / name, width=0.2))
        centre, misfits = at[values > 1].mean(), [record.misfit for record in image.records[0]]
        edge = abs(at - centre)[abs(values - 1) < 0.4]
        cells = (
            f"{1 + values[abs(at - centre) < 0.01].mean():.2f}",
            " to ".join(f"{1e3 * radius:.1f}" for radius in np.quantile(edge, [0.05, 0.95])),
            f"({1e3 * centre.real:.0f}, {1e3 * centre.imag:.0f})",
            f"{1 + values[abs(at) < 0.03].mean():.2f}" if name.startswith("Foam") else "",
            f"{abs(values[abs(at) > 0.085]).mean():.3f}",
            f"{np.nanmin(misfits):.2f} to {np.nanmax(misfits):.2f}",
            f"{seconds:.0f} s",
            "; ".join(warning.partition(":")[0] for warning in image.warnings),
        )
        print(f"| `{name}` | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    simulated()
    if sys.argv[1:]:
        measured(Path(sys.argv[1]))
