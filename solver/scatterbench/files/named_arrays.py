"""The named arrays of a NumPy, MATLAB or HDF5 file, with the axes in the order that their author saw.

Nothing is unpickled. An array inside a struct or a group is named like "scan/field".
"""

import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.mat_structure import require_intact
from scatterbench.storage.versioned import FilePath

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAX_VALUES = 500_000_000
_MAX_LISTED = 30
_COMPLEX_PARTS = (("real", "imag"), ("r", "i"), ("re", "im"))


class _Entry(NamedTuple):
    shape: tuple[int, ...]
    read: Callable[[], Any]


def array_format(path: FilePath) -> str | None:
    """One of "npy", "npz", "mat" and "hdf5" (also MATLAB's -v7.3), from the content; None for any other file."""
    with Path(path).open("rb") as stream:
        head = stream.read(4096 + len(_HDF5))
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"PK\x05\x06") or (head.startswith(b"PK\x03\x04") and b".npy" in head[:300]):
        return "npz"
    if any(head.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return "hdf5"
    if head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return "mat"
    if head.startswith(b"# Created by Octave"):
        raise InputError("this is Octave's text format; save it with the option -v7")
    return None


def read_arrays(path: FilePath, names: Iterable[str], max_values: int = _MAX_VALUES) -> dict[str, Array]:
    """The arrays of numbers with these names, in any letter case and at any depth of the file.

    The one array of a .npy file answers to any name. MATLAB stores at least two axes, and no trailing axis of
    length 1. InputError lists what the file holds if a name is missing; it does not repeat the path.
    """
    with _entries(path) as entries:
        arrays = {}
        for name in names:
            stored = _stored_name(name, entries)
            if (size := math.prod(entries[stored].shape)) > max_values:
                raise InputError(f"{name} has {size:,} values, past the limit of {max_values:,}")
            arrays[name] = _numbers(entries[stored].read(), name)
        return arrays


def array_shapes(path: FilePath) -> dict[str, tuple[int, ...]]:
    with _entries(path) as entries:
        return {name: entry.shape for name, entry in entries.items()}


def listing(shapes: dict[str, tuple[int, ...]]) -> str:
    """For messages: "the file holds k (3,), scan/field (3, 8, 16)"."""
    items = [f"{name or 'one unnamed array'} {shape}" for name, shape in shapes.items()]
    more = f" and {len(items) - _MAX_LISTED} more" if len(items) > _MAX_LISTED else ""
    return f"the file holds {', '.join(items[:_MAX_LISTED]) or 'no arrays'}{more}"


def _stored_name(name: str, entries: dict[str, _Entry]) -> str:
    if name in entries:
        return name
    matches = [stored for stored in entries if stored.rpartition("/")[2].lower() in (name.lower(), "")]
    if len(matches) != 1:
        problem = f"{name} could be {' or '.join(matches)}" if matches else f"there is no array named {name}"
        raise InputError(f"{problem}; {listing({stored: entry.shape for stored, entry in entries.items()})}")
    return matches[0]


def _numbers(values: Any, name: str) -> Array:
    array = np.asarray(values)
    parts = {part.lower(): part for part in array.dtype.names or ()}
    for real, imag in _COMPLEX_PARTS:
        if set(parts) == {real, imag}:
            return array[parts[real]] + 1j * array[parts[imag]]
    if array.dtype.kind not in "biufc":
        kind = "text" if array.dtype.kind in "SU" else "cells, records or other objects"
        raise InputError(f"{name} holds {kind}; save it as a plain, dense array of numbers")
    return array


@contextmanager
def _entries(path: FilePath) -> Iterator[dict[str, _Entry]]:
    form = array_format(path)
    if form is None:
        raise InputError("this is no .npy, .npz, .mat (-v6 or later) or HDF5 file")
    reader = {"npy": _npy, "npz": _npz, "mat": _mat, "hdf5": _hdf5}[form]
    try:
        with reader(Path(path)) as entries:
            yield entries
    except InputError:
        raise
    # The libraries have no common error for a damaged file.
    except (
        OSError,
        ValueError,
        TypeError,
        LookupError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        TokenError,  # from the header of a .npy file
    ) as error:
        raise InputError(f"truncated or damaged {form} file: {error}") from None


def _npy_entry(opened: Callable[[], IO[bytes]], name: str) -> _Entry:
    with opened() as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)

    def read() -> Array:
        if dtype.hasobject:
            raise InputError(f"{name} holds pickled objects, which are never loaded; save a plain array of numbers")
        with opened() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    return _Entry(shape, read)


@contextmanager
def _npy(path: Path) -> Iterator[dict[str, _Entry]]:
    yield {"": _npy_entry(lambda: path.open("rb"), "the file")}


@contextmanager
def _npz(path: Path) -> Iterator[dict[str, _Entry]]:
    with zipfile.ZipFile(path) as archive:
        names = [member.removesuffix(".npy") for member in archive.namelist() if member.endswith(".npy")]
        yield {name: _npy_entry(partial(archive.open, f"{name}.npy"), name) for name in names}


@contextmanager
def _mat(path: Path) -> Iterator[dict[str, _Entry]]:
    from scipy.io import matlab

    def variable(name: str) -> Any:
        return matlab.loadmat(stream, variable_names=[name])[name]

    def members(name: str, value: Any) -> Iterator[tuple[str, _Entry]]:
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                yield from members(f"{name}/{field}", value[field].item())
        else:
            yield name, _Entry(np.shape(value), lambda: value)

    with path.open("rb") as stream:
        require_intact(stream)
        try:
            entries: dict[str, _Entry] = {}
            for name, shape, kind in matlab.whosmat(stream):
                entries |= (
                    members(name, variable(name))
                    if kind == "struct"
                    else {name: _Entry(shape, partial(variable, name))}
                )
            yield entries
        except matlab.MatReadError as error:
            raise ValueError(error) from None


@contextmanager
def _hdf5(path: Path) -> Iterator[dict[str, _Entry]]:
    import h5py

    entries: dict[str, _Entry] = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):  # MATLAB keeps its cells under #refs#
            shape = item.shape or ()
            entries[name] = _Entry(shape[::-1] if "MATLAB_class" in item.attrs else shape, partial(_dataset, item))

    with h5py.File(path, "r") as file:
        file.visititems(visit)
        # Single numbers, such as a width, are often attributes.
        for name in file.attrs:
            if name not in entries and not re.match("MATLAB_|_", name):
                entries[name] = _Entry(file.attrs.get_id(name).shape or (), partial(file.attrs.get, name))
        yield entries


def _dataset(dataset: Any) -> Array:
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} keeps its values in another file; save them in this one")
    if "MATLAB_class" not in dataset.attrs:
        return dataset[()]
    if dataset.attrs.get("MATLAB_empty"):  # the values are then its shape
        return np.zeros((0, 0))
    if dataset.attrs["MATLAB_class"] in (b"char", b"string", "char", "string"):
        return np.array("")
    # MATLAB stores columns first, so HDF5 sees its axes reversed.
    return np.asarray(dataset[()]).T
