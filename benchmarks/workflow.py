"""How the workflow scales.

python benchmarks/workflow.py samples   # with ten times the samples
python benchmarks/workflow.py cores     # with two cores
python benchmarks/workflow.py sweep     # with 300 tiny cells
"""

import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

from scatterbench.report.publish import usage_by_rule

# Every way of pooling samples: averaged estimates, averaged data, and all data at once.
MATRIX = """
experiments:
  scaling:
    cases:
      - {{delta: 20, methods: [mimdnp, simdnp], n_samples: {averaged}, min_batch: 50}}
      - {{background: anisotropic, beta: 1, k: [1, 2, 3, 4], methods: coupled, n_samples: {coupled}, min_batch: 10}}
"""
SWEEP = f"""
defaults: {{k: [1, 2], n_sources: 6, n_receivers: 16}}
experiments:
  sweep: {{delta: {list(range(1, 31))}, noise: {[percent / 100 for percent in range(10)]}}}
"""


def run(folder: str, matrix: str, cores: int, *targets: str) -> float:
    """The elapsed seconds."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "scatterbench", "run", *targets, "--matrix", matrix, "--cores", str(cores)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def cores() -> None:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        one, two = run(first, "quick", 1), run(second, "quick", 2)
    print(f"quick: {one:.0f} s on one core, {two:.0f} s on two; {one / two:.2f} times as fast")


def sweep() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sweep.yaml").write_text(SWEEP)
        print(f"300 cells, with their figures and the report: {run(folder, 'sweep.yaml', 2):.0f} s on two cores")


def samples() -> None:
    for factor in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "scaling.yaml").write_text(MATRIX.format(averaged=50 * factor, coupled=10 * factor))
            run(folder, "scaling.yaml", 2, "scaling_table")
            print(
                f"{factor} times the samples:", pd.DataFrame(usage_by_rule(Path(folder, "results/scaling"))).T, sep="\n"
            )


if __name__ == "__main__":
    modes = {"samples": samples, "cores": cores, "sweep": sweep}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=modes)
    modes[parser.parse_args().mode]()
