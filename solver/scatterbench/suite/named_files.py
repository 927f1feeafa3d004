"""The files that a matrix names, known by their content."""

import hashlib
from pathlib import Path

from scatterbench.errors import naming

# Where the file with each SHA-256 is. Reading a matrix fills it, and a job gets it from the workflow.
FILES: dict[str, str] = {}


def sha256_of(path: Path) -> str:
    with naming(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
