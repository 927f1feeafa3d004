"""Processor time against another checkout, for every kind of method.

    git worktree add ../other COMMIT
    python benchmarks/side_by_side.py ../other

Each job is a fresh process for one checkout and then for the other, and two jobs run at a time, as in a matrix.
Imports count toward the inversions. No cache on disk is used.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

HERE = Path(__file__).parents[1]
# Scatterer, background, δ, highest k, method and samples.
JOBS = [
    ("bumps", "resonant", 40, 9.5, "sisdnp", 100),
    ("bumps", "resonant", 80, 9.5, "sisdnp", 100),
    ("bumps", "resonant", 80, 9.5, "rla_known", 30),
    ("plane", "high_frequency", 100, 15, "rla", 10),
    ("submarine", "anisotropic", 16, 15, "rla", 5),
    ("submarine", "anisotropic", 16, 15, "sisdp", 5),
    ("submarine", "anisotropic", 16, 15, "coupled", 4),
    ("plane", "isotropic", 10, 8, "learned", 10),
    ("plane", "isotropic", 10, 8, "learned_tv", 10),
    ("submarine", "resonant", 10, 6, "born", 20),
    ("submarine", "resonant", 10, 4, "csi", 4),
    ("submarine", "resonant", 10, 6, "tv", 10),
    ("submarine", "resonant", 10, 6, "auto", 5),
]


def run(scatterer: str, background: str, delta: float, top: float, method: str, samples: int) -> dict:
    import scatterbench as sb
    from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
    from scatterbench.media.medium import Sum

    estimate, kind, ring = sb.estimate, BACKGROUNDS[background], sb.Acquisition.ring(30, 120)
    draws = [kind.draw(np.random.default_rng(seed), kind.amplitude(delta, 1 / 30)) for seed in range(samples)]
    start, k = time.process_time(), np.arange(1, top + 0.1, 0.5)
    data = [sb.simulate(Sum(SCATTERERS[scatterer], draw), k, ring, tol=1e-5) for draw in draws]
    simulating = time.process_time() - start

    priors = {"background_prior": kind.prior, "scatterer_prior": sb.Prior((10, 1e-4))}
    if method == "coupled":
        results = [estimate(method, data, **priors)]
    elif method == "rla_known":
        results = [estimate(method, one, known_background=draw) for one, draw in zip(data, draws, strict=True)]
    elif method.startswith("learned"):
        others = tuple(
            kind.draw(np.random.default_rng(seed), kind.amplitude(delta, 1 / 30)) for seed in range(100, 400)
        )
        results = [estimate(method, one, background_samples=others) for one in data]
    else:
        results = [estimate(method, one, **(priors if method == "sisdp" else {})) for one in data]
    last = [result.on_grid(np.linspace(-1.5, 1.5, 40)).tolist() for result in results]
    return {"seconds": [simulating, time.process_time() - simulating], "results": last}


def in_checkout(root: Path, script: str, job: Sequence) -> dict:
    """What `script --job JOB` prints, with the package of the checkout `root`."""
    settings = os.environ | {"OMP_NUM_THREADS": "1", "SCATTERBENCH_CACHE": "", "PYTHONPATH": str(root / "solver")}
    return json.loads(subprocess.check_output([sys.executable, script, "--job", json.dumps(job)], env=settings))


def both(job: tuple, other: Path) -> list[dict]:
    return [in_checkout(root, __file__, job) for root in (HERE, other)]


def compare(other: Path) -> None:
    totals = np.zeros((2, 2))
    with ThreadPoolExecutor(2) as pool:
        for job, (ours, theirs) in zip(JOBS, pool.map(partial(both, other=other), JOBS), strict=True):
            seconds = np.array([ours["seconds"], theirs["seconds"]])
            totals += seconds
            gap = np.linalg.norm(np.subtract(ours["results"], theirs["results"])) / np.linalg.norm(theirs["results"])
            print(*job, f"| {summary(seconds)} | results differ by {gap:.0e}", flush=True)
    print(f"all | {summary(totals)}")


def summary(seconds: np.ndarray) -> str:
    parts = {"data": seconds[:, 0], "inversions": seconds[:, 1], "both": seconds.sum(axis=1)}
    return " | ".join(
        f"{name} {ours:.1f} s of {theirs:.1f} ({ours / theirs:.2f})" for name, (ours, theirs) in parts.items()
    )


if __name__ == "__main__":
    if sys.argv[1] == "--job":
        print(json.dumps(run(*json.loads(sys.argv[2]))))
    else:
        compare(Path(sys.argv[1]))
