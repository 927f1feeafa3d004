"""Measurements as a plain table, one row each; see docs/formats.md."""

import csv
import io
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterbench.acquisition import Acquisition, SourceKind
from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.rows import Place, gather, require_all, require_rows
from scatterbench.files.text import decimal_mark, numbers
from scatterbench.measurements import Measurements, measured_rows
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.versioned import FilePath

SPEED_OF_LIGHT = 299_792_458.0
_LENGTHS = {"": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_FREQUENCIES = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_ANGLES = {"": math.pi / 180, "deg": math.pi / 180, "degrees": math.pi / 180, "°": math.pi / 180, "rad": 1.0}
_WAVENUMBERS = {"": 1.0} | {
    f"{top}/{unit}": 1 / size for unit, size in _LENGTHS.items() if unit for top in ("1", "rad")
}
_POSITIONS = ("source_x", "source_y", "receiver_x", "receiver_y")
_UNITS = {"k": _WAVENUMBERS, "frequency": _FREQUENCIES, "source_angle": _ANGLES} | dict.fromkeys(_POSITIONS, _LENGTHS)
_NAMES = {name: name for name in (*_UNITS, "real", "imag", "magnitude")} | {
    "wavenumber": "k",
    "freq": "frequency",
    "re": "real",
    "im": "imag",
    "imaginary": "imag",
}
# One alternative of each group must be present.
_REQUIRED = (
    (("k",), ("frequency",)),
    (("source_angle",), ("source_x", "source_y")),
    (("receiver_x", "receiver_y"),),
    (("real", "imag"), ("magnitude",)),
)
_EXPECTED = "; ".join(" or ".join(", ".join(names) for names in group) for group in _REQUIRED)
_HEADER_SEARCH = 200


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0
    separator: str
    cells: list[str]


def find_header(lines: list[str]) -> Header | None:
    """The first line that names at least three of our columns."""
    for index, line in enumerate(lines[:_HEADER_SEARCH]):
        splits: dict[str, list[str]] = {
            separator: next(_reader(line[:10_000].lstrip("# "), separator), []) for separator in ",;\t| "
        }
        known = {
            separator: sum(_column(cell)[0] in _NAMES.values() for cell in cells) for separator, cells in splits.items()
        }
        separator = max(known, key=lambda separator: known[separator])
        if known[separator] >= 3 and not (line.startswith("#") and find_header(lines[index + 1 : index + 20])):
            return _with_units_row(Header(index, separator, splits[separator]), lines)
    return None


def _with_units_row(header: Header, lines: list[str]) -> Header:
    """Units may stand in a row of their own, under the headings."""
    below = "".join(lines[header.line + 1 : header.line + 2])[:10_000]
    units = [unit.strip(" ()[]-") for unit in next(_reader(below, header.separator), [])]
    if len(units) != len(header.cells) or re.search(r"\d(?!/)", below):
        return header
    cells = [f"{cell} ({unit})" if unit else cell for cell, unit in zip(header.cells, units, strict=True)]
    return Header(header.line + 1, header.separator, cells)


def no_header_error() -> InputError:
    return InputError(f"found no header row and no Institut Fresnel data; a table needs the columns {_EXPECTED}")


def read_csv(lines: list[str], header: Header, width: float, speed: float) -> Measurements:
    units = _chosen_columns(header)
    cells, line_numbers = _body(lines, header, [position for position, _ in units.values()])

    def place(row: int) -> str:
        return f"line {line_numbers[row]}"

    mark = decimal_mark(cells)
    columns = {name: numbers(column, name, mark, place) for name, column in zip(units, cells, strict=True)}
    k = _wavenumbers(columns, {name: unit for name, (_, unit) in units.items()}, speed, place)
    kind: SourceKind = "plane" if "source_angle" in columns else "point"
    for name in ("receiver", "source") if kind == "point" else ("receiver",):
        reach = np.maximum(abs(columns[f"{name}_x"]), abs(columns[f"{name}_y"]))
        require_all(
            reach > width / 2,
            2 * reach,
            place,
            f"the {name} is inside the square of width {width:g}; the width must be below {{:g}}",
        )

    if kind == "plane":
        angles = columns["source_angle"] * _ANGLES[units["source_angle"][1]]
        sources, source = _distinct_points(np.cos(angles), np.sin(angles))
    else:
        sources, source = _distinct_points(columns["source_x"], columns["source_y"])
    receivers, receiver = _distinct_points(columns["receiver_x"], columns["receiver_y"])
    wavenumbers, index = np.unique(k, return_inverse=True)
    phaseless = "magnitude" in columns
    values = columns["magnitude"] if phaseless else columns["real"] + 1j * columns["imag"]
    field, mask = gather(values, (index, source, receiver), (len(wavenumbers), len(sources), len(receivers)), place)
    return Measurements(
        wavenumbers, field, Acquisition(sources, receivers, kind=kind, mask=mask), width=width, phaseless=phaseless
    )


def write_csv(data: Measurements, path: FilePath) -> None:
    """The table does not hold the width or the noise level."""
    acquisition = data.acquisition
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


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _column(cell: str) -> tuple[str, str]:
    """Our name for a heading such as "Frequency (GHz)", "frequency_ghz" or "ReceiverX", and its unit."""
    text, unit = cell.strip().lower(), ""
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]", text):
        text, unit = bracketed[1], bracketed[2].replace(" ", "")
    squeezed = re.sub(r"[\s_.-]", "", text)
    for alias, name in _NAMES.items():
        stem = alias.replace("_", "")
        if squeezed == stem or (squeezed.startswith(stem) and squeezed[len(stem) :] in _UNITS.get(name, ())):
            return name, unit or squeezed[len(stem) :]
    return text, unit


def _chosen_columns(header: Header) -> dict[str, tuple[int, str]]:
    """The position and unit of each column that is read. Other columns are ignored."""
    headings, place = [_column(cell) for cell in header.cells], f"line {header.line + 1}"
    names, chosen = [name for name, _ in headings], {}
    for group in _REQUIRED:
        present = [option for option in group if set(option) <= set(names)]
        if not present:
            raise InputError(f"{place}: the header lacks {' or '.join(' and '.join(option) for option in group)}")
        if len(present) > 1 and "source_angle" in present[0]:
            raise InputError(
                f"{place}: give source_angle for plane waves or source_x and source_y for points, not both"
            )
        for name in present[0]:
            position = names.index(name)
            unit = headings[position][1]
            if names.count(name) > 1:
                raise InputError(f"{place}: the column {name} appears twice")
            if name in _UNITS and unit not in _UNITS[name]:
                raise InputError(
                    f"{place}: unknown unit {unit!r} of {name}; allowed: {', '.join(filter(None, _UNITS[name]))}"
                )
            if name not in _UNITS and unit.startswith("db"):
                raise InputError(f"{place}: {name} must be a linear value, not in decibels")
            chosen[name] = position, unit
    if len({unit for name, (_, unit) in chosen.items() if name in _POSITIONS} - {""}) > 1:
        raise InputError(f"{place}: all positions must be in one unit")
    return chosen


def _body(lines: list[str], header: Header, positions: list[int]) -> tuple[list[tuple[str, ...]], list[int]]:
    """The cells of the chosen columns, and each row's line number."""
    body = lines[header.line + 1 :]
    reader = _reader("\n".join(map(str.strip, body) if header.separator == " " else body), header.separator)
    rows, line_numbers, needed, n_headings = [], [], max(positions) + 1, len(header.cells)
    try:
        for cells in reader:
            line = header.line + 1 + reader.line_num
            # A spreadsheet's #N/A is a bad cell, not a comment.
            if not "".join(cells).strip() or re.match(r"#(?![A-Z/]{3})", cells[0]) or cells == header.cells:
                continue
            if len(cells) < needed:
                raise InputError(f"line {line}: {len(cells)} of {n_headings} columns; is the file truncated?")
            if "".join(cells[n_headings:]).strip():
                raise InputError(f"line {line}: more cells than headings; with decimal commas, separate cells by ;")
            rows.append([cells[position] for position in positions])
            line_numbers.append(line)
    except csv.Error as error:
        raise InputError(f"line {header.line + 1 + reader.line_num}: {error}") from None
    require_rows(len(rows))
    return list(zip(*rows, strict=True)), line_numbers


def _wavenumbers(columns: dict[str, Array], units: dict[str, str], speed: float, place: Place) -> Array:
    """In radians per unit of the file's positions."""
    name = "k" if "k" in columns else "frequency"
    require_all(columns[name] > 0, columns[name], place, f"{name} must be > 0, not {{:g}}")
    length = _LENGTHS[max(unit for column, unit in units.items() if column in _POSITIONS)]
    if name == "frequency":
        return 2 * math.pi * columns[name] * _FREQUENCIES[units[name]] / speed * length
    return columns[name] * (_WAVENUMBERS[units[name]] * length if units[name] else 1)


def _distinct_points(x: Array, y: Array) -> tuple[Array, Array]:
    """The points in order of angle, and each row's index into them. Rounding noise does not split a point."""
    points = x + 1j * y
    rounded = np.round(points / abs(points).max(), 9) + 0j
    distinct, first, inverse = np.unique(rounded, return_index=True, return_inverse=True)
    order = np.argsort(np.angle(distinct) % (2 * math.pi), kind="stable")
    return np.column_stack([x, y])[first[order]], np.argsort(order)[inverse]
