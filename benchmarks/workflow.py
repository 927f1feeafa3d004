"""How the workflow scales: `workflow.py samples` with ten times the samples, `workflow.py cores` with two cores."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

MATRIX = "experiments: {{one: {{delta: 20, methods: [mimdnp, simdnp], n_samples: {n}, batch: 25}}}}"


def run(matrix: str, cores: int, *targets: str) -> tuple[float, float, float]:
    """From nothing: the elapsed seconds, the jobs' seconds, and the largest job's megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        if ":" in matrix:
            Path(folder, "scaling.yaml").write_text(matrix)
            matrix = "scaling.yaml"
        start = time.perf_counter()
        command = [sys.executable, "-m", "scatterbench", "run", *targets, "--matrix", matrix, "--cores", str(cores)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        elapsed = time.perf_counter() - start
        jobs = pd.concat(
            pd.read_csv(path, sep="\t", na_values="-") for path in Path(folder).glob("results/*/benchmarks/**/*.tsv")
        )
    return elapsed, jobs.s.sum(), jobs.max_rss.max()


if __name__ == "__main__":
    if sys.argv[1:] == ["cores"]:
        one, two = (run("quick", cores)[0] for cores in (1, 2))
        print(f"quick: {one:.0f} s on one core, {two:.0f} s on two; {one / two:.2f} times as fast")
    else:
        for n in (25, 250):
            print(
                "N_s = {}: jobs take {:.0f} s; the largest uses {:.0f} MB".format(
                    n, *run(MATRIX.format(n=n), 2, "one_table")[1:]
                )
            )
