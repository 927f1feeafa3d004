"""A field and its gradient in a wide slice of tissue, through sb.Operator at an accuracy of 1e-2.

python benchmarks/wide.py peers [PYTHON]   beside a nine-point scheme in SuperLU, and in MUMPS if PYTHON has it
python benchmarks/wide.py sizes            time and memory from 25 to 200 wavelengths, on one core and on two
python benchmarks/wide.py slices           auto on slices of 60 wavelengths, from data of the nine-point scheme
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from nine_points import solved, superlu

import scatterbench as sb
from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.medium import sample
from scatterbench.media.pixels import pixel_centres

TOL, PIXELS_A_WAVELENGTH, REPEATS = 1e-2, 5, 3
SLICE = member(SCATTERERS["breast"], 0, 0)
DENSITIES = (5, 5.5, 6, 7, 8)  # of the nine-point scheme, in points to a wavelength


def ring(count: int) -> sb.Acquisition:
    """Returns elements that all send and listen, on a circle as far out as 110 mm is for a square of 150 mm."""
    places = sb.Acquisition.ring(count, count, np.pi * 110 / 150).receivers
    return sb.Acquisition(places, places, kind="point")


def slice_on(n: int) -> np.ndarray:
    return sample(SLICE, pixel_centres(n))


def ours(wavelengths: int, n_sources: int) -> tuple[float, float, np.ndarray]:
    """Returns the seconds of the first field and gradient, the least of the later ones, and the first field."""
    q = slice_on(PIXELS_A_WAVELENGTH * wavelengths).astype(np.float32)
    operator, times, fields = (
        sb.Operator(ring(n_sources), [2 * wavelengths], len(q), tol=TOL, solver="elements"),
        [],
        [],
    )
    for step in range(1 + REPEATS):
        start, moved = time.perf_counter(), q * (1 - 0.01 * step)
        fields.append(operator(moved))
        operator.jacobian(moved).rmatvec(fields[-1].ravel())
        times.append(time.perf_counter() - start)
    return times[0], min(times[1:]), fields[0][0]


def peers(python: str = sys.executable, wavelengths: int = 100, n_sources: int = 128) -> None:
    """Each error is from a far finer solve. The scheme gets the fewest points with which it is within TOL."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    k, acquisition = 2.0 * wavelengths, ring(n_sources)
    _, seconds, field = ours(wavelengths, n_sources)
    exact = sb.simulate(slice_on(PIXELS_A_WAVELENGTH * wavelengths), [k], acquisition, tol=TOL / 30).field[0]
    print(f"scatterbench: {seconds:.2f} s, error {np.linalg.norm(field - exact) / np.linalg.norm(exact):.1e}")
    exact = sb.simulate(SLICE, [k], acquisition, tol=TOL / 30).field[0]
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "scene.npz"

        def report(name: str, backend: str, interpreter: str) -> float:
            command = [interpreter, Path(__file__).with_name("nine_points.py"), scene, backend]
            found = json.loads(subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": "1"}))
            times = f"{found['seconds']:.1f} s, {found['seconds'] / seconds:.1f} times ours"
            print(f"{name}, {density} points a wavelength: {times}, error {found['error']:.1e}", flush=True)
            return found["error"]

        for density in DENSITIES:
            contrast = slice_on(round(density * wavelengths))
            np.savez(scene, k=k, contrast=contrast, antennas=acquisition.sources, exact=exact)
            if report("SuperLU", "superlu", sys.executable) <= TOL:
                break
        if subprocess.run([python, "-c", "import mumps"], capture_output=True).returncode:
            print("MUMPS is not installed: conda-forge has it as python-mumps")
        else:
            report("MUMPS", "mumps", python)


def one_size(wavelengths: str, n_sources: str) -> None:
    first, later, _ = ours(int(wavelengths), int(n_sources))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    with sb.using_cores(2):
        shared = ours(int(wavelengths), int(n_sources))[1]
    print(f"| {wavelengths} | {n_sources} | {first:.2f} | {later:.2f} | {shared:.2f} | {peak:.1f} |", flush=True)


def sizes() -> None:
    print("| wavelengths | sources | first call (s) | later calls (s) | on two cores (s) | memory (GB) |", flush=True)
    for size in ("25 128", "50 128", "100 128", "100 256", "150 256", "200 256"):
        subprocess.run([sys.executable, __file__, "one_size", *size.split()], check=True)


def slices(count: int = 4) -> None:
    """256 elements record 300 to 600 kHz in a square of 150 mm, with 2% noise. No setting was tuned on these slices."""
    wavenumbers, acquisition, rng = np.linspace(60, 120, 4), ring(256), np.random.default_rng(0)
    for index in range(100, 100 + int(count)):
        medium = member(SCATTERERS["dense_breast" if index % 2 else "breast"], 0, index)
        contrasts = (sample(medium, pixel_centres(round(DENSITIES[-2] * k / 2))) for k in wavenumbers)
        field = np.array(
            [solved(k, q, acquisition.sources, superlu)[0] for k, q in zip(wavenumbers, contrasts, strict=True)]
        )
        noise = rng.standard_normal((*field.shape, 2)) @ [1, 1j] / np.sqrt(2 * field[0].size)
        field = field + 0.02 * np.linalg.norm(field, axis=(1, 2), keepdims=True) * noise
        start, truth = time.process_time(), sample(medium, pixel_centres(600))
        image = sb.estimate("auto", sb.Measurements(wavenumbers, field, acquisition))
        error = np.linalg.norm(image.on_grid(pixel_centres(600)) - truth) / np.linalg.norm(truth)
        print(f"error {error:.3f} in {time.process_time() - start:.0f} s", *image.warnings, flush=True)


if __name__ == "__main__":
    {"peers": peers, "sizes": sizes, "slices": slices, "one_size": one_size}[sys.argv[1]](*sys.argv[2:])
