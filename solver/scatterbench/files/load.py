"""One door for every format of measurements; the content decides, not the file's name."""

import math
from pathlib import Path

from scatterbench.arrays import positive
from scatterbench.errors import InputError
from scatterbench.files import fresnel
from scatterbench.files.csv_table import SPEED_OF_LIGHT, find_header, no_header_error, read_csv
from scatterbench.files.parquet import read_measurements
from scatterbench.files.rows import MAX_FILE_BYTES, MAX_ROWS
from scatterbench.files.text import decode
from scatterbench.measurements import Measurements
from scatterbench.storage.versioned import FilePath


def load(path: FilePath, *, width: float | None = None, speed: float = SPEED_OF_LIGHT) -> Measurements:
    """Read scatterbench's Parquet format, a CSV table, or an Institut Fresnel 2001 or 2005 TM file.

    width: side of the square, in the file's unit of length. By default the Parquet file's own, π for a
        table, and 0.2 m for the Institut Fresnel's.
    speed: of the waves in metres a second, for a table that gives frequencies.
    """
    try:
        return _read(Path(path), None if width is None else positive(width, "width"), positive(speed, "speed"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _read(path: Path, width: float | None, speed: float) -> Measurements:
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"{size / 1e6:,.0f} MB is past the limit of {MAX_FILE_BYTES / 1e6:.0f} MB")
    with path.open("rb") as stream:
        content = stream.read(MAX_FILE_BYTES)
    if content.startswith(b"PAR1"):
        return read_measurements(path, width)
    if not content.strip():
        raise InputError("the file is empty")
    text = decode(content)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"the file has more lines than the limit of {MAX_ROWS:,}")
    lines = text.split("\n")
    if header := find_header(lines):
        return read_csv(lines, header, width or math.pi, speed)
    if (start := fresnel.first_row(lines)) is not None:
        return fresnel.read_fresnel(lines, start, path.name, width or fresnel.DEFAULT_WIDTH)
    raise no_header_error()
