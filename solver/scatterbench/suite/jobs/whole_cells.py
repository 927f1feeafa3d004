"""The job that takes small cells from their data to their scores, where a job for each step would mostly start.

It calls the ordinary jobs one after another, so its numbers are theirs. Snakemake deletes the outputs of a job that
fails, so each cell's scores wait in a folder of their own until all are there.
"""

import shutil
import tempfile
import traceback
from collections.abc import Sequence
from pathlib import Path

from scatterbench.errors import ScatterbenchError
from scatterbench.seeds import digest
from scatterbench.storage.tables import Row
from scatterbench.suite.jobs.data import simulate_block
from scatterbench.suite.jobs.invert import Inverter
from scatterbench.suite.jobs.score import StoredSeries, score_cell
from scatterbench.suite.jobs.tables import join_tables
from scatterbench.suite.jobs.weights import tune_weights
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.method import Method


def run_cells(outputs: dict[str, str], tables: Sequence[Row]) -> None:
    """Scores every cell that an earlier attempt has not, even after one of them fails.

    tables: each has a `cell`, its `labels`, the fingerprint of its `code`, and its `series`: the fields of
        `StoredSeries`, but for the files. `inverted_by` has the method whose inversions each series uses.
    """
    beside = Path(outputs["errors"]).parent.parent
    folders, failed = [beside / f"kept-{digest(table)[:16]}" for table in tables], []
    for folder, table in zip(folders, tables, strict=True):
        cell, scores = Cell(**table["cell"]), {kind: str(folder / f"{kind}.parquet") for kind in outputs}
        if not all(Path(file).exists() for file in scores.values()):
            print(cell.name, flush=True)
            try:
                _run_cell(scores, cell, table)
            except Exception:
                traceback.print_exc()
                failed.append(cell.name)
    if failed:
        raise ScatterbenchError(f"these cells failed: {', '.join(failed)}. Any others' scores are kept in {beside}")
    for kind, output in outputs.items():
        files = [str(folder / f"{kind}.parquet") for folder in folders]
        join_tables(output, files, [{"cell": table["cell"]} for table in tables])
    for folder in folders:
        shutil.rmtree(folder)


def _run_cell(outputs: dict[str, str], cell: Cell, table: Row) -> None:
    stored = [StoredSeries.from_dict(one | {"files": {}}) for one in table["series"]]
    with tempfile.TemporaryDirectory() as scratch:
        simulate_block(data := f"{scratch}/data", cell.scene, 0, max(one.pool for one in stored))
        weights = [f"{scratch}/weights"] if cell.searches else []
        for path in weights:
            tune_weights(path, cell)
        for one, method in zip(stored, table["inverted_by"], strict=True):
            _invert(one, Inverter(cell, Method(**method), [data], weights), f"{scratch}/{digest(method)[:16]}")
        score_cell(outputs, cell, table["labels"], stored)


def _invert(series: StoredSeries, inverter: Inverter, stem: str) -> None:
    """Enters the files of the series' inversions in `series.files`, and writes those that no other series has."""
    if series.uses == "guesses":
        inverter.through_guesses(stem, range(series.pool), range(max(series.runs)))
        series.files.update({draw: [stem] for draw in range(series.pool)})
        return
    for n, runs in ({1: series.pool} if series.uses == "each" else series.runs).items():
        series.files[n] = [path := f"{stem}-{n}-{runs}"]
        if Path(path).exists():
            continue
        if n == 1:
            inverter.each(path, range(runs))
        else:
            inverter.pooled(path, n, range(runs))
