"""From a file's bytes to its text, whichever Unicode encoding and line end it was saved with."""

import codecs
import re

from scatterbench.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def unicode_encoding(head: bytes) -> str:
    """The encoding that the first bytes show by a byte-order mark or by their zeros, or else UTF-8."""
    for marks, name in _MARKS:
        if head.startswith(marks):
            return name
    head = head[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def with_newlines(text: str) -> str:
    """Every line end as \\n, also the \\r\\r\\n of a file that was converted twice."""
    if "\r\r" in text:
        text = re.sub("\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode_document(content: bytes) -> str:
    """The text exactly as it was written, with line ends as \\n and no byte-order mark.

    A legacy code page is refused: its bytes do not say which one it is, and a wrong guess garbles the words.
    """
    encoding = unicode_encoding(content)
    try:
        text = with_newlines(content.decode(encoding).lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        before = with_newlines(content[: error.start].decode(encoding, errors="replace")).lstrip("\ufeff")
        *above, start = before.split("\n")
        where = f"after {start[-30:]!r}" if start.strip() else "at its start"
        cause = "in a legacy code page such as Windows-1252" if encoding == "utf-8" else "truncated or damaged"
        raise InputError(
            f"line {len(above) + 1}: the byte 0x{content[error.start]:02X} {where} is not valid in the encoding "
            f"{encoding.upper()}, so the file is probably {cause}; save it as UTF-8"
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: a zero byte, so this is not a text file; save it as plain text in UTF-8")
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS
