"""Refreshing results/reference, the committed summary of one full run."""

import json
import platform
import shutil
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from scatterbench.errors import InputError
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import versions
from scatterbench.suite.figures import PAPER_FIGURES
from scatterbench.suite.locations import REFERENCE, WORKFLOW

_FOLDERS = {"paper": REFERENCE, "extensions": REFERENCE / "extensions"}
_NOT_INPUTS = (":!results", ":!docs", ":!README.md")


def publish(results: str, name: str) -> None:
    if name not in _FOLDERS:
        raise InputError(f"the reference is a run of {' or '.join(_FOLDERS)}, not of {name}")
    if not (WORKFLOW / ".git").exists():
        raise InputError("the reference is refreshed from a git checkout, since it records the commit")
    run = Path(results)
    figures = [
        path for path in run.glob("figures/*.png") if path.stem in PAPER_FIGURES or not path.stem.endswith("_panels")
    ]
    checks = [path for path in run.glob("checks/*.parquet") if path.stem != "fields"]
    tables = [
        run / "errors.parquet",
        *([run / "claims.parquet"] if name == "paper" else []),
        *run.glob("costs/multiple_with*"),
    ]
    copies = {_FOLDERS[name] / path.relative_to(run): path for path in (*tables, *checks, *figures)}
    for copy, path in copies.items():
        with atomic_path(copy) as scratch:
            shutil.copyfile(path, scratch)
    for folder in ("figures", "checks", "costs"):
        for outdated in set(_FOLDERS[name].glob(f"{folder}/*")) - copies.keys():
            outdated.unlink()
    with atomic_path(_FOLDERS[name] / "run.json") as scratch:
        scratch.write_text(json.dumps(_provenance(run, name), indent=2) + "\n")


def _provenance(run: Path, name: str) -> dict[str, Any]:
    return {
        "format": "run",
        "version": 1,
        "matrix": name,
        "commit": _git("rev-parse", "HEAD"),
        "uncommitted_changes": bool(_git("status", "--porcelain", "--", ".", *_NOT_INPUTS)),
        "versions": versions()
        | {package: version(package) for package in ("snakemake", "papermill", "pandas", "seaborn")},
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
    """For each rule that made a result: its jobs, their seconds together, and the memory of the largest."""
    return {place.stem: _usage(place) for place in sorted((run / "benchmarks").iterdir()) if place.stem != "reference"}


def _usage(place: Path) -> dict[str, float]:
    """From Snakemake's benchmark files of one rule."""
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


def _git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=WORKFLOW, capture_output=True, text=True, check=True).stdout.strip()
