"""From text to columns of cells, and from cells to numbers in any common way of writing them."""

import csv
import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.limits import MAX_ROWS, require_rows
from scatterbench.problem.measurements import LOSSY_HOST

_ROWS_A_CHUNK = 10_000
_LONGEST_LINE = 10_000_000
_GROUPED = {
    ".": r"^[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?$",
    ",": r"^[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?$",
}

Place = Callable[[int], str]  # names the row with a given index, such as "line 12"


@dataclass(frozen=True)
class RowFormat:
    separator: str  # a space stands for any run of spaces and tabs
    n_columns: int
    needed: Sequence[int]  # positions of the columns that every row must reach
    optional: Sequence[int] = ()
    headings: Sequence[Sequence[str]] = ()  # rows, which recur where files were joined
    comment: str = "(```|#[A-Z/]{0,2}([^A-Z/]|$))"  # a spreadsheet's #N/A is a bad cell, not a comment

    @property
    def positions(self) -> list[int]:
        return [*self.needed, *self.optional]


def lines_of(text: str) -> Iterator[str]:
    """Yields the lines with their ends, one at a time, since a list of them would double the memory."""
    for line in re.finditer(".*\n|.+", text):
        if line.end() - line.start() > _LONGEST_LINE:
            raise InputError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
        yield line[0]


def split_line(line: str, separator: str) -> list[str]:
    return next(_reader([line], separator), [])


def read_cells(text: str, skip: int, form: RowFormat) -> tuple[dict[int, pa.ChunkedArray], Place]:
    """Returns the columns of strings below the first `skip` lines, by position, and names the line of each row."""
    rows, pick, n = _rows(text, skip, form), itemgetter(*form.positions), len(form.positions)
    chunks: list[list[pa.StringArray]] = []
    lines = array("i")
    while True:
        cells: list[str] = []
        for line, row in islice(rows, _ROWS_A_CHUNK):
            lines.append(line)
            cells += pick(row)
        if not cells:
            break
        if len(lines) > MAX_ROWS:
            raise InputError(f"the file has more rows than the limit of {MAX_ROWS:,}")
        chunks.append([pa.array(cells[first::n], pa.string()) for first in range(n)])
    require_rows(len(lines))
    columns = map(pa.chunked_array, zip(*chunks, strict=True))
    return dict(zip(form.positions, columns, strict=True)), lambda row: f"line {lines[row]}"


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(text: str, skip: int, form: RowFormat) -> Iterator[tuple[int, list[str]]]:
    """Yields the last line and the `n_columns` cells of each row that is not blank, a comment or a heading."""

    def needed(cells: Sequence[str]) -> list[str]:
        return ["".join(cells[position : position + 1]).strip() for position in form.needed]

    is_comment, headings = re.compile(f' *"?{form.comment}').match, [needed(cells) for cells in form.headings]
    first, openings, line = form.needed[0], {"", *(cells[0] for cells in headings)}, skip
    # Comments go before the parser sees them, since a quote in one would run on. Inside a row, a # is text.
    numbered = enumerate(islice(lines_of(text), skip, None), skip)
    reader = _reader(("" if above == line and is_comment(one) else one for above, one in numbered), form.separator)
    try:
        for cells in reader:
            line = skip + reader.line_num
            if len(cells) != form.n_columns or cells[first].strip() in openings:
                if not "".join(cells).strip() or needed(cells) in headings:
                    continue
                if len(cells) <= max(form.needed):
                    cut = "" if any(map(any, reader)) else ", and the file ends there, as a truncated one does"
                    raise InputError(f"line {line}: {len(cells)} of {form.n_columns} columns{cut}")
                if "".join(cells[form.n_columns :]).strip():
                    advice = "; with decimal commas, separate cells by ;" if form.separator == "," else ""
                    raise InputError(f"line {line}: more cells than headings{advice}")
                cells += [""] * (form.n_columns - len(cells))
            yield line, cells
    except csv.Error as error:
        raise InputError(f"line {skip + reader.line_num}: {error}") from None


def decimal_mark(columns: Iterable[pa.ChunkedArray]) -> str:
    """Returns a comma if some number can only be read with a decimal comma, or else a point."""
    return "," if any(_shows_mark(cells, ",") for cells in columns) else "."


def _holds(cells: pa.StringArray, character: str) -> bool:
    return pc.any(pc.match_substring(cells, character)).as_py() if character.encode() in _bytes(cells) else False


def _bytes(cells: pa.StringArray) -> bytes:
    """Returns the cells run together, which is far faster to search than each of them."""
    return b"" if (data := cells.buffers()[2]) is None else data.to_pybytes()


def _shows_mark(cells: pa.ChunkedArray, mark: str) -> bool:
    """Returns whether some cell has `mark` where it cannot be a separator of thousands."""
    for chunk in cells.chunks:
        if _holds(chunk, mark):
            marked = pc.utf8_trim_whitespace(pc.unique(chunk.filter(pc.match_substring(chunk, mark))))
            if not pc.all(pc.match_substring_regex(marked, _GROUPED["." if mark == "," else ","])).as_py():
                return True
    return False


def numbers(cells: pa.ChunkedArray, name: str, mark: str, place: Place) -> Array:
    """Returns a column's numbers, read with the file's decimal mark `mark` unless the column shows its own."""
    if mark == "," and not any(_holds(chunk, ",") for chunk in cells.chunks) and _shows_mark(cells, "."):
        mark = "."
    values, start = np.empty(len(cells)), 0
    for chunk in cells.chunks:
        try:
            values[start : start + len(chunk)] = _plain_numbers(chunk, mark)
        except ValueError:
            texts, known = chunk.to_pylist(), {}
            for row, text in enumerate(texts, start):
                if text not in known:
                    known[text] = _number(text, name, mark, place, row)
            values[start : start + len(chunk)] = [known[text] for text in texts]
        start += len(chunk)
    return values


def _plain_numbers(cells: pa.StringArray, mark: str) -> Array:
    """Converts all cells at once, or raises ValueError if one needs a closer look, as 1,234.5 does."""
    content = _bytes(cells)
    if mark == "," and b"." in content:
        raise ValueError
    if b"," in content and mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    if b"D" in content:
        cells = pc.replace_substring(cells, "D", "E")
    if b" " in content or b"\t" in content:
        cells = pc.ascii_trim_whitespace(cells)
    return cells.cast(pa.float64()).to_numpy()


def _number(cell: str, name: str, mark: str, place: Place, row: int) -> float:
    text = cell.strip().lstrip("'")
    if name == "k" and re.fullmatch(r"\(?[\d.,eE+-]+ ?[+-] ?[\d.,eE+-]+[ij]\)?", text[:80]):
        raise InputError(f"{place(row)}: k is {text!r}; {LOSSY_HOST}")
    other = "." if mark == "," else ","
    if other in text or " " in text or "'" in text:
        # With a single separator and no decimal mark, 1.234 and 1,234 can each be read two ways.
        if not re.match(_GROUPED[mark], text) or (text.count(other) == 1 and mark not in text):
            raise InputError(
                f"{place(row)}: {name} is {text[:40]!r}, which is no number with the decimal mark {mark!r}"
            )
        text = re.sub(f"[{other} ']", "", text)
    try:
        return float(text.replace(",", ".").replace("D", "E"))
    except ValueError:
        raise InputError(f"{place(row)}: {name} is {repr(text[:40]) if text else 'empty'}, not a number") from None
