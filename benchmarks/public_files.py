"""Our errors on two files that others made, each inverted as the manual says.

    python benchmarks/public_files.py FOLDER [ring] [cell]

The folder holds RecordedData.mat, from Alighieri1231/WaveformInversionUST on GitHub, and fdtd_2d_sino_A100_R13.zip,
from RI-imaging/ODTbrain. With `pip install odtbrain`, its picture of the cell is scored too.
"""

from timing import seconds  # isort: skip

import sys
import tempfile
import zipfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np

import scatterbench as sb

RING = """
host: {speed: 1500}
domain: {radius: 0.075}
antennas: {count: 256, radius: 0.11, first_angle: -180}
skip_neighbours: 31
conjugate: true
arrays: {total: REC_DATA}
axes: [source, receiver]
"""
CELL = """
host: {refractive_index: 1.333}
wavelengths: [6.5e-7]
sources: {plane_waves: true, angles: angles.txt}
receivers: {turning: true, count: 376, spacing: 5.0e-8, distance: 3.25e-7}
"""


def report(name: str, picture: Callable[[], np.ndarray], truth: np.ndarray, host: float) -> None:
    """Prints the error of the picture's difference from the host."""
    made: list[np.ndarray] = []
    taken = seconds(lambda: made.append(picture()))
    print(
        f"{name}: error {np.linalg.norm(made[0] - truth) / np.linalg.norm(truth - host):.3f} in {taken:.0f} s",
        flush=True,
    )


def ours(method: str, path: Path, rig: Path, points: np.ndarray) -> np.ndarray:
    image = sb.estimate(method, sb.load(path, rig=rig))
    print(*image.notes, *image.warnings, sep="\n")
    return image.material(points[:, None], points)[0]


def ring(folder: Path, scratch: Path) -> None:
    (rig := scratch / "ring.yaml").write_text(RING)
    with h5py.File(path := folder / "RecordedData.mat") as file:
        truth, points = file["C"][()], file["x"][()].ravel()
    report("ring, auto", lambda: ours("auto", path, rig, points), truth, 1500)


def cell(folder: Path, scratch: Path) -> None:
    with zipfile.ZipFile(folder / "fdtd_2d_sino_A100_R13.zip") as archive:
        real, imag, angles, truth = (
            np.loadtxt(archive.open(f"fdtd_{name}.txt")) for name in ("real", "imag", "angles", "phantom")
        )
    np.save(path := scratch / "cell.npy", real + 1j * imag)
    np.savetxt(scratch / "angles.txt", np.degrees(angles) + 90)
    (rig := scratch / "cell.yaml").write_text(CELL)
    points = 5e-8 * (np.arange(376) - 187.5)
    for method in ("rytov", "auto"):
        report(f"cell, {method}", lambda method=method: ours(method, path, rig, points), truth.T, 1.333)
    if find_spec("odtbrain"):
        import odtbrain

        def theirs() -> np.ndarray:
            linear = odtbrain.sinogram_as_rytov(real + 1j * imag)
            return odtbrain.odt_to_ri(odtbrain.backpropagate_2d(linear, angles, 13, 1.333, lD=6.5), 13, 1.333).real

        report("cell, ODTbrain", theirs, truth, 1.333)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for which in sys.argv[2:] or ("ring", "cell"):
            {"ring": ring, "cell": cell}[which](Path(sys.argv[1]), Path(name))
