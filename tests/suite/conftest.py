"""A plan from the text of a matrix."""

from pathlib import Path

import pytest

from scatterbench.suite.plan.plan import Plan


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(content):
        Path("mine.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return Plan({"matrix": "mine.yaml"})

    return make
