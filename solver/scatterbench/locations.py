"""Where the package and the workflow's files are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parent.parent
REFERENCE = WORKFLOW / "results" / "reference"
BASELINES = REFERENCE / "challenge" / "scores.parquet"
