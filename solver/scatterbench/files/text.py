"""Text as people save it: any common encoding, line end and way of writing a number."""

import re
from collections.abc import Sequence

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.rows import Place, require_all
from scatterbench.storage.encoding import unicode_encoding, with_newlines

_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None, "\x1a": None}
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}


def decode(content: bytes) -> str:
    """With line ends as \\n. Only titles can hold other than ASCII, so a legacy code page needs no guess."""
    encoding = unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file; save a spreadsheet as CSV")
    return with_newlines(text if text.isascii() else text.translate(_TYPOGRAPHY))


def decimal_mark(columns: Sequence[Sequence[str]]) -> str:
    """A comma if some number can only be read with a decimal comma, or else a point."""
    commas = (cell.strip() for column in columns for cell in column if "," in cell)
    return "," if any(not _GROUPED["."].fullmatch(cell) for cell in commas) else "."


def numbers(cells: Sequence[str], name: str, mark: str, place: Place) -> Array:
    """A column of finite numbers, written with the file's decimal mark `mark` unless it shows its own."""
    points = (cell.strip() for cell in cells if "." in cell)
    if not any("," in cell for cell in cells) and any(not _GROUPED[","].fullmatch(cell) for cell in points):
        mark = "."

    def read(row: int, cell: str) -> float:
        text = cell.strip().lstrip("'")
        other = "." if mark == "," else ","
        if other in text or " " in text or "'" in text:
            # With a single separator and no decimal mark, 1.234 and 1,234 can each be read two ways.
            if not _GROUPED[mark].fullmatch(text) or (text.count(other) == 1 and mark not in text):
                raise InputError(
                    f"{place(row)}: {name} is {text[:40]!r}, which is no number with the decimal mark {mark!r}"
                )
            text = re.sub(f"[{other} ']", "", text)
        try:
            return float(text.replace(",", ".").replace("D", "E"))
        except ValueError:
            raise InputError(f"{place(row)}: {name} is {repr(text[:40]) if text else 'empty'}, not a number") from None

    values = np.array([read(row, cell) for row, cell in enumerate(cells)])
    require_all(~np.isnan(values), values, place, f"{name} is NaN")
    require_all(np.isfinite(values), values, place, f"{name} is {{}}")
    return values
