"""The leaderboard's rows as text."""

import re
from itertools import groupby
from typing import NamedTuple

from scatterbench.cautions import LEVEL
from scatterbench.storage.tables import Row

LEGEND = (
    "The error is the root mean square of the relative L2 error, over the cases that have an object. The difference "
    "is to the leader's error on the same cases. Both have 95% intervals. PSNR (in dB), SSIM and the seconds are means "
    "over the cases. An oracle has no rank, nor has an entry with fewer cases than the others."
)
# Columns that a board has only if one of its entries fills them.
OPTIONAL_HEADINGS = {
    "Shifted": "Shifted is the entry's error on objects and backgrounds of kinds that the training cases lack.",
    "AUC": "AUC is the area under the ROC curve of the p-values, which is 1 if they tell all cases apart.",
    "False alarms": f"False alarms are the share of the cases with no object whose p-value is {LEVEL:g} or less.",
    "Coverage": "Coverage is the share of pixels within two stated standard deviations, and should be 95%.",
    "CRPS": "CRPS is the continuous ranked probability score in units of contrast, and smaller is better.",
}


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
        lines = list(map(_cells, own))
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


def one_line(text: str) -> str:
    """With a space for each line break, control character or undecodable byte, as a file's name may have them."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _cells(row: Row) -> dict[str, str]:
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
    """An underscore inside a word means nothing to Markdown."""
    return re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", text)
