"""The named arrays of a NumPy, MATLAB or HDF5 file, with the axes in the order that their author saw.

Nothing is unpickled. An array inside a struct or a group is named like "scan/field".
"""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import IO

import h5py
import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.entry import OTHER_OBJECTS, Entries, Entry, add_entry, is_plain, unreadable
from scatterbench.files.hdf5 import hdf5_entries
from scatterbench.files.mat import mat_entries
from scatterbench.storage.versioned import FilePath

_MAX_LISTED = 30


def array_format(path: FilePath) -> str | None:
    """One of "npy", "npz", "mat" and "hdf5" (also MATLAB's -v7.3), from the content; None for any other file."""
    with Path(path).open("rb") as stream:
        head = stream.read(300)
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"PK\x05\x06") or (head.startswith(b"PK\x03\x04") and b".npy" in head):
        return "npz"
    if h5py.is_hdf5(path):
        return "hdf5"
    if head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return "mat"
    if head.startswith(b"# Created by Octave"):
        raise InputError("this is Octave's text format; save it with the option -v7")
    return None


def listing(entries: Entries) -> str:
    """For messages: "the file holds k (3,), scan/field (3, 8, 16)"."""
    ordered = sorted(entries.items(), key=lambda item: item[1].owner is not None)
    items = [f"{shown(name) or 'one unnamed array'} {entry.shape}" for name, entry in ordered]
    return f"the file holds {some_of(items) or 'no arrays'}"


def some_of(items: list[str]) -> str:
    return ", ".join(items[:_MAX_LISTED]) + (f" and {len(items) - _MAX_LISTED} more" if items[_MAX_LISTED:] else "")


def shown(name: str) -> str:
    """A name from a file, as it can stand in a message."""
    return name if name.isprintable() and len(name) <= 100 else repr(name[:100])


def matching(name: str, entries: Entries) -> list[str]:
    """The arrays that answer to `name`, once each however many links lead to them."""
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


@contextmanager
def open_arrays(path: FilePath) -> Iterator[Entries]:
    """All that the file holds, still unread. A fault of the file, also within the block, is an InputError."""
    form = array_format(path)
    if form is None:
        raise InputError("this is no .npy, .npz, .mat (-v6 or later) or HDF5 file")
    try:
        with {"npy": _npy, "npz": _npz, "mat": mat_entries, "hdf5": hdf5_entries}[form](Path(path)) as entries:
            yield entries
    except InputError:
        raise
    except MemoryError:
        raise InputError("its arrays do not fit into the memory that is available") from None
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


def _npy_entry(stream: IO[bytes], name: str, load: Callable[[], Array]) -> Entry:
    """Takes the shape from the header, since NumPy tells that of an archive's array only by loading it."""
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return unreadable(f"{name} holds pickled objects, which are never loaded; save a plain array of numbers", shape)
    return Entry(shape, load if is_plain(dtype, shape) else lambda: OTHER_OBJECTS)


@contextmanager
def _npy(path: Path) -> Iterator[Entries]:
    with path.open("rb") as stream:
        yield {"": _npy_entry(stream, "the file", partial(np.load, path, mmap_mode="r", allow_pickle=False))}


@contextmanager
def _npz(path: Path) -> Iterator[Entries]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        entries: Entries = {}
        for member in archive.zip.namelist():
            if (name := member.removesuffix(".npy")) != member:
                with archive.zip.open(member) as stream:
                    add_entry(entries, name, _npy_entry(stream, name, partial(archive.__getitem__, member)))
        yield entries
