"""The leaderboard: the entries of each track ranked on the same cases, as rows of a table and as text."""

import math
import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.cautions import LEVEL
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, write_table
from scatterbench.suite.challenge.scores import Entries, detection_scores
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
LEGEND = (
    "The error is the root mean square of the relative L2 error, over the cases that have an object. The difference "
    "is to the leader's error on the same cases. Both have 95% intervals. PSNR (in dB), SSIM and the seconds are means "
    "over the cases. An oracle has no rank, nor has an entry with fewer cases than the others."
)
# Columns that a board has only if one of its entries fills them.
OPTIONAL_HEADINGS = {
    "Shifted": "Shifted is the entry's error on objects and backgrounds of kinds that the training cases lack.",
    "AUC": "AUC is the area under the ROC curve of the p-values, which is 1 if they tell all cases apart.",
    "False alarms": f"False alarms are the share of the cases with no object whose p-value is {LEVEL:g} or less. "
    "The test of separate assumes that the track's draws are like the background of a case.",
    "Coverage": "Coverage is the share of pixels within two stated standard deviations, and should be 95%.",
    "CRPS": "CRPS is the continuous ranked probability score in units of contrast, and smaller is better.",
}


def leaderboard(entries: Entries) -> list[Row]:
    """Returns a row for each entry, by track and split, the best first. A shifted split follows its track's others."""
    boards: dict[str, dict[str, list[list[Row]]]] = {}
    for (track, split, _), rows in sorted(entries.items(), key=lambda item: item[0][1] == "shifted"):
        boards.setdefault(track, {}).setdefault(split, []).append(rows)
    ranked = [row for splits in boards.values() for board in splits.values() for row in _ranked(board)]
    shifted = {(row["track"], "test", row["name"]): row["error"] for row in ranked if row["split"] == "shifted"}
    return [row | {"shifted_error": shifted.get((row["track"], row["split"], row["name"]))} for row in ranked]


def write_leaderboard(
    entries: Entries, table: Path | str, page: Path | str, made_by: dict[str, str] | None = None
) -> list[Row]:
    """Writes the leaderboard as Parquet and as Markdown, and returns its rows."""
    rows = leaderboard(entries)
    write_table(rows, table, {}, _SCHEMA, made_by)
    with atomic_path(page) as scratch:
        scratch.write_text(as_markdown(rows), encoding="utf-8")
    return rows


def _ranked(board: list[list[Row]]) -> list[Row]:
    """Returns the rows of one board. Every entry has the cases from 0 up, so the first n are the same for all."""
    needed = min(max(map(len, board)), max(rows[0]["track_cases"] for rows in board))
    n = min(len(rows) for rows in board if len(rows) >= needed)
    board = [rows[:n] for rows in board]
    board.sort(key=lambda rows: (len(rows) < n, np.nan_to_num(_error(rows).value), rows[0]["name"]))
    competing = [rows for rows in board if len(rows) == n and not rows[0]["knows"].startswith(ORACLE)]
    leader, found, ranked = (competing or board)[0], [], set(map(id, competing))
    rivals = np.sort([_error(rows).value for rows in competing])
    for rows in board:
        error, shared = _error(rows), min(len(rows), len(leader))
        difference = Interval(*np.full(3, math.nan))
        if rows is not leader:
            difference = jackknife(np.subtract, _error(rows[:shared]), _error(leader[:shared]), positive=False)
        numbers: Row = dict(zip(_NUMBERS, (*jackknife(np.asarray, error), *difference), strict=True))
        numbers |= {name: _given(rows, name).mean() for name in _MEANS}
        numbers |= detection_scores(_column(rows, "p_value"), ~np.isnan(_column(rows, "error")))
        ahead = int(np.searchsorted(rivals, error.value))
        found.append(
            {name: rows[0][name] for name in ("track", "track_version", "split", "name", "knows")}
            | {"rank": 1 + ahead if id(rows) in ranked else None, "n_cases": len(rows)}
            | {name: None if np.isnan(value) else float(value) for name, value in numbers.items()}
        )
    return found


def _column(rows: list[Row], name: str) -> Array:
    """Returns a column with NaN for null."""
    return np.array([row[name] for row in rows], float)


def _given(rows: list[Row], name: str) -> Array:
    """Returns a column's values that are not null, or one NaN if all are."""
    return _column([row for row in rows if row[name] is not None] or rows[:1], name)


def _error(rows: list[Row]) -> Replicated:
    """Returns the root mean square error over the cases that have an object."""
    return root_mean_square(_given(rows, "error"))


class Board(NamedTuple):
    """One split of one track."""

    track: str
    split: str
    title: str
    headings: list[str]
    rows: list[list[str]]


def as_text(rows: list[Row]) -> list[Board]:
    boards = []
    for (track, version, split), own in groupby(rows, lambda row: (row["track"], row["track_version"], row["split"])):
        lines = list(map(_texts, own))
        headings = [name for name in lines[0] if name not in OPTIONAL_HEADINGS or any(line[name] for line in lines)]
        cells = [[line[name] for name in headings] for line in lines]
        boards.append(Board(track, split, f"{track}, version {version}, {split} split", headings, cells))
    return boards


def legend(boards: list[Board]) -> str:
    used = {heading for board in boards for heading in board.headings}
    return " ".join([LEGEND, *(meaning for heading, meaning in OPTIONAL_HEADINGS.items() if heading in used)])


def as_markdown(rows: list[Row]) -> str:
    boards = as_text(rows)
    lines = ["# Leaderboard", "", legend(boards)]
    for board in boards:
        cells = [board.headings, ["---"] * len(board.headings), *(list(map(_escaped, row)) for row in board.rows)]
        lines += ["", f"## {_escaped(board.title)}", "", *(f"| {' | '.join(row)} |" for row in cells)]
    return "\n".join(lines) + "\n"


def is_our_page(path: Path) -> bool:
    return path.read_text(encoding="utf-8").startswith(f"# Leaderboard\n\n{LEGEND[:36]}")


def one_line(text: str) -> str:
    """Returns the text with a space for each line break, control character or undecodable byte."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _texts(row: Row) -> dict[str, str]:
    def shown(name: str, form: str) -> str:
        return "" if row.get(name) is None else format(row[name], form)

    def interval(name: str, form: str) -> str:
        low, high = shown(f"{name}_low", form), shown(f"{name}_high", form)
        return shown(name, form) + (f" ({low} to {high})" if low else "")

    digits = 3 if (row["error"] or 0) >= 0.1 else 4
    return {
        "Rank": shown("rank", "d"),
        "Name": one_line(row["name"]),
        "Error": interval("error", f".{digits}f"),
        "Difference": interval("difference", f"+.{digits}f"),
        "Shifted": shown("shifted_error", f".{digits}f"),
        "AUC": shown("auc", ".3f"),
        "False alarms": shown("false_alarms", ".0%"),
        "Coverage": shown("coverage", ".0%"),
        "CRPS": shown("crps", ".4f"),
        "PSNR": shown("psnr", ".1f"),
        "SSIM": shown("ssim", ".3f"),
        "Seconds": shown("seconds", ".2f"),
        "Cases": str(row["n_cases"]),
        "Knows": one_line(row["knows"]),
    }


def _escaped(text: str) -> str:
    """Escapes the text for Markdown, to which an underscore inside a word means nothing."""
    return re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", text)
