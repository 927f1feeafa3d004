"""The named items of a NumPy, MATLAB or HDF5 file, and finding one by name. Each is read only when it is asked for."""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.limits import MAX_DEPTH, MAX_ENTRIES

OTHER_OBJECTS = np.array(None)  # stands for cells, sparse matrices and the like, which are never read
_LONGEST_TEXT = 200
_MAX_LISTED = 30
_COMPLEX_PARTS = (("real", "imag"), ("r", "i"), ("re", "im"))


class Entry(NamedTuple):
    """One array or attribute of a file, whose shape is known before it is read.

    owner: for an attribute, the name of the group or array that has it; "" is the file itself.
    identity: equal for two names of one array, which links make; None where there are no links.
    slabs: yields the array in parts of about so many values, if its format can, each with the axis that it is cut
        along.
    """

    shape: tuple[int, ...]
    read: Callable[[], Any]
    owner: str | None = None
    identity: Hashable = None
    slabs: Callable[[int], Iterator[tuple[int, Array]]] | None = None

    def numbers(self, name: str, max_values: int) -> Array:
        if (size := math.prod(self.shape)) > max_values:
            raise InputError(f"{name} has the shape {self.shape}: {size:,} values, past the limit of {max_values:,}")
        array = np.asarray(self.read())
        parts = {part.lower(): part for part in array.dtype.names or ()}
        for real, imag in _COMPLEX_PARTS:
            if set(parts) == {real, imag}:
                return array[parts[real]] + 1j * array[parts[imag]]
        if array.dtype.kind not in "biufc":
            kind = "text" if array.dtype.kind in "SU" else "cells, records or other objects"
            raise InputError(f"{name} holds {kind}; save it as a plain, dense array of numbers")
        return array

    def is_opaque(self) -> bool:
        """Returns whether it is small, and neither numbers nor text."""
        try:
            values = np.asarray(self.read() if math.prod(self.shape) <= _LONGEST_TEXT else 0)
        except InputError:
            return True
        return values.dtype.kind in "OV" and self.text() is None

    def text(self) -> str | None:
        """Returns the value if it is one short string, and otherwise None."""
        try:
            values = np.asarray(self.read() if math.prod(self.shape) <= _LONGEST_TEXT else None)
        except InputError:
            return None
        value = values.item() if values.size == 1 else None
        value = value.decode(errors="replace") if isinstance(value, bytes) else value
        return value.strip()[:_LONGEST_TEXT] if isinstance(value, str) else None


Entries = dict[str, Entry]


def slabs_of_stream(
    read: Callable[[int], bytes], dtype: np.dtype[Any], shape: tuple[int, ...], by_columns: bool, size: int
) -> Iterator[tuple[int, Array]]:
    """Yields the `slabs` of an array whose bytes `read` gives in turn, with the last index or the first the slowest."""
    count, *rest = shape[:: -1 if by_columns else 1]
    step = max(1, size // max(math.prod(rest), 1))
    for start in range(0, count, step):
        own = (min(step, count - start), *rest)
        slab = np.frombuffer(read(math.prod(own) * dtype.itemsize), dtype).reshape(own)
        yield (len(rest), slab.T) if by_columns else (0, slab)


def unreadable(problem: str, shape: tuple[int, ...] = ()) -> Entry:
    """Returns an entry that can be listed, and raises the `problem` only if it is read."""

    def refuse() -> None:
        raise InputError(problem)

    return Entry(shape, refuse)


def add_entry(entries: Entries, name: str, entry: Entry) -> None:
    if len(entries) >= MAX_ENTRIES:
        raise InputError(f"the file holds more arrays and attributes than the limit of {MAX_ENTRIES:,}")
    entries.setdefault(name, entry)


def require_depth(name: str) -> None:
    if name.count("/") >= MAX_DEPTH:
        raise InputError(f"{name[:80]} is nested deeper than the limit of {MAX_DEPTH} levels")


def is_plain(dtype: np.dtype[Any], shape: tuple[int, ...]) -> bool:
    """Returns whether the items are numbers or a little text.

    Anything else could fill the memory whatever its shape.
    """
    return dtype.itemsize <= 32 or dtype.itemsize * math.prod(shape) <= 2**20


def listing(entries: Entries) -> str:
    """Returns words for a message, such as "the file holds k (3,), scan/field (3, 8, 16)"."""
    ordered = sorted(entries.items(), key=lambda item: item[1].owner is not None)
    items = [f"{printable(name) or 'one unnamed array'} {entry.shape}" for name, entry in ordered]
    return f"the file holds {short_list(items) or 'no arrays'}"


def short_list(items: list[str]) -> str:
    return ", ".join(items[:_MAX_LISTED]) + (f" and {len(items) - _MAX_LISTED} more" if items[_MAX_LISTED:] else "")


def printable(name: str) -> str:
    """Returns a name from a file, shortened and escaped where a message needs that."""
    return name if name.isprintable() and len(name) <= 100 else repr(name[:100])


def matching(name: str, entries: Entries) -> list[str]:
    """Returns the arrays that answer to `name`, once each however many links lead to them."""
    if name in entries:
        return [name]
    wanted = name.lower().strip("/")
    endings = (f"/{wanted}", f"/{wanted.replace('.', '/')}")  # MATLAB writes scan.field
    found = [stored for stored in entries if not stored or f"/{stored.lower()}".endswith(endings)]
    found = [stored for stored in found if not entries[stored].owner] or found
    return list({entries[stored].identity or stored: stored for stored in reversed(found)}.values())[::-1]


def stored_name(name: str, entries: Entries) -> str:
    if len(matches := matching(name, entries)) != 1:
        problem = f"{name} could be {' or '.join(matches)}" if matches else f"there is no array named {name}"
        raise InputError(f"{problem}; {listing(entries)}")
    return matches[0]
