"""A matrix, indexed by the wildcards that stand for its scenes, cells and series in the paths of the rules."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain, product
from pathlib import Path
from typing import Any

from scatterbench.errors import InputError, naming
from scatterbench.methods.network.torch_extra import NEEDS_TORCH, has_torch
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.scene import Scene
from scatterbench.suite.matrix.schema import find_matrix, load_matrix
from scatterbench.suite.matrix.series import MethodSeries, detection_cells, series_by_cell
from scatterbench.suite.matrix.size import require_within_limits
from scatterbench.suite.matrix.track import Track
from scatterbench.suite.matrix.track_series import scored_splits, series_of_track, track_of
from scatterbench.suite.plan.figures import notebooks
from scatterbench.suite.plan.paths import scene_wildcards, series_wildcards
from scatterbench.suite.plan.resources import shared_jobs
from scatterbench.suite.plan.variants import variants

_RESERVED = (
    *("all", "simulate", "tune_weights", "invert_block", "invert_guesses", "invert_pooled", "invert_folds", "score"),
    *("run_cells", "tabulate", "compare_methods", "errors", "expected", "claims", "comparison", "report", "reference"),
    *("fields", "verification", "error_bars", "solve_fields", "check_convergence", "check_agreement"),
    *("check_reconstruction", "calibrate", "join_calibrations"),
)
_RULES_OF_DETECTION = ("detect", "join_detections", "detection")
_RULES_OF_TRACKS = ("train_model", "score_track", "leaderboard", "export_part", "join_export")
_PAPER_SCATTERERS = ("bumps", "plane", "submarine")
Wildcards = Mapping[str, str]


@dataclass(frozen=True)
class CellTable:
    """A cell of one experiment, which is scored by one job."""

    cell: Cell
    series: list[MethodSeries]
    wildcards: dict[str, str]
    labels: dict[str, str]


class Plan:
    """Looks up what a job's wildcards stand for.

    tables: the cells of each experiment.
    shared_jobs: for each experiment, the places of the cells that share a job.
    tracks, splits: each track's test split, and all its scored splits.
    track_series: for each (track, split), the series in each of its cells.
    """

    def __init__(self, config: Mapping[str, Any]) -> None:
        for key in config.keys() - {"matrix"}:
            raise InputError(f"--config: unknown key {key!r}; allowed: matrix. Other settings belong in a matrix file")
        path, self.name = find_matrix(str(config.get("matrix", "paper")))
        self.path, self.results = path, f"results/{self.name}"
        self.matrix = matrix = load_matrix(path)
        self.plugins = [str((path.parent / plugin).resolve()) for plugin in matrix.plugins]
        with naming(path):
            require_within_limits(matrix)
            self.notebooks = notebooks(matrix)
            self.tables = {experiment: self._tables_of(experiment) for experiment in matrix.experiments}
            self.detection_cells = detection_cells(matrix)
        self._require_distinct_targets(path)
        self.shared_jobs = {
            experiment: shared_jobs([table.series for table in tables], matrix.whole_cells)
            for experiment, tables in self.tables.items()
        }
        self.splits = {name: scored_splits(matrix, name, path) for name in matrix.tracks}
        self.tracks = {name: splits[0] for name, splits in self.splits.items()}
        self.left_out = self._without_torch(path)
        self.track_series = {
            (track.name, track.split): series_of_track(matrix, track, self.left_out)
            for track in chain(*self.splits.values())
        }
        self.entries = [_entry(path, entry) for entry in matrix.entries]

        tables = [table for of_experiment in self.tables.values() for table in of_experiment]
        self.cells = [table.cell for table in tables]
        self._tables = {_key(table.wildcards): table for table in tables}
        every = [series for table in tables for series in table.series]
        every += [series for of_track in self.track_series.values() for of_cell in of_track for series in of_cell]
        self._scenes = {_key(scene_wildcards(series.cell.scene)): series.cell.scene for series in every}
        self._series: dict[tuple[str, ...], list[MethodSeries]] = {}
        self._cells: dict[tuple[str, ...], Cell] = {}
        for series in every:
            self._series.setdefault(_key(series_wildcards(series)), []).append(series)
            self._cells[_key(scene_wildcards(series.inverted_cell))] = series.inverted_cell

    def scene(self, found: Wildcards) -> Scene:
        return _look_up(self._scenes, found)

    def cell(self, found: Wildcards) -> Cell:
        return _look_up(
            self._cells, {name: value for name, value in found.items() if name not in ("method", "options")}
        )

    def series(self, found: Wildcards) -> list[MethodSeries]:
        """Returns all series that share these inversions, in the matrix's order."""
        return _look_up(self._series, found)

    def table(self, found: Wildcards) -> CellTable:
        return _look_up(self._tables, found)

    def track(self, found: Wildcards) -> Track:
        """Returns the test split, unless the wildcards name another."""
        return track_of(self.matrix, found["track"], self.path, found.get("split") or "test")

    def track_of_model(self, found: Wildcards) -> str | None:
        """Returns the track whose model an inversion needs, if it needs one."""
        series = self.series(found)[0]
        owners = (track.name for track in chain(*self.splits.values()) if series.cell in track.cells)
        return next(owners) if series.estimator.takes_model else None

    def hardest_cells(self) -> list[Cell]:
        """Returns the paper's scatterers in each background, at its largest δ and k."""
        hardest: dict[str, Cell] = {}
        cells = [cell.on_a_ring() for cell in self.cells]
        tops = {cell.background: cell.k[-1:] for cell in sorted(cells, key=lambda cell: cell.k[-1])}
        for cell in sorted(cells, key=lambda cell: cell.delta):
            hardest[cell.background] = replace(cell, k=tops[cell.background])
        return [cell.with_media(name) for cell, name in product(hardest.values(), _PAPER_SCATTERERS)]

    def _without_torch(self, path: Path) -> set[str]:
        """Returns the methods that cannot run for lack of PyTorch. A track must have another one."""
        left_out: set[str] = set()
        for track in chain(*self.splits.values()):
            methods = {series.estimator for cell in series_of_track(self.matrix, track) for series in cell}
            lacking = {method.name for method in methods if method.takes_model and not has_torch()}
            if len(lacking) == len(methods):
                raise InputError(f"{path}: tracks.{track.name}: {NEEDS_TORCH}")
            left_out |= lacking
        return left_out

    def _tables_of(self, experiment: str) -> list[CellTable]:
        by_cell, tables = series_by_cell(self.matrix, experiment), []
        names = variants(by_cell)
        for cell, series in by_cell.items():
            slug, label = names[cell]
            place = scene_wildcards(cell) | {"experiment": experiment, "variant": slug}
            del place["settings"]
            tables.append(CellTable(cell, series, place, {"experiment": experiment, "variant": label}))
        return tables

    def _require_distinct_targets(self, path: Path) -> None:
        names = [*_RESERVED, *(_RULES_OF_TRACKS if self.matrix.tracks else ())]
        names += _RULES_OF_DETECTION if self.matrix.detection else ()
        names += [*(figure for notebook in self.notebooks.values() for figure in notebook.figures)]
        names += [name + suffix for name in self.matrix.experiments for suffix in ("", "_table")]
        names += [f"{name}_notebook" for name in self.notebooks]
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"{path}: experiments: the name {name!r} belongs to another target; choose another")


def _entry(matrix: Path, entry: str) -> str:
    """Returns an entry's file of scores, relative to where Snakemake runs. A folder stands for the file in it."""
    file = matrix.parent / Path(entry).expanduser()
    return os.path.relpath(file if file.suffix == ".parquet" else file / "scores.parquet")


def _key(found: Wildcards) -> tuple[str, ...]:
    names = ("experiment", "scatterer", "background", "delta", "variant", "settings", "method", "options")
    return tuple(value for value in map(found.get, names) if value is not None)


def _look_up(index: Mapping[tuple[str, ...], Any], found: Wildcards) -> Any:
    if _key(found) not in index:
        raise InputError(f"the matrix has nothing for {', '.join(filter(None, _key(found)))}")
    return index[_key(found)]
