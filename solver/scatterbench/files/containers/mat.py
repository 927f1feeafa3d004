"""The arrays of a MATLAB -v6 or -v7 file, one at a time.

SciPy crashes on damaged tags, reads a struct only as a whole, and cannot list a file that holds a string or another of
MATLAB's newer types. So the tags are followed and checked here, and SciPy gets one array as a file of its own.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from scatterbench.arrays import Array
from scatterbench.files.containers.entries import (
    OTHER_OBJECTS,
    Entries,
    Entry,
    add_entry,
    require_depth,
    slabs_of_stream,
)

_HEADER, _CHUNK, _LONGEST_LABEL = 128, 2**20, 2**23
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_PLAIN = {*_NUMBERS, 16, 17, 18}  # the types of numbers and of text
# The classes of arrays.
_STRUCT, _OPAQUE = 2, 17
_DENSE = {4, *range(6, 16)}  # text and numbers
_OTHERS = {1, 3, 5, 16, _OPAQUE}  # cells, objects, sparse matrices, functions, and MATLAB's newer types
_COMPLEX = 0x800


class _Variable:
    """Reads forward through one variable of the file, inflating it if it is compressed.

    start, stop: its bytes in the file. Positions count its own bytes, once inflated.
    """

    def __init__(self, stream: IO[bytes], order: str, start: int, stop: int, compressed: bool) -> None:
        self.order, self.start, self.position = order, start, 0
        self.reopened = partial(_Variable, stream, order, start, stop, compressed)
        self._stream, self._next, self._stop = stream, start, stop
        self._inflater = zlib.decompressobj() if compressed else None

    def read(self, size: int) -> bytes:
        parts, end = [], self.position + size
        while self.position < end:
            if not (part := self._some(end - self.position)):
                raise ValueError(f"the variable at byte {self.start} ends too early")
            parts.append(part)
            self.position += len(part)
        return b"".join(parts)

    def skip_to(self, position: int) -> None:
        if not self._inflater:
            self._next, self.position = self.start + position, position
        while self.position < position:
            self.read(min(position - self.position, _CHUNK))

    def verify_checksum(self) -> None:
        while self._inflater and self._some(_CHUNK):
            pass

    def tag(self, stop: float) -> tuple[int, int, bytes | None]:
        """Returns the next element's type and size, and its values if they are so few that they share the tag."""
        content = self.read(8)
        kind, size = struct.unpack(f"{self.order}II", content)
        if kind >> 16:
            return kind & 0xFFFF, 0, content[4 : 4 + (kind >> 16)]
        if self.position + size > stop:
            raise self.damage("runs past its end")
        return kind, size, None

    def label(self, stop: int) -> bytes:
        """Reads one of the short elements that describe an array, such as its shape or its name."""
        kind, size, values = self.tag(stop)
        if kind not in _PLAIN or size > _LONGEST_LABEL:
            raise self.damage("does not have the parts that it announces")
        return self.read(size + -size % 8)[:size] if values is None else values

    def integers(self, stop: int) -> tuple[int, ...]:
        values = self.label(stop)
        return struct.unpack_from(f"{self.order}{len(values) // 4}I", values)

    def damage(self, problem: str) -> ValueError:
        return ValueError(f"the variable at byte {self.start} has an array that {problem}")

    def _some(self, most: int) -> bytes:
        if not self._inflater:
            return self._raw(most)
        while not self._inflater.eof:
            given = self._inflater.unconsumed_tail or self._raw(_CHUNK // 16)
            if (part := self._inflater.decompress(given, most)) or not given:
                return part
        return b""

    def _raw(self, most: int) -> bytes:
        self._stream.seek(self._next)
        part = self._stream.read(max(min(most, self._stop - self._next), 0))
        self._next += len(part)
        return part


@contextmanager
def mat_entries(path: Path) -> Iterator[Entries]:
    """Yields the file's arrays, still unread. Raises ValueError or zlib.error for a damaged file."""
    with path.open("rb") as stream:
        order = "<" if stream.read(_HEADER).endswith(b"IM") else ">"
        entries: Entries = {}
        start, length = _HEADER, stream.seek(0, io.SEEK_END)
        while start + 8 <= length:
            kind, size, _ = _Variable(stream, order, start, length, False).tag(length - start)
            compressed, stop = kind == _COMPRESSED, start + 8 + size
            variable = _Variable(stream, order, start + 8 * compressed, stop, compressed)
            _list(variable, None, math.inf, entries)
            start = stop if compressed else stop + -size % 8
        yield entries


def _list(variable: _Variable, member: str | None, limit: float, entries: Entries) -> int:
    """Adds the next array or its members, and returns where it ends. `member` is its name if it lies in a struct."""
    kind, size, _ = variable.tag(limit)
    if kind != _MATRIX:
        raise variable.damage(f"is of the unknown type {kind}")
    if not size:
        return variable.position
    stop = variable.position + size
    flags = variable.integers(stop)
    kind = flags[0] & 0xFF if len(flags) == 2 else 0
    shape = (1, 1) if kind == _OPAQUE else variable.integers(stop)
    if kind not in (_STRUCT, *_DENSE, *_OTHERS) or len(shape) < 2:
        raise variable.damage("does not have the parts that it announces")
    own_name = variable.label(stop).decode("latin-1")
    name = member or own_name

    if kind == _STRUCT:
        (length,), names = variable.integers(stop), variable.label(stop)
        if names and math.prod(shape) > size:
            raise variable.damage("has more members than bytes")
    if kind == _STRUCT and math.prod(shape) == 1:
        require_depth(name)
        for first in range(0, len(names), max(length, 1)):
            field = names[first : first + length].partition(b"\0")[0].decode("latin-1")
            variable.skip_to(_list(variable, f"{name}/{field}", stop, entries))
        if member is None:
            variable.verify_checksum()
    elif kind in _DENSE and name:  # MATLAB's own bookkeeping has no name
        read = partial(_dense, variable.reopened, flags, shape, variable.position, stop, member is None)
        slabs = None if flags[0] & _COMPLEX else partial(_slabs, variable.reopened, shape, variable.position, stop)
        add_entry(entries, name, Entry(shape, read, slabs=slabs))
    elif name:
        add_entry(entries, name, Entry(shape, lambda: OTHER_OBJECTS))
    return stop + -size % 8


def _slabs(
    opened: Callable[[], _Variable], shape: tuple[int, ...], start: int, stop: int, size: int
) -> Iterator[tuple[int, Array]]:
    variable = opened()
    variable.skip_to(start)
    kind, length, _ = variable.tag(stop)
    if kind not in _NUMBERS or length != (dtype := np.dtype(variable.order + _NUMBERS[kind])).itemsize * math.prod(
        shape
    ):
        raise variable.damage("does not have the numbers that it announces")
    yield from slabs_of_stream(variable.read, dtype, shape, True, size)


def _dense(
    opened: Callable[[], _Variable], flags: tuple[int, ...], shape: tuple[int, ...], start: int, stop: int, alone: bool
) -> Any:
    from scipy.io import loadmat

    variable = opened()
    variable.skip_to(start)

    def element(kind: int, values: bytes) -> list[bytes]:
        return [struct.pack(f"{variable.order}II", kind, len(values)), values, bytes(-len(values) % 8)]

    parts = [
        *element(6, struct.pack(f"{variable.order}2I", *flags)),
        *element(5, struct.pack(f"{variable.order}{len(shape)}I", *shape)),
        *element(1, b"x"),
    ]
    for _ in range(2 if flags[0] & _COMPLEX else 1):
        kind, size, values = variable.tag(stop) if variable.position < stop else (0, 0, None)
        if kind not in _PLAIN or size > 8 * math.prod(shape):
            raise variable.damage("does not have the parts that it announces")
        parts += element(kind, variable.read(size) if values is None else values)
        variable.skip_to(min(variable.position + -size % 8, stop))
    if alone:
        variable.verify_checksum()
    header = b"MATLAB 5.0".ljust(_HEADER - 4) + struct.pack(f"{variable.order}2H", 0x100, 0x4D49)
    file = io.BytesIO(b"".join([header, struct.pack(f"{variable.order}II", _MATRIX, sum(map(len, parts))), *parts]))
    del parts
    return loadmat(file)["x"]
