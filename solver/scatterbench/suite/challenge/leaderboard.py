"""Ranking the entries of each track on the same cases."""

import math
import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, write_table
from scatterbench.suite.challenge.scores import Entries
from scatterbench.suite.matrix.track import ORACLE
from scatterbench.suite.statistics.intervals import Interval, Replicated, jackknife, root_mean_square

LEGEND = (
    "The error is the root mean square over the cases of the relative L2 error. The difference is to the leader's "
    "error on the same cases. Both have 95% intervals. PSNR (in dB), SSIM and the seconds are means over the cases. "
    "An oracle has no rank, nor has an entry with fewer cases than the others."
)
_NUMBERS = ("error", "error_low", "error_high", "difference", "difference_low", "difference_high")
_MEANS = ("psnr", "ssim", "seconds")
_SCHEMA = pa.schema(
    {"track": pa.string(), "track_version": pa.int64(), "split": pa.string(), "rank": pa.int64(), "name": pa.string()}
    | dict.fromkeys((*_NUMBERS, *_MEANS), pa.float64())
    | {"n_cases": pa.int64(), "knows": pa.string()}
)
HEADINGS = ("Rank", "Name", "Error", "Difference", "PSNR", "SSIM", "Seconds", "Cases", "Knows")


class Board(NamedTuple):
    """One split of one track as text, under HEADINGS."""

    track: str
    split: str
    title: str
    rows: list[list[str]]


def leaderboard(entries: Entries) -> list[Row]:
    """A row for each entry, by track and split, the best first."""
    boards: dict[tuple[str, str], list[list[Row]]] = {}
    for (track, split, _), rows in entries.items():
        boards.setdefault((track, split), []).append(rows)
    return [row for board in boards.values() for row in _ranked(board)]


def write_leaderboard(
    entries: Entries, table: Path | str, page: Path | str, made_by: dict[str, str] | None = None
) -> list[Row]:
    """As Parquet and as Markdown."""
    rows = leaderboard(entries)
    write_table(rows, table, {}, _SCHEMA, made_by)
    lines = ["# Leaderboard", "", LEGEND]
    for board in as_text(rows):
        cells = [HEADINGS, ["---"] * len(HEADINGS), *([_escaped(cell) for cell in row] for row in board.rows)]
        lines += ["", f"## {_escaped(board.title)}", "", *(f"| {' | '.join(row)} |" for row in cells)]
    with atomic_path(page) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return rows


def as_text(rows: list[Row]) -> list[Board]:
    groups = groupby(rows, key=lambda row: (row["track"], row["track_version"], row["split"]))
    return [
        Board(track, split, f"{track}, version {version}, {split} split", list(map(_cells, own)))
        for (track, version, split), own in groups
    ]


def one_line(text: str) -> str:
    """With a space for each line break, control character or undecodable byte, as a file's name may have them."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _ranked(board: list[list[Row]]) -> list[Row]:
    """Every entry has the cases from 0 up, so the first n are the same for all."""
    needed = min(max(map(len, board)), max(rows[0]["track_cases"] for rows in board))
    n = min(len(rows) for rows in board if len(rows) >= needed)
    board = sorted((rows[:n] for rows in board), key=lambda rows: (len(rows) < n, _error(rows).value, rows[0]["name"]))
    competing = [rows for rows in board if len(rows) == n and not rows[0]["knows"].startswith(ORACLE)]
    leader, found = (competing or board)[0], []
    for rows in board:
        error, shared = _error(rows), min(len(rows), len(leader))
        difference = Interval(*np.full(3, math.nan))
        if rows is not leader:
            difference = jackknife(np.subtract, _error(rows[:shared]), _error(leader[:shared]), positive=False)
        numbers = dict(zip(_NUMBERS, (*jackknife(np.asarray, error), *difference), strict=True))
        numbers |= {name: np.array([row[name] for row in rows], float).mean() for name in _MEANS}
        ahead = sum(_error(other).value < error.value for other in competing)
        found.append(
            {name: rows[0][name] for name in ("track", "track_version", "split", "name", "knows")}
            | {"rank": 1 + ahead if any(rows is one for one in competing) else None, "n_cases": len(rows)}
            | {name: None if np.isnan(value) else float(value) for name, value in numbers.items()}
        )
    return found


def _error(rows: list[Row]) -> Replicated:
    return root_mean_square(np.array([row["error"] for row in rows]))


def _cells(row: Row) -> list[str]:
    def shown(name: str, form: str) -> str:
        return "" if row[name] is None else format(row[name], form)

    def interval(name: str, form: str) -> str:
        low, high = shown(f"{name}_low", form), shown(f"{name}_high", form)
        return shown(name, form) + (f" ({low} to {high})" if low else "")

    digits = 3 if (row["error"] or 0) >= 0.1 else 4
    numbers = (
        interval("error", f".{digits}f"),
        interval("difference", f"+.{digits}f"),
        shown("psnr", ".1f"),
        shown("ssim", ".3f"),
    )
    name, knows = one_line(row["name"]), one_line(row["knows"])
    return [shown("rank", "d"), name, *numbers, shown("seconds", ".2f"), str(row["n_cases"]), knows]


def _escaped(text: str) -> str:
    """An underscore inside a word means nothing to Markdown."""
    return re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", text)
