"""Validating a matrix, and the jobs that it stands for."""

import json
from pathlib import Path

import pytest
from scatterbench.suite.workflow import Workflow, serialized

import scatterbench as sb
from scatterbench.plan.figures import PAPER_FIGURES
from support import ROOT

SMALL = "experiments:\n  one: {methods: [mimdnp, simdnp], delta: 10, n_samples: [4, 13], data_tol: 1e-7}\n"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(content):
        Path("mine.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return Workflow({"matrix": "mine.yaml"})

    return make


def calls(jobs):
    return {key: serialized(job) for key, job in jobs.items()}


@pytest.mark.parametrize(
    "content",
    [
        SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.replace("delta: 10", "delta: [10.0]"),
        SMALL.replace("mimdnp", "MIMDNP"),
    ],
)
def test_ordinary_differences_change_no_job(plan, content):
    assert calls(plan(content).blocks) == calls(plan(SMALL).blocks)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delta", "detla", r"experiments.one.detla: unknown key; allowed: .*delta"),
        ("experiments", "experimnts", r"experimnts: unknown key; allowed: .*experiments"),
        ("simdnp", "magic", r"experiments.one.methods\[1\]: unknown method 'magic'; allowed: rla"),
        ("delta: 10", "delta: -1", r"delta\[0\]: must be greater than or equal to 0"),
        ("delta: 10", "delta: .nan", "finite"),
        ("delta: 10", "delta: [10, 10.0]", "none twice"),
        ("delta: 10", "k: {start: 2, stop: 1, step: 1}", r"one.k: allowed: .*start ≤ stop"),
        ("delta: 10", "alpha: 0", r"alpha: allowed: a number > 0, or search"),
        ("delta: 10", "cases: [{solver: hps}]", r"cases\[0\].solver: unknown key; allowed: .*data_solver"),
        ("delta: 10", "data_solver: fft", "'spectral' or 'hps'"),
        ("delta: 10", "delta: 1, delta: 2", "line 2: .*duplicate key"),
        ("[4, 13]", "[4.5]", "valid integer"),
        ("1e-7", "1", "less than or equal to 0.1"),
        ("one:", "../up:", "lower-case"),
        ("one:", "report:", "belongs to another target"),
        ("}", "", "line 3"),
        ("experiments:", "version: 2\nexperiments:", "version: must be 1"),
        ("experiments:", "plugins: [none.py]\nexperiments:", "none.py does not exist"),
        ("experiments:", "fields: {kk: 1}\nexperiments:", "fields.kk: unknown key; allowed: k"),
        ("delta: 10", "delta: !!python/object/apply:os.getpid []", "line 2"),
    ],
)
def test_a_fault_is_one_line_with_file_key_and_remedy(plan, old, new, message):
    with pytest.raises(sb.InputError, match=f"^mine.yaml: .*{message}") as caught:
        plan(SMALL.replace(old, new))
    assert "\n" not in str(caught.value)


def test_only_new_work_is_planned(plan):
    before = plan(SMALL)
    for job in before.blocks.values():
        Path(job.arguments["output"]).parent.mkdir(parents=True, exist_ok=True)
        Path(job.arguments["output"]).touch()
    after = plan(SMALL.replace("13", "20").replace("delta: 10", "delta: [10, 20]"))
    assert calls(before.blocks).items() <= calls(after.blocks).items()
    new = [after.blocks[key].arguments for key in after.blocks.keys() - before.blocks.keys()]
    assert sorted((job["cell"]["delta"], job["start"], job["stop"]) for job in new) == [
        (10, 13, 20),
        (20, 0, 4),
        (20, 4, 20),
    ]


def test_methods_share_inversions_and_jobs_depend_on_their_own_solver(plan):
    (job,) = plan("experiments: {one: {methods: [sisdp, mimdp, sisdnp, mimdnp], draws: 10}}").blocks.values()
    assert [run.method for run in job.arguments["runs"]] == ["sisdnp", "sisdp"]
    folders = {Path(path).parent.name for path in job.code}
    assert "spectral" in folders
    assert not folders & {"hps", "plots", "report"}


def test_the_paper_matrix_is_the_papers(plan):
    paper = Workflow({"matrix": "paper"})
    figures = {figure for notebook in paper.notebooks.values() for figure in notebook.figures}
    assert figures >= PAPER_FIGURES.keys()
    assert all(f"`{figure}`" in (ROOT / "docs/figures.md").read_text() for figure in PAPER_FIGURES)
    series = paper.scores["multiple_no_prior"].arguments["series"]
    sizes = {entry["cell"]["delta"]: entry["sizes"][-1] for entry in series if entry["method"] == "mimdnp"}
    assert sizes == {10: 1000, 20: 1000, 40: 4000, 80: 4000}
    assert Workflow({"matrix": "quick"}).scores.keys() == paper.scores.keys()


def test_notebooks_are_committed_without_outputs():
    cells = [cell for path in (ROOT / "notebooks").glob("*.ipynb") for cell in json.loads(path.read_text())["cells"]]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)


def test_a_matrix_of_format_version_1_opens(plan):
    """This file is never rewritten: it stands for what users have stored."""
    assert len(plan((ROOT / "tests/data/matrix_v1.yaml").read_text()).scores) == 7
