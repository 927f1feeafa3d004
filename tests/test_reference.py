"""The committed reference run is what today's code computes."""

import pandas as pd
import pytest
from ruamel.yaml import YAML

from scatterbench.report.claims import CLAIMS
from scatterbench.report.comparison import compare
from support import ROOT, run, snakemake

REFERENCE = ROOT / "results" / "reference"


@pytest.mark.parametrize(
    ("matrix", "experiment", "cheap"),
    [
        ("paper", "multiple_no_prior", {"cases": [{"delta": 0, "methods": "rla"}, {"delta": 80, "n_samples": 10}]}),
        ("paper", "anisotropic_priors", {"delta": 2}),
        ("extensions", "noisy_data", {"noise": 0.1, "methods": ["sisdnp", "sisdp"], "draws": 1}),
    ],
)
def test_cheap_cells_match_the_reference(matrix, experiment, cheap, tmp_path):
    yaml = YAML(typ="safe", pure=True)
    document = yaml.load(ROOT / "config" / f"{matrix}.yaml")
    document["experiments"] = {experiment: document["experiments"][experiment] | cheap}
    yaml.dump(document, tmp_path / "cheap.yaml")
    run(snakemake(tmp_path, "cheap.yaml", f"{experiment}_table"))

    ours = pd.read_parquet(tmp_path / f"results/cheap/tables/{experiment}.parquet")
    comparison = compare(ours, pd.read_parquet(REFERENCE / ("" if matrix == "paper" else matrix) / "errors.parquet"))
    assert len(comparison) == len(ours) > 0
    assert comparison.within_tolerance.all(), "the reference is stale, or the change is wrong; see `make reference`"


def test_the_reference_was_judged_by_todays_criteria():
    assert pd.read_parquet(REFERENCE / "claims.parquet").criterion.tolist() == [claim.criterion for claim in CLAIMS]
