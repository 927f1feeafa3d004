"""Splitting lines of text into columns of cells.

Arrow's parser takes every regular block of lines. The csv module takes the rest, and words the errors.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.rows import MAX_ROWS, Place, require_rows


@dataclass(frozen=True)
class Layout:
    separator: str  # a space stands for any run of spaces and tabs
    n_columns: int
    needed: Sequence[int]  # positions of the columns that every row must reach
    optional: Sequence[int] = ()
    repeats: Sequence[Sequence[str]] = ()  # heading rows, which recur where files were joined
    comment: str = "(```|#[A-Z/]{0,2}([^A-Z/]|$))"  # a spreadsheet's #N/A is a bad cell, not a comment

    @property
    def positions(self) -> list[int]:
        return [*self.needed, *self.optional]


def split_line(line: str, separator: str) -> list[str]:
    return next(_reader(line.replace("\t", " ").strip() if separator == " " else line, separator), [])


def read_cells(blocks: Iterable[str], skip: int, layout: Layout) -> tuple[dict[int, pa.ChunkedArray], Place]:
    """The columns of strings by position, from the line after the first `skip`; and the line of each row."""
    chunks: list[list[pa.StringArray]] = []
    line_numbers, done, n_rows = [], 0, 0
    for block in blocks:
        first, done = done, done + block.count("\n")
        if done <= skip:
            continue
        if first < skip:
            block, first = block.split("\n", skip - first)[-1], skip
        if layout.separator == " ":
            block = block.replace("\t", " ")
        columns, lines = _regular(block, layout) or _irregular(block, first, layout)
        for headings in layout.repeats:
            columns, lines = _without(headings, columns, lines, layout)
        chunks.append(columns)
        line_numbers.append((lines + first).astype(np.int32))
        if (n_rows := n_rows + len(lines)) > MAX_ROWS:
            raise InputError(f"the file has more rows than the limit of {MAX_ROWS:,}")
    require_rows(n_rows)
    line_of = np.concatenate(line_numbers)
    cells = dict(zip(layout.positions, map(pa.chunked_array, zip(*chunks, strict=True)), strict=True))
    return cells, lambda row: f"line {line_of[row]}"


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _regular(block: str, layout: Layout) -> tuple[list[pa.StringArray], Array] | None:
    """The columns and each row's line, counted from 1, if every row is one line with equally many cells."""
    separator, lines = layout.separator, pc.split_pattern(pa.array([block], pa.string()), "\n").flatten()
    if separator == " ":
        lines = pc.binary_join(pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines)), " ")
    elif '"' in block and ' "' in block:  # Arrow sees no quote after a space
        return None
    keep = pc.invert(pc.match_substring_regex(lines, f'^([ \t{separator}]*$| *"?{layout.comment})'))
    lines = lines.filter(keep)
    if not len(lines):
        return None
    text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_buffer()
    try:
        names = [str(position) for position in range(len(split_line(lines[0].as_py(), separator)))]
        if len(names) <= max(layout.positions):
            return None
        beyond = names[layout.n_columns :]
        wanted = [*(names[position] for position in layout.positions), *beyond]
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(use_threads=False, block_size=text.size + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
            ),
        )
    except (pa.ArrowInvalid, csv.Error):
        return None
    columns = [column.combine_chunks() for column in table.columns]
    n = len(layout.positions)
    if len(table) != len(lines) or pc.min(pc.binary_length(columns[0])).as_py() == 0:
        return None
    if any(pc.max(pc.binary_length(pc.ascii_trim_whitespace(column))).as_py() for column in columns[n:]):
        return None
    return columns[:n], np.flatnonzero(keep.to_numpy(zero_copy_only=False)) + 1


def _irregular(block: str, first: int, layout: Layout) -> tuple[list[pa.StringArray], Array]:
    if layout.separator == " ":
        block = "\n".join(map(str.strip, block.split("\n")))
    reader, is_comment = _reader(block, layout.separator), re.compile(layout.comment).match
    rows, lines, positions, least = [], [], layout.positions, max(layout.needed) + 1
    padding = [""] * (max(positions) + 1 - least)
    try:
        for cells in reader:
            if not "".join(cells).strip() or is_comment(cells[0]) or cells in layout.repeats:
                continue
            line = first + reader.line_num
            if len(cells) < least:
                raise InputError(f"line {line}: {len(cells)} of {layout.n_columns} columns; is the file truncated?")
            if "".join(cells[layout.n_columns :]).strip():
                advice = "; with decimal commas, separate cells by ;" if layout.separator == "," else ""
                raise InputError(f"line {line}: more cells than headings{advice}")
            rows.append(cells + padding)
            lines.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num}: {error}") from None
    return [pa.array([row[position] for row in rows], pa.string()) for position in positions], np.array(lines, int)


def _without(
    headings: Sequence[str], columns: list[pa.StringArray], lines: Array, layout: Layout
) -> tuple[list[pa.StringArray], Array]:
    repeated = np.ones(len(lines), bool)
    for position, column in zip(layout.needed, columns, strict=False):
        heading = "".join(headings[position : position + 1]).strip()
        repeated &= pc.equal(pc.ascii_trim_whitespace(column), heading).to_numpy(zero_copy_only=False)
        if not repeated.any():
            return columns, lines
    return [column.filter(~repeated) for column in columns], lines[~repeated]
