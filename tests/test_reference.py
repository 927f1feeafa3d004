"""The committed reference run is what today's code computes."""

import pandas as pd
import pytest
from ruamel.yaml import YAML

from scatterbench.report.comparison import compare
from support import ROOT, run, snakemake

REFERENCE = ROOT / "results" / "reference"


@pytest.mark.parametrize(
    ("matrix", "experiment", "cheap"),
    [
        ("extensions", "noisy_data", {"noise": 0.1, "methods": ["sisdnp", "sisdp"], "draws": 1}),
        ("extensions", "multiple_with_prior", {"methods": ["mimdnp", "coupled"], "n_samples": 3}),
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
