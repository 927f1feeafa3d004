"""A finished run, as the report reads it: from its own folder, or from its summary in the reference."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from scatterbench.analysis.tables import read_frame
from scatterbench.storage.tables import Row, made_with, read_table


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run.

    matrix: the keys that its file sets.
    captions: the section, the name and the caption of each figure that it draws.
    """

    folder: Path
    name: str
    matrix: Row
    captions: list[list[str]]

    @cached_property
    def experiments(self) -> Row:
        """Those of the matrix that have results. The reference lacks any that are newer than it."""
        return {name: one for name, one in self.matrix.get("experiments", {}).items() if self.has(f"costs/{name}")}

    def layout(self, experiment: str) -> str:
        return self.experiments[experiment].get("layout", "methods")

    def has(self, name: str) -> bool:
        return self._path(name).exists()

    def table(self, name: str) -> pd.DataFrame:
        """Reads a table by its path in the run, without the suffix."""
        return read_frame(self._path(name))

    @cached_property
    def errors(self) -> pd.DataFrame:
        return self.table("errors")

    @cached_property
    def expected(self) -> pd.DataFrame:
        return self.table("expected")

    @cached_property
    def claims(self) -> list[Row]:
        return read_table(self._path("claims")).to_pylist() if self.experiments else []

    @cached_property
    def claim_cases(self) -> list[Row]:
        return read_table(self._path("claim_cases")).to_pylist() if self.experiments else []

    @cached_property
    def leaderboard(self) -> list[Row]:
        return read_table(self._leaderboard).to_pylist() if self.matrix.get("tracks") else []

    @cached_property
    def provenance(self) -> Row:
        """What run.json says. The oldest lack the seed and the files."""
        path = self.folder / "run.json"
        return {"commit": None, "seed": None, "files": {}} | (json.loads(path.read_text()) if path.exists() else {})

    @property
    def versions(self) -> dict[str, str]:
        tables = [self._path("errors"), *self.folder.glob("checks/*.parquet")] if self.experiments else []
        behind_the_numbers = made_with(*tables, *([self._leaderboard] if self.leaderboard else []))
        return self.provenance.get("versions", {}) | behind_the_numbers

    @property
    def _leaderboard(self) -> Path:
        return self._path("leaderboard/leaderboard" if self.has("leaderboard/leaderboard") else "leaderboard")

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"
