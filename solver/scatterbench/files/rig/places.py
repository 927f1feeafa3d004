"""The angles or the positions of a rig's antennas, from a file of their own."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from scatterbench.errors import InputError, naming
from scatterbench.files.containers.entries import listing
from scatterbench.files.containers.named_arrays import array_format, open_arrays
from scatterbench.files.containers.text import RowFormat, decimal_mark, numbers, plain_text, read_cells, split_line
from scatterbench.files.limits import MAX_SHAPE
from scatterbench.storage.encoding import decoded

_MOST_BYTES = 1_000_000


def read_places(path: Path, columns: tuple[int, ...]) -> list[Any]:
    """Returns a list of numbers, or of rows that have one of these counts of `columns`. The file may be transposed."""
    with naming(path):
        values = np.atleast_2d(_from_arrays(path) if array_format(path) else _from_text(path, columns))
        values = values if values.shape[-1] in columns else values.T
        if values.ndim != 2 or values.shape[1] not in columns or np.iscomplexobj(values):
            wanted = "one angle" if columns == (1,) else "x and y"
            raise InputError(f"expected {wanted} for each antenna, but the file has the shape {values.T.shape}")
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
    lines = text.split("\n")
    start = next((index for index, line in enumerate(lines) if re.match(r"\s*\"?[-+−]?[.,]?\d", line)), None)
    if start is None:
        raise InputError("the file holds no numbers")
    rows = [line for line in lines[start:] if line.strip() and not line.lstrip().startswith("#")]
    # A comma is a decimal mark if another sign separates the numbers.
    spaced = any(re.search(r"\d\"?\s+\"?[-+−.\d]", row) for row in rows)
    separator = next(
        (one for one in ";\t" if one in rows[0]), " " if spaced or (columns == (1,) and len(rows) > 1) else ","
    )
    count = len([cell for cell in split_line(rows[0], separator) if cell.strip()])
    cells, place = read_cells(text, start, RowFormat(separator, count, range(count), comment="#"))
    mark = decimal_mark(cells.values())
    return np.column_stack([numbers(cells[column], f"column {column + 1}", mark, place) for column in range(count)])
