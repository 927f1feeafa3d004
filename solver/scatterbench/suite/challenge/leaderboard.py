"""Ranking the entries of each track on the same cases."""

import math
from pathlib import Path

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, write_table
from scatterbench.suite.challenge.boards import as_markdown
from scatterbench.suite.challenge.measures import detection
from scatterbench.suite.challenge.scores import Entries
from scatterbench.suite.matrix.track import ORACLE
from scatterbench.suite.statistics.intervals import Interval, Replicated, jackknife, root_mean_square

_NUMBERS = ("error", "error_low", "error_high", "difference", "difference_low", "difference_high")
_MEANS = ("psnr", "ssim", "seconds", "coverage", "crps")
_SCHEMA = pa.schema(
    {"track": pa.string(), "track_version": pa.int64(), "split": pa.string(), "rank": pa.int64(), "name": pa.string()}
    | dict.fromkeys((*_NUMBERS, *_MEANS[:3]), pa.float64())
    | {"n_cases": pa.int64(), "knows": pa.string()}
    | dict.fromkeys((*_MEANS[3:], "auc", "false_alarms", "shifted_error"), pa.float64())
)


def leaderboard(entries: Entries) -> list[Row]:
    """A row for each entry, by track and split, the best first. A shifted split follows its track's others."""
    boards: dict[str, dict[str, list[list[Row]]]] = {}
    for (track, split, _), rows in sorted(entries.items(), key=lambda item: item[0][1] == "shifted"):
        boards.setdefault(track, {}).setdefault(split, []).append(rows)
    ranked = [row for splits in boards.values() for board in splits.values() for row in _ranked(board)]
    shifted = {(row["track"], "test", row["name"]): row["error"] for row in ranked if row["split"] == "shifted"}
    return [row | {"shifted_error": shifted.get((row["track"], row["split"], row["name"]))} for row in ranked]


def write_leaderboard(
    entries: Entries, table: Path | str, page: Path | str, made_by: dict[str, str] | None = None
) -> list[Row]:
    """As Parquet and as Markdown."""
    rows = leaderboard(entries)
    write_table(rows, table, {}, _SCHEMA, made_by)
    with atomic_path(page) as scratch:
        scratch.write_text(as_markdown(rows), encoding="utf-8")
    return rows


def _ranked(board: list[list[Row]]) -> list[Row]:
    """Every entry has the cases from 0 up, so the first n are the same for all."""
    needed = min(max(map(len, board)), max(rows[0]["track_cases"] for rows in board))
    n = min(len(rows) for rows in board if len(rows) >= needed)
    board = [rows[:n] for rows in board]
    board.sort(key=lambda rows: (len(rows) < n, np.nan_to_num(_error(rows).value), rows[0]["name"]))
    competing = [rows for rows in board if len(rows) == n and not rows[0]["knows"].startswith(ORACLE)]
    leader, found = (competing or board)[0], []
    for rows in board:
        error, shared = _error(rows), min(len(rows), len(leader))
        difference = Interval(*np.full(3, math.nan))
        if rows is not leader:
            difference = jackknife(np.subtract, _error(rows[:shared]), _error(leader[:shared]), positive=False)
        numbers: Row = dict(zip(_NUMBERS, (*jackknife(np.asarray, error), *difference), strict=True))
        numbers |= {name: _given(rows, name).mean() for name in _MEANS}
        numbers |= detection(_column(rows, "p_value"), ~np.isnan(_column(rows, "error")))
        ahead = sum(_error(other).value < error.value for other in competing)
        found.append(
            {name: rows[0][name] for name in ("track", "track_version", "split", "name", "knows")}
            | {"rank": 1 + ahead if any(rows is one for one in competing) else None, "n_cases": len(rows)}
            | {name: None if np.isnan(value) else float(value) for name, value in numbers.items()}
        )
    return found


def _column(rows: list[Row], name: str) -> Array:
    """With NaN for null."""
    return np.array([row[name] for row in rows], float)


def _given(rows: list[Row], name: str) -> Array:
    """The values that are not null, or one NaN if all are."""
    return _column([row for row in rows if row[name] is not None] or rows[:1], name)


def _error(rows: list[Row]) -> Replicated:
    """Over the cases that have an object."""
    return root_mean_square(_given(rows, "error"))
