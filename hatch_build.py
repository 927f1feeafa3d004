"""Lets a wheel know the commit that it was built from, for run.json."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        try:
            head = self._git("rev-parse", "HEAD")
            changes = self._git("status", "--porcelain", "--", ".", ":!results", ":!docs", ":!README.md")
        except (OSError, subprocess.CalledProcessError):  # such as in an unpacked archive
            return
        if version == "standard":  # an editable install asks its checkout each time
            self._scratch = tempfile.TemporaryDirectory()
            record = Path(self._scratch.name, "commit.json")
            record.write_text(json.dumps({"commit": head, "uncommitted_changes": bool(changes)}))
            build_data["force_include"][str(record)] = "scatterbench/workflow/commit.json"

    def _git(self, *arguments: str) -> str:
        command = ["git", "--git-dir=.git", *arguments]
        return subprocess.run(command, cwd=self.root, capture_output=True, text=True, check=True).stdout.strip()
