"""One named item of a NumPy, MATLAB or HDF5 file, which is read only when it is asked for."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError

MAX_ENTRIES, MAX_DEPTH = 100_000, 32
OTHER_OBJECTS = np.array(None)  # stands for cells, sparse matrices and the like, which are never read
_LONGEST_TEXT = 200
_COMPLEX_PARTS = (("real", "imag"), ("r", "i"), ("re", "im"))


class Entry(NamedTuple):
    """owner: for an attribute, the name of the group or array that has it; "" is the file itself.
    identity: equal for two names of one array, which links make; None where there are no links.
    """

    shape: tuple[int, ...]
    read: Callable[[], Any]
    owner: str | None = None
    identity: Hashable = None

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

    def text(self) -> str | None:
        """None unless it is one short string."""
        try:
            values = np.asarray(self.read() if math.prod(self.shape) <= _LONGEST_TEXT else None)
        except InputError:
            return None
        value = values.item() if values.size == 1 else None
        value = value.decode(errors="replace") if isinstance(value, bytes) else value
        return value.strip()[:_LONGEST_TEXT] if isinstance(value, str) else None


Entries = dict[str, Entry]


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
    """Whether the items are numbers or a little text. Anything else could fill the memory whatever its shape."""
    return dtype.itemsize <= 32 or dtype.itemsize * math.prod(shape) <= 2**20
