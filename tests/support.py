import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.media.sines import Series

ROOT = Path(__file__).resolve().parent.parent


def distance(value, reference):
    return np.linalg.norm(np.asarray(value) - reference) / np.linalg.norm(reference)


def gaussian(height, centre=(0.0, 0.0), rate=14):
    return lambda x, y: height * np.exp(-rate * ((x - centre[0]) ** 2 + (y - centre[1]) ** 2))


def sine_series(seed, size, order=4, n_modes=30):
    """A random series on the modes m1 + m2 ≤ order, which an inversion up to k = order/2 can represent."""
    return Series(
        size * np.random.default_rng(seed).standard_normal((n_modes, n_modes)) * visible_modes(order / 2, n_modes)
    )


def add(*media):
    return lambda x, y: sum(medium(x, y) for medium in media)


def snakemake(folder, matrix, *arguments):
    """The command that runs a matrix from the checkout's Snakefile, with results under `folder`."""
    return [
        sys.executable,
        "-m",
        "snakemake",
        *arguments,
        "-s",
        ROOT / "Snakefile",
        "-d",
        folder,
        "--cores",
        "2",
        "--config",
        f"matrix={matrix}",
    ]


def planned(log):
    """The number of jobs of each rule in Snakemake's output."""
    return {
        name: int(n) for name, n in re.findall(r"^(\w+) +(\d+)$", log, re.MULTILINE) if name not in ("all", "total")
    }


def run(command, timeout=900, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def blocks(page, language):
    """The code blocks of one language on a page of the manual."""
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def code_of(notebook):
    cells = json.loads(notebook.read_text())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
