"""Measurements as a table in a text file, one row each; see docs/reference/formats.md."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.containers.text import RowFormat, decimal_mark, numbers, read_cells, split_line
from scatterbench.files.formats.table import Table
from scatterbench.files.limits import names_polarisation
from scatterbench.files.vocabulary.headings import Column, Part, choose, is_complete, meaning, with_polarisation_read
from scatterbench.problem.measurements import Measurements, measured_rows
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.versioned import FilePath

HEADER_SEARCH = 200  # lines
_LONGEST_HEADER = 10_000


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0; the last, if units have a row of their own
    separator: str
    titles: list[str]
    rows: list[list[str]]  # as they stand in the file
    commented: bool


def find_header(lines: list[str]) -> Header | None:
    """Returns the first line that names all the columns needed, or else the first that names three of ours."""
    lines = [line[:_LONGEST_HEADER] for line in lines]
    found = [header for index in range(min(len(lines), HEADER_SEARCH)) if (header := _header_at(lines, index))]
    found = [header for header in found if is_complete(header.titles)] or found
    for header, following in zip(found, [*found[1:], None], strict=False):
        # A comment that describes the columns gives way to the header itself.
        if not (header.commented and following and following.line < header.line + 20 and following.rows != header.rows):
            return _with_units_row(header, lines)
    return None


def _header_at(lines: list[str], index: int) -> Header | None:
    splits = {separator: split_line(lines[index].lstrip("# "), separator) for separator in ",;\t| "}
    known = {separator: sum(bool(meaning(cell)[0]) for cell in cells) for separator, cells in splits.items()}
    separator = max(known, key=lambda separator: known[separator])
    if known[separator] < 3:
        return None
    below = next((line for line in lines[index + 1 :] if re.match(r"[^#]*\d", line)), "")
    first_row = split_line(below, separator)
    titles = _with_units_joined(splits[separator], separator, first_row)
    # Numbers without a heading need a name for their warning. The first column may only count the rows.
    for position, cell in enumerate(first_row[1 : len(titles)], 1):
        if not titles[position].strip() and re.search(r"\d", cell):
            titles[position] = f"untitled column {position + 1}"
    return Header(index, separator, titles, [splits[separator]], lines[index].startswith("#"))


def _with_units_joined(cells: list[str], separator: str, first_row: list[str]) -> list[str]:
    """Returns the titles with each unit joined to the name before it, even where a separator splits the two."""
    titles: list[str] = []
    aligned: list[str] = []  # for rows that leave a cell under each unit
    for position, cell in enumerate(cells):
        last = titles[-1] if titles else ""
        inside = re.search(r"[(\[{][^)\]}]*$", last) and re.match(r"[^(\[{]*[)\]}]", "".join(cells[position:]))
        name, unit = meaning(last)
        opens = re.fullmatch(r"\s*[(\[{][^)\]}]*[)\]}]?\s*", cell)
        bare = separator == " " and name and not unit and meaning(f"{last} {cell}")[1]
        if inside or (last and opens) or bare:
            titles[-1] = f"{last} {cell}"
            aligned[max(index for index, title in enumerate(aligned) if title)] = titles[-1]
            aligned.append("")
        else:
            titles.append(cell)
            aligned.append(cell)
    filled = max((position + 1 for position, cell in enumerate(first_row) if cell.strip()), default=0)
    gaps = [cell for title, cell in zip(aligned, first_row, strict=False) if not title]
    return aligned if filled > len(titles) and not re.search(r"\d", "".join(gaps)) else titles


def _with_units_row(header: Header, lines: list[str]) -> Header:
    """Returns the header with the units of the row below it, if that is a row of units."""
    below = "".join(lines[header.line + 1 : header.line + 2])
    cells = split_line(below.lstrip("# ") if header.commented and below.startswith("#") else below, header.separator)
    units = [unit.strip(" ()[]-") for unit in cells]
    if len(units) != len(header.titles) or re.search(r"\d(?!/)", below):
        return header
    titles = [
        f"{title} ({unit})" if unit and unit.lower() != meaning(title)[1] else title
        for title, unit in zip(header.titles, units, strict=True)
    ]
    return replace(header, line=header.line + 1, titles=titles, rows=[*header.rows, cells])


def read_csv(text: str, header: Header, part: Part) -> Table:
    try:
        choice = choose(header.titles, part)
    except InputError as error:
        raise InputError(f"line {header.line + 1}: {error}") from None
    needed, optional = ([column.position for column in group] for group in (choice.used.values(), choice.spare))
    optional += [column.position for column in choice.unknown if names_polarisation(column.title)]
    form = RowFormat(header.separator, len(header.titles), needed, optional, header.rows)
    cells, place = read_cells(text, header.line + 1, form)
    choice = with_polarisation_read(choice, lambda column: cells[column.position].unique().to_pylist())
    mark = decimal_mark(cells[position] for position in needed)

    def read(column: Column) -> Array:
        # Text takes more room than its numbers, so it is let go unless a spare column may be compared with it.
        strings = cells[column.position] if choice.spare else cells.pop(column.position)
        pa.default_memory_pool().release_unused()
        return numbers(strings, column.name, mark if column.name in choice.used else decimal_mark([strings]), place)

    return Table(choice, read, place)


def write_csv(data: Measurements, path: FilePath) -> None:
    """Writes the data as a table, which holds neither the width nor the noise level."""
    acquisition = data.acquisition
    if acquisition.turning or any(data.centre):
        raise InputError("a table holds no turning detector and no centre of the domain; write a .parquet file")
    k, source, receiver, values = measured_rows(data)
    x, y = acquisition.sources[source].T
    columns = {"k": k}
    columns |= (
        {"source_angle": np.degrees(np.arctan2(y, x))}
        if acquisition.kind == "plane"
        else {"source_x": x, "source_y": y}
    )
    x, y = acquisition.receivers[receiver].T
    columns |= (
        {"receiver_angle": np.degrees(np.arctan2(y, x))}
        if acquisition.far_field
        else {"receiver_x": x, "receiver_y": y}
    )
    values = values * math.sqrt(acquisition.reference_distance)
    columns |= {"magnitude": values.real} if data.phaseless else {"real": values.real, "imag": values.imag}
    with atomic_path(path) as scratch:
        np.savetxt(
            scratch, np.column_stack(list(columns.values())), "%.15g", ",", header=",".join(columns), comments=""
        )
