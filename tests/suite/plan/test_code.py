"""The files that a job's fingerprint covers."""

from pathlib import Path

import pytest

from scatterbench.locations import PACKAGE
from scatterbench.suite.plan import code
from scatterbench.suite.plan.code import closure
from support import ROOT


@pytest.mark.parametrize(
    ("root", "used", "unused"),
    [
        ("scripts/simulate.py", {"forward/spectral/green.py", "forward/hps/leaves.py"}, {"inverse", "methods"}),
        ("scripts/invert_block.py", {"inverse/settings.py"}, {"plots", "report", "files", "cli", "plan"}),
        ("scripts/report.py", {"report/report.html.jinja", "analysis/published_errors.csv"}, {"plots"}),
        ("notebooks/samples.ipynb", {"analysis/tables.py"}, {"report", "forward"}),
    ],
)
def test_a_job_depends_on_what_it_imports(root, used, unused):
    files = [path.relative_to(PACKAGE) for path in closure([ROOT / root]) if path.is_relative_to(PACKAGE)]
    assert used <= set(map(Path.as_posix, files))
    assert not unused & {folder for path in files for folder in path.parts[:-1]}


@pytest.mark.parametrize(("name", "counts"), [("named.csv", True), ("weights.onnx", True), ("module.py~", False)])
def test_a_data_file_beside_a_module_changes_its_fingerprint(tmp_path, monkeypatch, name, counts):
    def fingerprint(content):
        (package := tmp_path / content).mkdir()  # another folder, since a process reads each file once
        (package / "module.py").write_text("TABLE = 'named.csv'")
        (package / name).write_text(content)
        monkeypatch.setattr(code, "PACKAGE", package.resolve())
        return code.fingerprint(package / "module.py")

    assert (fingerprint("old") != fingerprint("new")) == counts


@pytest.mark.parametrize(
    "source",
    [
        "run = functools.partial(sb.estimate, 'csi')",
        "run = sb.estimate",
        "from scatterbench import estimate as run",
        "run = getattr(sb, 'esti' + 'mate')",
        "importlib.import_module('scatter' + 'bench')",
    ],
)
def test_a_method_that_is_reached_indirectly_counts(tmp_path, source):
    (tmp_path / "plugin.py").write_text(source)
    assert PACKAGE / "methods/imaging/csi.py" in closure([tmp_path / "plugin.py"])


@pytest.mark.parametrize(
    ("source", "counts"),
    [("importlib.import_module(name)", True), ("exec(text)", True), ("__import__('a')", True), ("import json", False)],
)
def test_a_module_that_is_imported_by_name_counts(tmp_path, source, counts):
    (tmp_path / "plugin.py").write_text(source)
    (helper := tmp_path / "parts/helper.py").parent.mkdir()
    helper.touch()
    assert (helper in closure([tmp_path / "plugin.py"])) == counts
