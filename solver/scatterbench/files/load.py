"""One door for every format of measurements; the content decides, not the file's name."""

import io
import math
from dataclasses import replace
from itertools import chain
from pathlib import Path

from scatterbench.arrays import positive
from scatterbench.cautions import Caution, warn
from scatterbench.errors import InputError
from scatterbench.files import fresnel, parquet
from scatterbench.files.array_table import read_array_table
from scatterbench.files.assemble import assemble
from scatterbench.files.csv_table import HEADER_SEARCH, find_header, read_csv
from scatterbench.files.headings import EXPECTED, is_complete
from scatterbench.files.named_arrays import array_format
from scatterbench.files.rows import MAX_FILE_BYTES
from scatterbench.files.table import SPEED_OF_LIGHT, Table
from scatterbench.files.text import text_blocks
from scatterbench.problem.measurements import Measurements
from scatterbench.storage.versioned import FilePath


def load(path: FilePath, *, width: float | None = None, speed: float = SPEED_OF_LIGHT) -> Measurements:
    """Read scatterbench's own format, a table (CSV or Parquet), named arrays (.npz, .mat or HDF5), or an
    Institut Fresnel 2001 or 2005 TM file. A column that is understood but not used gets a UserWarning.

    width: side of the square, in the file's unit of length. By default the file's own, 0.2 m for the
        Institut Fresnel's, and otherwise π.
    speed: of the waves in metres a second, for a file that gives frequencies.
    """
    try:
        data, notes = _read(Path(path), None if width is None else positive(width, "width"), positive(speed, "speed"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    for note in dict.fromkeys(notes):
        warn(Caution(note.code, f"{path}: {note}"), stacklevel=2)
    return data


def _read(path: Path, width: float | None, speed: float) -> tuple[Measurements, list[Caution]]:
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"{size / 1e6:,.0f} MB is past the limit of {MAX_FILE_BYTES / 1e6:.0f} MB")
    stated: dict[str, float] = {}
    with path.open("rb") as stream:
        if stream.peek(4).startswith(b"PAR1"):
            content = parquet.read_parquet(path, width)
        elif path.is_file() and array_format(path):  # a pipe can be read only once
            content, stated = read_array_table(path)
        else:
            content = _read_text(stream, path.name, width)
    if isinstance(content, Measurements):
        return content, []
    data = assemble(content, width or positive(stated.get("width", math.pi), "width"), speed)
    return replace(data, noise=stated["noise"]) if "noise" in stated else data, content.notes


def _read_text(stream: io.BufferedReader, name: str, width: float | None) -> Measurements | Table:
    blocks, head = text_blocks(stream), ""
    for block in blocks:
        head += block
        if head.count("\n") > HEADER_SEARCH:
            break
    if not head.strip():
        raise InputError("the file is empty")
    lines = head.split("\n", HEADER_SEARCH + 20)[:-1]
    header, start = find_header(lines), fresnel.first_row(lines)
    # The Institut Fresnel's comments may happen to name some of a table's columns.
    if start is not None and (header is None or (header.commented and not is_complete(header.titles))):
        return fresnel.read_fresnel(chain([head], blocks), lines[:start], name, width or fresnel.DEFAULT_WIDTH)
    if header is None:
        raise InputError(f"found no header row and no Institut Fresnel data; a table needs the columns {EXPECTED}")
    return read_csv(chain([head], blocks), header)
