"""Joining tables that sweep options."""

import pandas as pd

from scatterbench.storage.tables import write_table
from scatterbench.suite.jobs.tables import SCHEMAS, join_tables


def test_each_swept_option_gets_a_column_of_one_type_that_hides_no_other(tmp_path):
    parts = {
        "a": [
            {"options": '{"share": 1, "steps": 3}', "swept": "share steps", "steps": 7.0},
            {"options": "", "swept": ""},
        ],
        "b": [{"options": '{"share": 0.5, "bounds": [0, null]}', "swept": "bounds"}],
    }
    for name, rows in parts.items():
        write_table(rows, tmp_path / name, {}, SCHEMAS["errors"])
        join_tables(tmp_path / name, [tmp_path / name], {})
    join_tables(tmp_path / "all", [tmp_path / name for name in parts], {})
    table = pd.read_parquet(tmp_path / "all")[["share", "steps", "option_steps", "bounds"]].astype(object).fillna("")
    assert table.to_numpy().tolist() == [[1, 7, 3, ""], ["", "", "", ""], [0.5, "", "", "[0, null]"]]
