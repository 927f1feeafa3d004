"""Jobs that hold several runs or cells give the numbers of separate ones."""

import numpy as np
import pandas as pd
import pytest

import scatterbench as sb
from scatterbench.seeds import SCORED
from scatterbench.suite.jobs.distances import relative_errors
from scatterbench.suite.plan.plan import Plan
from support import planned, run, snakemake

TINY = "defaults: {k: [1, 2], n_sources: 4, n_receivers: 8}\nexperiments:\n"
SWEEP = "  a: {methods: [rla, misdnp, mimdnp, simdnp], n_samples: [1, 2], pool: 4, draws: 2, delta: %s}\n"


def test_a_large_sweep_has_few_jobs_and_the_errors_of_a_small_one(tmp_path):
    for name, deltas in (("large", [1, 2, 3, 4, 5]), ("small", [3])):
        (tmp_path / f"{name}.yaml").write_text(TINY + SWEEP % deltas)
    assert planned(run(snakemake(tmp_path, "large.yaml", "a_table"))).keys() <= {
        "run_cells",
        "tabulate",
        "compare_methods",
        "a_table",
    }
    (tmp_path / "small.yaml").write_text(TINY.replace("k:", "min_batch: 4, k:") + SWEEP % 3)
    assert "run_cells" not in planned(run(snakemake(tmp_path, "small.yaml", "a_table")))
    for kind in ("tables", "expected", "replicates"):
        large, small = (pd.read_parquet(tmp_path / f"results/{name}/{kind}/a.parquet") for name in ("large", "small"))
        assert large.delta.unique().tolist() == [1, 2, 3, 4, 5]
        pd.testing.assert_frame_equal(large[large.delta == 3].reset_index(drop=True), small)


def test_whole_cells_have_the_errors_of_their_separate_jobs(tmp_path):
    cell = "  a: {methods: [sisdp, mimdp], n_samples: 2, min_batch: 2, alpha: search, search_draws: 1}\n"
    (tmp_path / "apart.yaml").write_text(TINY + cell)
    (tmp_path / "whole.yaml").write_text("whole_cells: true\n" + TINY + cell)
    apart, whole = (planned(run(snakemake(tmp_path, f"{name}.yaml", "errors"))) for name in ("apart", "whole"))
    assert "tune_weights" in apart.keys() - whole.keys() and whole["run_cells"] == 1
    tables = (pd.read_parquet(tmp_path / f"results/{name}/errors.parquet") for name in ("apart", "whole"))
    pd.testing.assert_frame_equal(*tables)


def test_the_pool_s_folds_predict_the_errors_of_fresh_runs_of_simdnp(tmp_path):
    (tmp_path / "a.yaml").write_text(
        f"{TINY}  a: {{methods: simdnp, delta: 80, k: 3, n_samples: 50, pool: 200, min_batch: 200, batch: 200}}\n"
    )
    assert planned(run(snakemake(tmp_path, "a.yaml", "a_table")))["invert_folds"] == 1
    (row,) = pd.read_parquet(tmp_path / "results/a/expected/a.parquet").itertuples()
    (cell,) = Plan({"matrix": tmp_path / "a.yaml"}).cells
    groups = ([cell.data(SCORED, sample) for sample in range(first, first + 50)] for first in range(200, 1200, 50))
    errors = np.array([relative_errors(sb.estimate("simdnp", group), cell.truth)[-1] for group in groups])
    assert row.n_runs == 200
    assert row.error == pytest.approx((errors**2).mean() ** 0.5, abs=errors.std())
    assert ((row.run_low < errors) & (errors < row.run_high)).mean() >= 0.8
    assert row.run_high - row.run_low < 8 * errors.std()
