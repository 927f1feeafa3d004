"""scatterbench verify, on rows of the reference that are changed on purpose."""

import numpy as np
import pyarrow as pa
import pytest

from scatterbench.analysis.tables import read_frame
from scatterbench.cli import main
from scatterbench.locations import BASELINES, REFERENCE
from scatterbench.storage.tables import write_table


def store(rows, path):
    write_table(pa.Table.from_pandas(rows, preserve_index=False), path, {})


@pytest.fixture(scope="module")
def errors():
    return read_frame(REFERENCE / "errors.parquet").query("experiment == 'grid_with_prior' and sample == 0")


@pytest.mark.parametrize(
    ("method", "change", "status"),
    [("rla", 0.0, 0), ("rla", 0.006, 1), ("sisdp", 0.006, 0), ("sisdp", 0.05, 1), ("rla", np.nan, 1)],
)
def test_one_cell_is_judged_by_the_tolerance_of_its_kind(errors, tmp_path, capsys, method, change, status):
    row = errors[(errors.method == method) & (errors.k == 1)]
    store(row.assign(error=row.error * 1.009 + change), tmp_path / "scores/a/b/errors.parquet")
    assert main(["verify", str(tmp_path)]) == status
    assert capsys.readouterr().out.startswith(f"{'DIFFERS' if status else 'agrees '} grid_with_prior, {method}")


def test_a_rerun_cell_is_not_hidden_by_an_older_summary(errors, tmp_path, capsys):
    store(errors, tmp_path / "errors.parquet")
    store(errors.assign(error=errors.error.mask(errors.k == 2, 0.0)), tmp_path / "scores/a/errors.parquet")
    assert main(["verify", str(tmp_path)]) == 1
    assert f"{len(errors)} errors agree with the reference, and 2 do not" in capsys.readouterr().out


def test_a_track_is_compared_case_by_case(tmp_path, capsys):
    scores = read_frame(BASELINES).query("track == 'clean' and name == 'tv' and split == 'test'")
    store(scores.assign(error=scores.error.mask(scores.case == 3, 9.0)), tmp_path / "tracks/clean.parquet")
    assert main(["verify", str(tmp_path)]) == 1
    assert "clean, tv, split=test case=3: the error is 9," in capsys.readouterr().out


def test_it_never_passes_on_nothing(errors, tmp_path, capsys):
    store(errors.assign(options='{"n_modes": 5}'), tmp_path / "options/errors.parquet")
    store(errors.assign(cell="another seed"), tmp_path / "seed/errors.parquet")
    store(errors.iloc[:0], tmp_path / "no_rows/errors.parquet")
    (tmp_path / "empty").mkdir()
    for folder in (*tmp_path.iterdir(), tmp_path / "missing", REFERENCE):
        assert main(["verify", str(folder)]) == 1
        assert "agree" not in capsys.readouterr().out
