"""run.json: what a run was made from."""

import json
import os
import subprocess
from importlib.metadata import version
from pathlib import Path

from scatterbench.locations import PACKAGE, WORKFLOW
from scatterbench.storage.atomic import atomic_path, sha256_of
from scatterbench.storage.tables import Row, versions
from scatterbench.suite.plan.code import closure, definitions
from scatterbench.suite.plan.plan import Plan

_LIBRARIES = ("onnxruntime", "matplotlib", "pandas", "seaborn", "papermill", "snakemake")
_NOT_INPUTS = (":!results", ":!docs", ":!README.md")


def write_provenance(plan: Plan) -> None:
    record = {
        "format": "run",
        "version": 1,
        "matrix": plan.name,
        "seed": plan.matrix.seed,
        **commit(),
        "versions": versions() | {library: version(library) for library in _LIBRARIES},
        "files": _files(plan),
    }
    with atomic_path(Path(plan.results, "run.json")) as scratch:
        scratch.write_text(json.dumps(record, indent=2) + "\n")


def commit() -> Row:
    """Returns scatterbench's `commit` and whether it has `uncommitted_changes`, or None for both if that is unknown."""
    if (built_from := WORKFLOW / "commit.json").exists():
        return json.loads(built_from.read_text())
    try:
        head, changes = _git("rev-parse", "HEAD"), _git("status", "--porcelain", "--", ".", *_NOT_INPUTS)
    except (OSError, subprocess.CalledProcessError):
        return {"commit": None, "uncommitted_changes": None}
    return {"commit": head, "uncommitted_changes": bool(changes)}


def _git(*arguments: str) -> str:
    # Without the flag, git would find the user's own repository around an installed package.
    command = ["git", "--git-dir=.git", *arguments]
    return subprocess.run(command, cwd=WORKFLOW, capture_output=True, text=True, check=True).stdout.strip()


def _files(plan: Plan) -> dict[str, str]:
    """Returns the SHA-256 of the matrix, of the files that it names, and of the user's files that its plugins use."""
    cells = [*plan.cells, *plan.detection_cells, *(cell for track in plan.tracks.values() for cell in track.mix)]
    own = [path for path in (*map(Path, plan.plugins), *definitions(*cells)) if not path.is_relative_to(PACKAGE)]
    used = sorted(path for path in closure(own) if not path.is_relative_to(PACKAGE))
    paths = [plan.path, *used, *filter(Path.exists, map(Path, plan.entries))]
    folder = plan.path.resolve().parent
    return {
        Path(os.path.relpath(path.resolve(), folder)).as_posix(): sha256_of(path) for path in paths
    } | plan.matrix.files
