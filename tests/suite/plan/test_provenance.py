"""What run.json records."""

import hashlib
import json
import subprocess
from pathlib import Path

from scatterbench.suite.plan import provenance


def test_the_commit_is_the_checkouts_own_and_says_if_it_is_edited(tmp_path, monkeypatch):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], [*identity, "commit", "--allow-empty", "--message", "Start"]):
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setattr(provenance, "WORKFLOW", tmp_path)
    clean = provenance.commit()
    (tmp_path / "Snakefile").touch()
    assert len(clean["commit"]) == 40 and not clean["uncommitted_changes"]
    assert provenance.commit() == clean | {"uncommitted_changes": True}
    (installed := tmp_path / "environment").mkdir()
    monkeypatch.setattr(provenance, "WORKFLOW", installed)
    assert provenance.commit()["commit"] is None


def test_a_module_that_a_plugin_imports_is_recorded_too(plan):
    Path("recorded_plugin.py").write_text("import recorded_helper")
    Path("recorded_helper.py").write_text("")
    provenance.write_provenance(plan("seed: 7\nplugins: [recorded_plugin.py]\nexperiments: {one: {}}"))
    record = json.loads(Path("results/mine/run.json").read_text())
    names = ("mine.yaml", "recorded_plugin.py", "recorded_helper.py")
    assert record["files"] == {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names}
    assert record["seed"] == 7
