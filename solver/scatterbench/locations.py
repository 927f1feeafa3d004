"""Where the package and the workflow's files are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parent.parent
REFERENCE = WORKFLOW / "results" / "reference"
REFERENCE_RUNS = {"paper": REFERENCE, "extensions": REFERENCE / "extensions", "challenge": REFERENCE / "challenge"}
BASELINES = REFERENCE_RUNS["challenge"] / "scores.parquet"
