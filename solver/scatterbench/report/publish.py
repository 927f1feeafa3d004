"""Refreshing results/reference, the committed summary of one full run."""

import json
import math
import platform
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.locations import REFERENCE_RUNS, WORKFLOW
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, made_with, read_table
from scatterbench.suite.challenge.leaderboard import write_leaderboard
from scatterbench.suite.challenge.scores import SCORES, read_scores
from scatterbench.suite.plan.figures import PAPER_FIGURES


def publish(inputs: Row, name: str, results: str) -> None:
    """Copies a run's summary to the reference. It takes only the rule's `inputs`, and so no leftover of another
    matrix."""
    if name not in REFERENCE_RUNS:
        raise InputError(f"the reference is a run of {' or '.join(REFERENCE_RUNS)}, not of {name}")
    if not (WORKFLOW / ".git").exists():
        raise InputError("the reference is refreshed from a git checkout, since it records the commit")
    run, folder = Path(results), REFERENCE_RUNS[name]
    pictures = [Path(path) for path in inputs["pictures"]]
    figures = [path for path in pictures if path.stem in PAPER_FIGURES or not path.stem.endswith("_panels")]
    tables = [*inputs["tables"], *inputs["claims"], *inputs["costs"], *inputs["images"], *inputs["replicates"]]
    copies = {folder / path.relative_to(run): path for path in (*map(Path, tables), *figures)}
    if inputs["scores"]:
        copies[folder / SCORES] = Path(inputs["scores"][0])
    for copy, path in copies.items():
        with atomic_path(copy) as scratch:
            (_copy_with_thumbnails if path.suffix == ".parquet" else _copy_with_palette)(path, scratch)
    for part in ("figures", "checks", "costs", "images", "track_images", "replicates"):
        for outdated in set(folder.glob(f"{part}/*")) - copies.keys():
            outdated.unlink()
    versions = made_with(*inputs["tables"], *inputs["scores"])
    if inputs["scores"]:
        write_leaderboard(read_scores(folder), folder / "leaderboard.parquet", folder / "leaderboard.md", versions)
    with atomic_path(folder / "run.json") as scratch:
        scratch.write_text(json.dumps(_provenance(run, versions), indent=2) + "\n")


def _copy_with_thumbnails(source: Path, target: Path) -> None:
    """Copies a table. Its images get half the pixels along a side and three digits, and so a tenth of the space."""
    table = read_table(source)
    for part in {"real", "imag"} & set(table.column_names):
        small = [_thumbnail(image.values.to_numpy()) if image.is_valid else None for image in table[part]]
        table = table.set_column(table.column_names.index(part), part, pa.array(small, pa.list_(pa.float32())))
    pq.write_table(table, target, compression="zstd", compression_level=15)


def _copy_with_palette(source: Path, target: Path) -> None:
    """Copies a figure in 256 colours, which takes under half the space."""
    with Image.open(source) as figure:
        small = figure.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(target, optimize=True)


def _thumbnail(image: Array) -> Array:
    half = math.isqrt(len(image)) // 2
    small = image.reshape(half, 2, half, 2).mean(axis=(1, 3)).ravel()
    step = 2.0 ** math.floor(math.log2(abs(small).max() / 250 or 1.0))
    return np.round(small / step) * step + 0.0


def _provenance(run: Path, versions: dict[str, str]) -> dict[str, Any]:
    """Returns the run's own run.json, with the `versions` behind its numbers and with what it cost."""
    record = json.loads((run / "run.json").read_text())
    return record | {
        "versions": record["versions"] | versions,
        "hardware": {
            "cpu": _cpu(),
            "cores": psutil.cpu_count(),
            "memory_gb": round(psutil.virtual_memory().total / 2**30),
            "system": platform.system(),
        },
        "rules": usage_by_rule(run),
        "disk_mb": round(sum(path.stat().st_size for path in run.rglob("*") if path.is_file()) / 1e6),
    }


def usage_by_rule(run: Path) -> dict[str, dict[str, float]]:
    """Returns, for each rule that made a result, its jobs, their seconds together, and the memory of the largest."""
    return {place.stem: _usage(place) for place in sorted((run / "benchmarks").iterdir()) if place.stem != "reference"}


def _usage(place: Path) -> dict[str, float]:
    """Sums up Snakemake's benchmark files of one rule."""
    jobs = pd.concat(
        pd.read_csv(path, sep="\t", na_values="-") for path in (place.rglob("*.tsv") if place.is_dir() else [place])
    )
    return {
        "jobs": len(jobs),
        "seconds": round(jobs.s.sum(), 1),
        "peak_memory_mb": round(jobs.max_rss.fillna(0).max()),
    }


def _cpu() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.processor()
    )
