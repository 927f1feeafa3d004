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
from typing import IO, Any

import h5py
import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.containers.entries import (
    OTHER_OBJECTS,
    Entries,
    Entry,
    add_entry,
    is_plain,
    slabs_of_stream,
    unreadable,
)
from scatterbench.files.containers.hdf5 import hdf5_entries
from scatterbench.files.containers.mat import mat_entries
from scatterbench.storage.encoding import refuse_pickle
from scatterbench.storage.versioned import FilePath


def array_format(path: FilePath) -> str | None:
    """Returns "npy", "npz", "mat" or "hdf5" (also for MATLAB's -v7.3) by the content, or None for any other file."""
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
    refuse_pickle(head)
    if head.startswith(b"# Created by Octave"):
        raise InputError("this is Octave's text format; save it with the option -v7")
    return None


@contextmanager
def open_arrays(path: FilePath) -> Iterator[Entries]:
    """Yields all that the file holds, still unread. A fault of the file, also within the block, is an InputError."""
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


def _npy_entry(opened: Callable[[], IO[bytes]], name: str, load: Callable[[], Array]) -> Entry:
    """Takes the shape from the header, since NumPy tells that of an archive's array only by loading it."""
    with opened() as stream:
        shape, by_columns, dtype = _npy_header(stream)

    def slabs(size: int) -> Iterator[tuple[int, Array]]:
        with opened() as stream:
            _npy_header(stream)
            yield from slabs_of_stream(stream.read, dtype, shape, by_columns, size)

    if dtype.hasobject:
        return unreadable(f"{name} holds pickled objects, which are never loaded; save a plain array of numbers", shape)
    return Entry(shape, load, slabs=slabs) if is_plain(dtype, shape) else Entry(shape, lambda: OTHER_OBJECTS)


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    old = np.lib.format.read_magic(stream) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)


@contextmanager
def _npy(path: Path) -> Iterator[Entries]:
    yield {
        "": _npy_entry(lambda: path.open("rb"), "the file", partial(np.load, path, mmap_mode="r", allow_pickle=False))
    }


@contextmanager
def _npz(path: Path) -> Iterator[Entries]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        entries: Entries = {}
        for member in archive.zip.namelist():
            if (name := member.removesuffix(".npy")) != member:
                opened, load = partial(archive.zip.open, member), partial(archive.__getitem__, member)
                add_entry(entries, name, _npy_entry(opened, name, load))
        yield entries
