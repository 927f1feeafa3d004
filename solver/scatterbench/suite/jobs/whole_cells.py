"""The job that takes several small cells from their data to their scores, where a job for each step would mostly start.

It calls the ordinary jobs one after another, so its numbers are theirs.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from scatterbench.storage.tables import Row
from scatterbench.suite.jobs.data import simulate_block
from scatterbench.suite.jobs.invert import Inverter
from scatterbench.suite.jobs.score import Stored, score_cell
from scatterbench.suite.jobs.tables import join_tables
from scatterbench.suite.matrix.cell import Cell


def run_cells(outputs: dict[str, str], tables: Sequence[Row]) -> None:
    """Each of `tables` has a `cell`, its `labels`, and its `series`: the fields of `Stored`, but for the files."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(place)) for place in range(len(tables))]
        for folder, table in zip(folders, tables, strict=True):
            cell, data = Cell(**table["cell"]), str(folder / "data")
            print(cell.name, flush=True)
            simulate_block(data, cell.scene, 0, max(series["pool"] for series in table["series"]))
            stored = [
                _inverted(Stored(**series, files={}), cell, data, folder / f"inversions-{place}")
                for place, series in enumerate(table["series"])
            ]
            score_cell({kind: str(folder / kind) for kind in outputs}, cell, table["labels"], stored)
        for kind, output in outputs.items():
            join_tables(output, [str(folder / kind) for folder in folders], [{"cell": one["cell"]} for one in tables])


def _inverted(series: Stored, cell: Cell, data: str, stem: Path) -> Stored:
    inverter = Inverter(cell, series.method, series.alpha_factor, [data], [])
    if series.uses == "guesses":
        inverter.through_guesses(str(stem), range(series.pool), range(max(series.runs)))
        series.files.update({draw: [str(stem)] for draw in range(series.pool)})
        return series
    for n, runs in ({1: series.pool} if series.uses == "each" else series.runs).items():
        series.files[n] = [path := f"{stem}-{n}"]
        if n == 1:
            inverter.each(path, range(runs))
        else:
            inverter.pooled(path, n, range(runs))
    return series
