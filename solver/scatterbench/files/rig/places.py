"""The angles or the positions of a rig's antennas, from a file of their own."""

import re
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from scatterbench.errors import InputError, naming
from scatterbench.files.containers.entries import listing
from scatterbench.files.containers.named_arrays import array_format, open_arrays
from scatterbench.files.containers.text import decimal_mark, numbers, split_line
from scatterbench.files.limits import MAX_SHAPE
from scatterbench.files.vocabulary.units import ANGLES, LENGTHS, plain_unit
from scatterbench.storage.encoding import decoded, plain_text

_MOST_BYTES = 1_000_000
# A row starts with a number, or has a cell that is one. Any other line above the first row is a title or a heading.
_HAS_NUMBER = re.compile(
    r'\s*"?([-+]?([.,]?\d|nan\b|inf\b)|(?!#\s).*[,;\t]"?[-+]?\d*[.,]\d+"?\s*($|[,;\t]))', re.IGNORECASE
)


def read_places(path: Path, columns: tuple[int, ...]) -> list[Any]:
    """Returns a list of numbers, or of rows that have one of these counts of `columns`. The file may be transposed."""
    with naming(path):
        values = np.atleast_2d(_from_arrays(path) if array_format(path) else _from_text(path, columns))
        values = values if values.shape[-1] in columns else values.T
        if values.ndim != 2 or values.shape[1] not in columns or np.iscomplexobj(values):
            wanted = "one angle" if columns == (1,) else "x and y"
            raise InputError(f"expected {wanted} for each antenna, but the file has the shape {values.T.shape}")
        if not np.isfinite(values).all():
            raise InputError(f"the place of antenna {np.isfinite(values).all(axis=1).argmin() + 1} is not finite")
    return (values[:, 0] if columns == (1,) else values).astype(float).tolist()


def _from_arrays(path: Path) -> Any:
    with open_arrays(path) as entries:
        arrays = [name for name, entry in entries.items() if entry.owner is None]
        if len(arrays) != 1:
            raise InputError(f"expected one array, but {listing(entries)}")
        return np.array(entries[arrays[0]].numbers(arrays[0] or "the array", 3 * MAX_SHAPE["receivers"]))


def _from_text(path: Path, columns: tuple[int, ...]) -> Any:
    """Reads rows of numbers, below any heading."""
    with path.open("rb") as stream:
        if len(content := stream.read(_MOST_BYTES + 1)) > _MOST_BYTES:
            raise InputError(
                f"a list of places is a short text, and this is past the limit of {_MOST_BYTES // 1000} kB"
            )
    text = plain_text(decoded(content))
    every = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if re.search(r"\w", line) and line[:3] != "```"
    ]
    above = list(takewhile(lambda item: not _HAS_NUMBER.match(item[1]), every))
    lines = [(number, line) for number, line in every[len(above) :] if not re.match(r"\s*#(\s|$|[a-z])", line)]
    if not lines:
        raise InputError("the file holds no numbers")
    # A comma is a decimal mark if another sign separates the numbers, or if each line needs only one.
    first = lines[0][1].strip()
    spaced = re.search(r'\d"?\s+"?[-+−.\d]', first) or (columns == (1,) and len(lines) > 1)
    separator = next((one for one in ";\t" if one in first), " " if spaced else ",")
    rows = [[cell for cell in split_line(re.sub(r"\s#.*", "", line), separator) if cell.strip()] for _, line in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(f"line {number} has {len(row)} numbers, and line {lines[0][0]} has {len(rows[0])}")
    heading = above[-1][1].lstrip("# ") if above else ""
    picked, unit = _named_columns(split_line(re.sub(r" (?=[(\[])", "", heading), separator), columns, len(rows[0]))
    rows = [[row[column] for column in picked] for row in rows]
    cells = pa.chunked_array([[cell.strip() for row in rows for cell in row]])
    values = numbers(cells, "a value", decimal_mark([cells]), lambda cell: f"line {lines[cell // len(rows[0])][0]}")
    return unit * values.reshape(len(rows), -1)


def _named_columns(titles: list[str], columns: tuple[int, ...], count: int) -> tuple[list[int], float]:
    """Returns the columns that the headings name, or else all, and the factor that turns them into metres or
    degrees."""
    names, units = (["angle"], ANGLES) if columns == (1,) else (["x", "y", "z"], LENGTHS)
    parts = [
        re.findall(r"[^\W_]+|°", plain_unit(title.replace(" ", "_")).replace("angles", "angle"))
        for title in titles
        if title.strip()
    ]
    picked = [index for name in names for index, own in enumerate(parts) if name in own]
    if len(parts) != count or len(picked) not in columns:
        return list(range(count)), 1.0
    sizes = {units[next((word for word in parts[index] if word in units), "")] for index in picked}
    if len(sizes) > 1:
        raise InputError("all columns must be in one unit")
    return picked, sizes.pop() / units[""]
