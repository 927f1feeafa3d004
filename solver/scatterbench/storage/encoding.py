"""From a file's bytes to its text. Every table, rig and matrix is decoded here."""

import re

from scatterbench.errors import InputError

# With more code pages to choose from, the one µ or é of a short file is often taken for another letter.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}


def decoded(content: bytes) -> str:
    """Returns the text of a file in Unicode or Windows-1252, with \\n for every line end and no byte-order mark."""
    import chardet  # slow to import, and arrays need none of it

    refuse_pickle(content)
    content = content.rstrip(b"\x1a")  # the end-of-file mark of DOS
    encoding = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)["encoding"]
    if encoding is None or "\0" in (text := content.decode(encoding, "replace")):
        raise InputError("this is not a text file; save a spreadsheet as CSV, and a document as plain text")
    for end in ("\r\r\n", "\r\n", "\r"):  # the first comes of converting a file twice
        text = text.replace(end, "\n")
    return text.lstrip("\ufeff")


def refuse_pickle(start: bytes) -> None:
    if re.match(rb"\x80[\x02-\x05]", start):
        raise InputError("this is a pickle, which is never opened; save arrays with numpy.savez, and a table as CSV")


def plain_text(text: str) -> str:
    """Replaces the characters that word processors and web pages put in by their plain forms."""
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    return text
