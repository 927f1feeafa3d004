"""A check of a MATLAB -v6 or -v7 file, since SciPy's reader trusts its tags and crashes on damaged ones."""

import math
import struct
import zlib
from collections.abc import Iterator
from io import SEEK_END
from typing import IO, NamedTuple

_HEADER, _CHUNK, _MOST_AXES = 128, 2**14, 32
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types of numbers and of text
# The classes of arrays. Text, numbers and sparse matrices have this many elements, up to their real part.
_PARTS = dict.fromkeys((4, *range(6, 16)), 4) | {5: 6}
_HOLDERS, _OPAQUE = (1, 2, 3), (16, 17)  # cells, structs and objects; functions and what they carry
_COMPLEX = 0x800


class _Element(NamedTuple):
    kind: int
    start: int
    stop: int


def require_intact(stream: IO[bytes]) -> None:
    """Raises ValueError or zlib.error. It reads no values but compressed ones, for their checksum."""
    stream.seek(_HEADER - 2)
    order = "<" if stream.read(2) == b"IM" else ">"
    for element in _elements(stream, order, _HEADER, stream.seek(0, SEEK_END)):
        if element.kind == _COMPRESSED:
            _check_compressed(stream, element)
        else:
            _check(stream, order, element)


def _elements(stream: IO[bytes], order: str, start: int, stop: int) -> Iterator[_Element]:
    while start + 8 <= stop:
        stream.seek(start)
        kind, size = struct.unpack(f"{order}II", stream.read(8))
        if kind >> 16:  # up to four bytes of values share the tag
            kind, size = kind & 0xFFFF, 0
        if (end := start + 8 + size) > stop:
            raise ValueError(f"the element at byte {start} runs past its end")
        yield _Element(kind, start + 8, end)
        start = end if kind == _COMPRESSED else end + -size % 8


def _check(stream: IO[bytes], order: str, element: _Element) -> None:
    if element.kind in _PLAIN:
        return
    if element.kind != _MATRIX:
        raise ValueError(f"the element at byte {element.start - 8} has the unknown type {element.kind}")
    parts = list(_elements(stream, order, element.start, element.stop))
    if parts and not _is_array(stream, order, parts):
        raise ValueError(f"the array at byte {element.start - 8} does not have the parts that it announces")
    for part in parts:
        _check(stream, order, part)


def _is_array(stream: IO[bytes], order: str, parts: list[_Element]) -> bool:
    def integers(part: _Element) -> tuple[int, ...]:
        stream.seek(part.start)
        count = min((part.stop - part.start) // 4, _MOST_AXES)
        return struct.unpack(f"{order}{count}I", stream.read(4 * count))

    if len(parts) < 3 or len(flags := integers(parts[0])) != 2:
        return False
    kind, shape = flags[0] & 0xFF, integers(parts[1])
    if kind in _HOLDERS:  # SciPy makes room for all members before it reads one
        return len(shape) >= 2 and math.prod(shape) <= parts[-1].stop
    if kind in _PARTS:
        enough = len(parts) >= _PARTS[kind] + bool(flags[0] & _COMPLEX)
        return enough and len(shape) >= 2 and all(part.kind != _MATRIX for part in parts)
    return kind in _OPAQUE


def _check_compressed(stream: IO[bytes], element: _Element) -> None:
    stream.seek(element.start)
    inflater = zlib.decompressobj()
    for place in range(element.start, element.stop, _CHUNK):
        inflater.decompress(stream.read(min(_CHUNK, element.stop - place)))
