"""Strong objects in a random medium, ten wavelengths wide: the task of MFISNets and HPS-CNN.

    git worktree add ../other COMMIT
    python benchmarks/strong.py record ../other     # error, time and memory of auto on ten objects
    python benchmarks/strong.py simulate ../other   # time of simulate, from a function and from pixels
    python benchmarks/strong.py antennas            # from 48 to 480 of them
    python benchmarks/strong.py widths              # from 5 to 25 wavelengths, on one core and on two
    python benchmarks/strong.py rla                 # whether the paper's method ends

Every measurement is a fresh process, whose imports and set-up count. No weight was tuned on these seeds.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from side_by_side import HERE, in_checkout

import scatterbench as sb
from scatterbench.media.sines import Series

SEEDS = range(1000, 1010)
CENTRES = (np.arange(192) + 0.5) / 192 - 0.5
CYCLES = np.arange(1, 11)


def scene(folder: Path, seed: int) -> Path:
    """A file with the object's sine coefficients, which any checkout can read."""
    from scatterbench.media.families import embedded_shapes

    np.save(path := folder / f"{seed}.npy", embedded_shapes(np.random.default_rng(seed)).coefficients)
    return path


def contrast(path: str | Path) -> sb.Reconstruction:
    """On the square of side 1."""
    return sb.Reconstruction([1.0], np.load(path)[None], width=1.0)


def scan(truth: Path, antennas: int = 192, cycles: np.ndarray = CYCLES, tol: float = 1e-5) -> Path:
    ring = sb.Acquisition.ring(antennas, antennas, 100)
    sb.simulate(contrast(truth), 2 * np.pi * cycles, ring, width=1.0, tol=tol).save(
        path := truth.with_suffix(".parquet")
    )
    return path


def job(task: str, truth: str, data: str = "") -> dict:
    """One measurement, in a process of its own."""
    values, found = contrast(truth).on_grid(CENTRES), {}
    if task in ("function", "pixels"):
        series, ring = Series(np.load(truth)), sb.Acquisition.ring(192, 192, 100)
        medium = values if task == "pixels" else lambda x, y: series(np.pi * x, np.pi * y)
        sb.simulate(medium, 2 * np.pi * CYCLES, ring, width=1.0)
    else:
        image = sb.estimate(task, sb.load(data))
        found = {"error": np.linalg.norm(image.on_grid(CENTRES) - values) / np.linalg.norm(values)}
        found["warnings"] = [warning.partition(":")[0] for warning in image.warnings]
    # The peak of getrusage would include the parent's.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return found | {"seconds": time.process_time(), "gb": int(peak) / 1e6}


def measured(root: Path, *arguments: object) -> dict:
    return in_checkout(root, __file__, list(map(str, arguments)))


def described(run: dict) -> str:
    error = f"{run['error']:.4f}, " if "error" in run else ""
    return f"{error}{run['seconds']:.1f} s, {run['gb']:.2f} GB {'; '.join(run.get('warnings', ()))}".strip()


def record(folder: Path, other: str) -> None:
    def both(seed: int) -> list[dict]:
        data = scan(truth := scene(folder, seed))
        runs = [measured(root, "auto", truth, data) for root in (HERE, Path(other))]
        print(seed, *map(described, runs), sep=" | ", flush=True)
        return runs

    with ThreadPoolExecutor(2) as pool:
        ours, theirs = zip(*pool.map(both, SEEDS), strict=True)
    means = [
        {key: np.mean([run[key] for run in runs]) for key in ("error", "seconds", "gb")} for runs in (ours, theirs)
    ]
    print("mean", *map(described, means), f"ratio {means[0]['seconds'] / means[1]['seconds']:.3f}", sep=" | ")


def simulate(folder: Path, other: str) -> None:
    def both(task: str) -> None:
        ours, theirs = (measured(root, task, truth) for root in (HERE, Path(other)))
        print(task, described(ours), described(theirs), f"ratio {ours['seconds'] / theirs['seconds']:.2f}", sep=" | ")

    truth = scene(folder, SEEDS[0])
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(both, ("function", "pixels")))


def antennas(folder: Path) -> None:
    truth = scene(folder, SEEDS[0])
    for count in (48, 96, 192, 480):
        start, data = time.process_time(), scan(truth, count)
        seconds, run = time.process_time() - start, measured(HERE, "auto", truth, data)
        print(count, f"simulate {seconds:.1f} s", f"auto {described(run)}", sep=" | ", flush=True)


def widths(folder: Path) -> None:
    """Each width has six frequencies in geometric steps from one wavelength, and the data are good to 1e-3."""
    truth = scene(folder, SEEDS[0])
    for width in (5, 10, 15, 20, 25):
        data, elapsed, pictures = scan(truth, 256, np.geomspace(1, width, 6), 1e-3), [], []
        for cores in (1, 2):
            command = [sys.executable, "-m", "scatterbench", "invert", data, "--cores", str(cores), "--out", folder]
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            elapsed.append(time.perf_counter() - start)
            pictures.append(pq.read_table(folder / "contrast.parquet")["contrast"].to_numpy())
        times = (
            f"the command: {elapsed[0]:.1f} s on one core, {elapsed[1]:.1f} s on two ({elapsed[0] / elapsed[1]:.2f})"
        )
        gap = f"its pictures differ by {np.ptp(pictures, axis=0).max():.0e}"
        print(width, described(measured(HERE, "auto", truth, data)), times, gap, sep=" | ", flush=True)


def rla(folder: Path) -> None:
    for seed in SEEDS[:3]:
        truth = scene(folder, seed)
        print(seed, described(measured(HERE, "rla", truth, scan(truth))), sep=" | ", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--job":
        print(json.dumps(job(*json.loads(sys.argv[2]))))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            {task.__name__: task for task in (record, simulate, antennas, widths, rla)}[sys.argv[1]](
                Path(scratch), *sys.argv[2:]
            )
