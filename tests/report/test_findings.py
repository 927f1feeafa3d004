"""The sentences beside the report's tables."""

import numpy as np

from result_rows import cells
from scatterbench.report.findings import experiment_finding


def test_a_table_names_the_top_wavenumber_of_every_cell():
    rows = cells({"k": 9.5}, {"scatterer": "plane"}).assign(error_imag=np.nan, seconds=1.0)
    assert "k = 9.5 or 15," in experiment_finding(rows, rows, rows, rows, "a", "ranking").sentences[0]


def test_a_lucky_run_of_coupled_is_compared_with_mimdp_on_the_same_draws():
    pooled = {"cell": "one", "n_samples": 50, "error_imag": np.nan, "seconds": 1.0, "kind": "run", "index": 0}
    expected = cells(pooled | {"method": "coupled", "error": 0.16}, pooled | {"method": "mimdp", "error": 0.29})
    runs = cells(
        pooled | {"method": "coupled", "error": 0.16},
        pooled | {"method": "mimdp", "error": 0.2},
        pooled | {"method": "mimdp", "error": 0.36, "index": 1},
    )
    sentence = experiment_finding(expected, expected, expected, runs, "a", "pooling").sentences[-1]
    assert "MIMDP's is 0.8 on the same draws, over one run" in sentence
