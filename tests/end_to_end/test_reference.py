"""The committed reference run is what today's code computes."""

import json
import sys

import pandas as pd
import pytest
from ruamel.yaml import YAML

from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.report.claims import judge
from scatterbench.report.comparison import compare
from scatterbench.suite.matrix.schema import load_matrix
from scatterbench.suite.matrix.series import cells
from scatterbench.suite.matrix.track_series import scored_splits, series_of_track
from support import ROOT, code_of, run, snakemake

REFERENCE = ROOT / "results" / "reference"
FOLDERS = {"paper": REFERENCE, "extensions": REFERENCE / "extensions"}


@pytest.mark.parametrize(
    ("matrix", "experiment", "cheap"),
    [
        (
            "paper",
            "multiple_no_prior",
            {"cases": [{"delta": 0, "methods": "rla", "draws": 1}, {"delta": [10, 80], "n_samples": 10}]},
        ),
        ("paper", "anisotropic_priors", {"cases": [{"delta": 2, "draws": 1}]}),
        ("extensions", "noisy_data", {"noise": 0.1, "methods": ["sisdnp", "sisdp"], "draws": 1}),
        ("extensions", "multiple_with_prior", {"methods": ["mimdnp", "coupled"], "n_samples": 3, "pool": 3}),
    ],
)
def test_cheap_cells_match_the_reference(matrix, experiment, cheap, tmp_path):
    yaml = YAML(typ="safe", pure=True)
    document = yaml.load(ROOT / "config" / f"{matrix}.yaml")
    document["experiments"] = {experiment: document["experiments"][experiment] | cheap}
    yaml.dump(document, tmp_path / "cheap.yaml")
    run(snakemake(tmp_path, "cheap.yaml", f"{experiment}_table"))

    ours = pd.read_parquet(tmp_path / f"results/cheap/tables/{experiment}.parquet")
    comparison = compare(ours, pd.read_parquet(FOLDERS[matrix] / "errors.parquet"))
    assert len(comparison) == len(ours) > 0
    assert comparison.within_tolerance.all(), "the reference is stale, or the change is wrong; see `make reference`"


@pytest.mark.parametrize("name", FOLDERS)
def test_the_reference_covers_today_s_matrix(name):
    matrix = load_matrix(ROOT / "config" / f"{name}.yaml")
    wanted = {
        (experiment, cell.name, method, n)
        for experiment in matrix.experiments
        for cell, case in cells(matrix, experiment)
        for method in (entry.method for entry in case.methods)
        for n in ([1] if ESTIMATORS[method].uses == "one" else case.n_samples)
    }
    errors = pd.read_parquet(FOLDERS[name] / "errors.parquet", columns=["experiment", "cell", "method", "n_samples"])
    assert set(errors.itertuples(index=False, name=None)) == wanted
    assert not json.loads((FOLDERS[name] / "run.json").read_text())["uncommitted_changes"]


def test_the_reference_s_verdicts_follow_from_its_replicates():
    replicates = pd.concat(map(pd.read_parquet, REFERENCE.glob("replicates/*.parquet")))
    ours, stored = pd.DataFrame(judge(replicates)[0]), pd.read_parquet(REFERENCE / "claims.parquet")
    pd.testing.assert_frame_equal(ours, stored)


def test_a_notebook_as_committed_answers_from_the_reference():
    answer = run([sys.executable, "-c", "\n".join(code_of(ROOT / "notebooks/weights.ipynb"))], cwd=ROOT / "notebooks")
    assert "plane, δ = 10: The methods agree to within 5%" in answer


def test_the_baselines_cover_today_s_tracks():
    matrix = load_matrix(ROOT / "config/challenge.yaml")
    scores = pd.read_parquet(REFERENCE / "challenge/scores.parquet")
    assert scores.groupby(["track", "split", "name", "definition"]).size().to_dict() == {
        (name, track.split, series.method.entry, track.definition): track.n_cases
        for name in matrix.tracks
        for track in scored_splits(matrix, name, ROOT)
        for series in series_of_track(matrix, track)[0]
    }


def test_the_reference_is_under_fifteen_megabytes():
    assert sum(path.stat().st_size for path in REFERENCE.rglob("*")) < 15e6
