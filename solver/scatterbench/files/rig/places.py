"""The angles or the positions of a rig's antennas, from a file of their own."""

import re
from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from scatterbench.errors import InputError, naming
from scatterbench.files.containers.entries import listing
from scatterbench.files.containers.named_arrays import array_format, open_arrays
from scatterbench.files.containers.text import decimal_mark, numbers, plain_text, split_line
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
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if re.search(r"^[^#]*\d", line)]
    lines = list(dropwhile(lambda item: not re.match(r'\s*"?[-+−]?[.,]?\d', item[1]), lines))
    if not lines:
        raise InputError("the file holds no numbers")
    # A comma is a decimal mark if another sign separates the numbers, or if each line needs only one.
    first = lines[0][1].strip()
    spaced = re.search(r'\d"?\s+"?[-+−.\d]', first) or (columns == (1,) and len(lines) > 1)
    separator = next((one for one in ";\t" if one in first), " " if spaced else ",")
    rows = [[cell for cell in split_line(line.partition("#")[0], separator) if cell.strip()] for _, line in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(f"line {number} has {len(row)} numbers, and line {lines[0][0]} has {len(rows[0])}")
    cells = pa.chunked_array([[cell.strip() for row in rows for cell in row]])
    values = numbers(cells, "a value", decimal_mark([cells]), lambda cell: f"line {lines[cell // len(rows[0])][0]}")
    return values.reshape(len(rows), -1)
