"""The arrays and attributes of an HDF5 file, which may be MATLAB's -v7.3."""

import errno
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scatterbench.errors import InputError
from scatterbench.files.containers.entries import (
    OTHER_OBJECTS,
    Entries,
    Entry,
    add_entry,
    is_plain,
    require_depth,
    unreadable,
)
from scatterbench.storage.atomic import NO_LOCKS

# Attributes that MATLAB, netCDF and PyTables keep for themselves.
_BOOKKEEPING = re.compile(
    r"MATLAB_|_nc|_NC|_Netcdf|PYTABLES_|Python\.|(H5PATH|CLASS|NAME|TITLE|VERSION|FLAVOR|(DIMENSION|REFERENCE)_LIST)$"
)
# HDF5 makes up the values that were never written. Sparse writers rely on that, so a few may be missing.
_MOST_UNWRITTEN_BYTES = 2**26


def open_hdf5(path: Path) -> Any:
    """Opens the file for reading. Raises InputError if another program is writing it, and OSError for other faults."""
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if error.errno in NO_LOCKS:
            return h5py.File(path, "r", locking=False)
        if error.errno == errno.EAGAIN or "already open for write" in str(error):
            raise InputError(
                "another program, such as a notebook, has the file open for writing, or ended without closing it; "
                "close the file there"
            ) from None
        raise


@contextmanager
def hdf5_entries(path: Path) -> Iterator[Entries]:
    """Yields the arrays, and the attributes under names like "scan/field/units". Only links within the file count."""
    with open_hdf5(path) as file:
        entries: Entries = {}
        _list(file, "", [file], entries)
        yield entries


def _list(group: Any, path: str, above: list[Any], entries: Entries) -> None:
    require_depth(path)
    for key in group:
        name, link = f"{path}/{key}" if path else key, group.get(key, getlink=True)
        if name.startswith("#"):  # MATLAB keeps its cells under #refs#
            continue
        if isinstance(link, h5py.ExternalLink):
            problem = f"{name} is a link to {link.path} in another file, {link.filename}; save its values in this one"
            add_entry(entries, name, unreadable(problem))
        elif (item := _target(group, key)) is None or item.id.fileno != group.id.fileno:
            problem = f"{name} is a link to {getattr(link, 'path', 'something')}, which is not in this file"
            add_entry(entries, name, unreadable(problem))
        elif _is_matlab_object(item):
            add_entry(entries, name, Entry((1, 1), lambda: OTHER_OBJECTS))
        elif isinstance(item, h5py.Dataset):
            shape = (item.shape or ())[:: -1 if "MATLAB_class" in item.attrs else 1]
            add_entry(
                entries, name, Entry(shape, partial(_dataset, item), identity=item.id, slabs=partial(_slabs, item))
            )
            _list_attributes(item, name, entries)
        elif isinstance(item, h5py.Group) and item not in above:  # a link may lead in a circle
            # It counts toward the limit even if it is empty, since links to groups multiply.
            add_entry(entries, f"{name}/", Entry((), lambda: OTHER_OBJECTS))
            _list(item, name, [*above, item], entries)
    _list_attributes(group, path, entries)
    if not path:
        for name in [name for name in entries if name.endswith("/")]:
            del entries[name]


def _is_matlab_object(item: Any) -> bool:
    """Returns whether the item is a sparse matrix, a string or another object, whose stored numbers are not
    its values."""
    kind = item.attrs.get("MATLAB_class", b"struct")
    if "MATLAB_sparse" in item.attrs or "MATLAB_object_decode" in item.attrs or kind in (b"string", "string"):
        return True
    return isinstance(item, h5py.Group) and kind not in (b"struct", "struct")


def _target(group: Any, key: str) -> Any:
    """Returns the group's member, or None for a soft link that leads nowhere."""
    try:
        return group[key]
    except (KeyError, RuntimeError):
        if isinstance(group.get(key, getlink=True), h5py.SoftLink):
            return None
        raise


def _list_attributes(item: Any, owner: str, entries: Entries) -> None:
    for key in item.attrs:
        if not _BOOKKEEPING.match(key):
            entry = Entry(item.attrs.get_id(key).shape or (), partial(item.attrs.get, key), owner, (item.id, key))
            add_entry(entries, f"{owner}/{key}" if owner else key, entry)


def require_filters(dataset: Any) -> None:
    """Refuses a dataset that was compressed by a plugin which this HDF5 library lacks."""
    properties = dataset.id.get_create_plist()
    for code, _, _, label in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            label = label.decode(errors="replace").partition(";")[0][:40] or "unnamed"
            raise InputError(
                f"{dataset.name} is compressed with the HDF5 plugin {code} ({label}), which is not installed; save it "
                "with gzip or without compression, or set HDF5_PLUGIN_PATH to the plugin's folder"
            )


def require_stored(dataset: Any) -> None:
    """Refuses a dataset that declares far more than the file holds."""
    if (declared := dataset.dtype.itemsize * math.prod(dataset.shape or ())) <= _MOST_UNWRITTEN_BYTES:
        return
    held = dataset.id.get_storage_size()
    if dataset.chunks:
        held = dataset.id.get_num_chunks() * math.prod(dataset.chunks) * dataset.dtype.itemsize
    if declared - held > max(_MOST_UNWRITTEN_BYTES, held):
        raise InputError(
            f"{dataset.name} declares the shape {dataset.shape}, but only {held / declared:.0%} of it was ever written"
        )


def _require_here(dataset: Any) -> None:
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} keeps its values in another file; save them in this one")


def _slabs(dataset: Any, size: int) -> Iterator[tuple[int, Any]]:
    """Cuts the dataset along the axis that has the most chunks, and between those, so that each is inflated once."""
    for require in (_require_here, require_stored, require_filters):
        require(dataset)
    chunks = dataset.chunks or (1, *dataset.shape[1:])
    axis = int(np.argmax(np.divide(dataset.shape, chunks)))
    step = chunks[axis] * max(1, size * dataset.shape[axis] // (dataset.size * chunks[axis]))
    for start in range(0, dataset.shape[axis], step):
        slab = dataset[(slice(None),) * axis + (slice(start, start + step),)]
        yield (dataset.ndim - 1 - axis, slab.T) if "MATLAB_class" in dataset.attrs else (axis, slab)


def _dataset(dataset: Any) -> Any:
    _require_here(dataset)
    if not is_plain(dataset.dtype, dataset.shape or ()):
        return OTHER_OBJECTS
    require_stored(dataset)
    try:
        values = dataset[()]
    except OSError:
        require_filters(dataset)
        raise
    if "MATLAB_class" not in dataset.attrs:
        return values
    if dataset.attrs.get("MATLAB_empty"):  # the values are then its shape
        return np.zeros((0, 0))
    if dataset.attrs["MATLAB_class"] in (b"char", "char"):
        return np.array(np.asarray(values, "<u2").T.tobytes().decode("utf-16-le", "replace"))
    # MATLAB stores columns first, so HDF5 sees its axes reversed.
    return np.asarray(values).T
