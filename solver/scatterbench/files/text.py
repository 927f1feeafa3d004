"""Text as people save it: any common encoding, line end and way of writing a number."""

import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.rows import Place
from scatterbench.problem.measurements import LOSSY_HOST
from scatterbench.storage.encoding import unicode_encoding, with_newlines

BLOCK = 1 << 20  # characters
_LONGEST_LINE = 10_000_000
_LONGEST_CELL = 131_072  # the csv module's limit
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}
_GROUPED = {
    ".": r"^[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?$",
    ",": r"^[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?$",
}


def text_blocks(stream: io.BufferedReader) -> Iterator[str]:
    """The text in blocks of whole lines that end in \\n, so that a large file is never in memory at once."""
    encoding = unicode_encoding(stream.peek(200))
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    with io.TextIOWrapper(stream, encoding, errors, newline="") as reader:
        rest = ""
        while more := reader.read(BLOCK):
            text = rest + more
            whole = text.rstrip("\r")  # the \n of a line end may be yet to come
            end = max(whole.rfind("\n"), whole.rfind("\r")) + 1
            opening = text.rfind('"', 0, end)
            if end - opening < _LONGEST_CELL and text.count('"', 0, end) % 2:  # a quoted cell may go on
                end = 0 if len(text) < 4 * max(BLOCK, _LONGEST_CELL) else end
            rest = text[end:]
            if len(rest) > _LONGEST_LINE:
                plain_text(rest)
                raise InputError(f"a line is longer than the limit of {_LONGEST_LINE:,} characters")
            if end:
                yield plain_text(text[:end])
        if rest:
            yield plain_text(rest).removesuffix("\n") + "\n"


def plain_text(text: str) -> str:
    """With the characters that word processors and web pages put in replaced by their plain forms."""
    if "\0" in text:
        raise InputError("this is not a text file; save a spreadsheet as CSV")
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            # Only titles and units can hold other than ASCII, so a wrong guess of the code page harms no number.
            text = text.encode(errors="surrogateescape").decode("cp1252", "replace")
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    return with_newlines(text)


def decimal_mark(columns: Iterable[pa.ChunkedArray]) -> str:
    """A comma if some number can only be read with a decimal comma, or else a point."""
    return "," if any(_shows_mark(cells, ",") for cells in columns) else "."


def _holds(cells: pa.StringArray, character: str) -> bool:
    return pc.any(pc.match_substring(cells, character)).as_py() if character.encode() in _bytes(cells) else False


def _bytes(cells: pa.StringArray) -> bytes:
    """The cells run together, which is far faster to search than each of them."""
    return b"" if (data := cells.buffers()[2]) is None else data.to_pybytes()


def _shows_mark(cells: pa.ChunkedArray, mark: str) -> bool:
    """Whether some cell has `mark` where it cannot be a separator of thousands."""
    for chunk in cells.chunks:
        if _holds(chunk, mark):
            marked = pc.utf8_trim_whitespace(pc.unique(chunk.filter(pc.match_substring(chunk, mark))))
            if not pc.all(pc.match_substring_regex(marked, _GROUPED["." if mark == "," else ","])).as_py():
                return True
    return False


def numbers(cells: pa.ChunkedArray, name: str, mark: str, place: Place) -> Array:
    """A column of numbers, written with the file's decimal mark `mark` unless it shows its own."""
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
    """Raises ValueError at anything that needs a closer look, such as a separator of thousands."""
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
