"""A job of several cells, when one of them fails."""

from dataclasses import asdict

import pandas as pd
import pytest

import scatterbench as sb
from scatterbench.suite.jobs import whole_cells
from scatterbench.suite.jobs.data import simulate_block
from scatterbench.suite.jobs.tables import SCHEMAS


def test_a_failing_cell_keeps_the_scores_of_its_neighbours(plan, tmp_path, monkeypatch):
    cells = plan("experiments: {a: {k: 1, n_sources: 4, n_receivers: 8, delta: [1, 2, 3]}}").tables["a"]
    series = [{"method": {"name": "rla"}, "uses": "one", "pool": 1, "runs": {1: 1}}]
    tables = [
        {"cell": asdict(table.cell), "labels": table.labels, "series": series, "inverted_by": [{"name": "rla"}]}
        for table in cells
    ]
    outputs = {kind: str(tmp_path / f"scores/cells-0-3/{kind}.parquet") for kind in SCHEMAS}
    simulated, failing = [], {2}

    def simulate(output, scene, *samples):
        simulated.append(scene.delta)
        if scene.delta in failing:
            raise sb.AccuracyError("too strong")
        simulate_block(output, scene, *samples)

    monkeypatch.setattr(whole_cells, "simulate_block", simulate)
    with pytest.raises(sb.ScatterbenchError, match=r"failed: bumps-resonant-2-\w+\. "):
        whole_cells.run_cells(outputs, tables)
    failing.clear()
    whole_cells.run_cells(outputs, tables)
    assert simulated == [1, 2, 3, 2]
    assert pd.read_parquet(outputs["errors"]).delta.unique().tolist() == [1, 2, 3]
    assert [path.name for path in (tmp_path / "scores").iterdir()] == ["cells-0-3"]
