"""Measurements from the named arrays of a NumPy, MATLAB or HDF5 file; see docs/formats.md."""

import re
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.headings import AMPLITUDES, TURNING, choose, is_complete, meaning
from scatterbench.files.named_arrays import array_shapes, listing, read_arrays
from scatterbench.files.rows import MAX_CELLS, Indices, require_rows
from scatterbench.files.table import Table
from scatterbench.problem.measurements import LOSSY_HOST
from scatterbench.storage.versioned import FilePath

# The arrays that stand for two of a table's columns.
_FIELDS = {
    "field": ("real", "imag"),
    "total": ("total_real", "total_imag"),
    "incident": ("incident_real", "incident_imag"),
}
_POINTS = {
    "sources": ("source_angle (rad)",),
    "source_positions": ("source_x", "source_y"),
    "receivers": ("receiver_x", "receiver_y"),
}
_OPTIONS = ("width", "noise")
_EXPECTED = (
    "wavenumbers or frequencies; sources, source_angles or source_positions; receivers or receiver_angles; "
    "field, or total and incident, or magnitude"
)


@dataclass(frozen=True)
class _Values:
    title: str  # of the column
    array: str  # its name in the file
    values: Array


def read_array_table(path: FilePath) -> tuple[Table, dict[str, float]]:
    """The table, and the width and the noise if the file has them."""
    shapes = array_shapes(path)
    keys = {stored: stored.rpartition("/")[2].lower() for stored in shapes}
    titles = {stored: _titles(key) for stored, key in keys.items()}
    if not is_complete([title for group in titles.values() for title in group]):
        raise InputError(f"measurements need the arrays {_EXPECTED}; {listing(shapes)}")
    extras = {key: stored for stored, key in keys.items() if key in (*_OPTIONS, "mask")}
    known = [stored for stored, group in titles.items() if meaning(group[0])[0]]
    arrays = read_arrays(path, [*known, *extras.values()], MAX_CELLS)

    columns = [
        _Values(title, stored, values)
        for stored in known
        for title, values in zip(titles[stored], _parts(keys[stored], arrays[stored]), strict=True)
    ]
    try:
        choice = choose([column.title for column in columns] + [stored for stored in shapes if stored not in known])
    except InputError as error:
        raise InputError(f"{error}; {listing(shapes)}") from None
    used = [columns[column.position] for column in choice.used.values()]
    mask = arrays[extras["mask"]] if "mask" in extras else None
    # Without a mask, vectors of one length are the columns of a table.
    flat = (
        mask is None
        and len({column.values.size for column in used}) == 1
        and all(_is_vector(column.values) for column in used)
    )
    if flat:
        require_rows(used[0].values.size)
        table = Table(
            choice, lambda column: _vector(columns[column.position], used[0].values.size), lambda row: f"row {row + 1}"
        )
    else:
        shape, indices = _measured(used, mask)
        table = Table(
            choice,
            lambda column: _by_row(columns[column.position], shape, indices),
            lambda row: "entry [{}, {}, {}], counted from 0".format(*(index[row] for index in indices)),
            indices,
        )
    for stored in known:
        if keys[stored] in _FIELDS and not np.iscomplexobj(arrays[stored]):
            text = f"{stored} has no imaginary part; if it holds phaseless data, name it magnitude"
            table.notes.append(Caution("no_imaginary_part", text))
    return table, {key: _single(key, arrays[stored]) for key, stored in extras.items() if key in _OPTIONS}


def _titles(key: str) -> tuple[str, ...]:
    singular = re.sub("(?<=wavenumber)s|(?<=angle)s", "", key).replace("frequencies", "frequency")
    return _FIELDS.get(key) or _POINTS.get(key) or (singular,)


def _parts(key: str, values: Array) -> tuple[Array, ...]:
    if key in _FIELDS:
        return values.real, values.imag
    if np.iscomplexobj(values) and values.imag.any():
        lossy = meaning(_titles(key)[0])[0] in ("k", "frequency")
        raise InputError(f"{key} must be real" + (f"; {LOSSY_HOST}" if lossy else ""))
    if key not in _POINTS:
        return (values.real,)
    points = np.atleast_2d(values.real).astype(float)
    if points.ndim != 2 or 2 not in points.shape:
        turning = f"; {TURNING}" if key == "receivers" and points.ndim == 3 else ""
        raise InputError(f"{key} must have shape (n, 2), not {values.shape}{turning}")
    x, y = points.T if points.shape[1] == 2 else points
    if key != "sources":
        return x, y
    if not np.allclose(np.hypot(x, y), 1, atol=2e-3):
        raise InputError(
            "sources are directions of plane waves, of unit length; for line sources, name the array source_positions"
        )
    return (np.arctan2(y, x),)


def _axis(column: _Values) -> int | None:
    """The axis of the field that the column runs along; None for the field itself."""
    name = meaning(column.title)[0]
    if name in AMPLITUDES or name.endswith("phase"):
        return None
    return 1 if name.startswith("source") else 2 if name.startswith("receiver") else 0


def _is_vector(values: Array) -> bool:
    return values.squeeze().ndim <= 1


def _vector(column: _Values, n: int) -> Array:
    if not _is_vector(column.values) or column.values.size not in (1, n):
        turning = f"; {TURNING}" if _axis(column) == 2 and column.values.squeeze().ndim == 2 else ""
        raise InputError(
            f"{column.array} must be a vector that fits the field, not of shape {column.values.shape}{turning}"
        )
    return np.broadcast_to(column.values.astype(float).ravel(), n)


def _shaped(name: str, values: Array, axes: str, shape: tuple[int, ...]) -> Array:
    """Axes of length 1 may be missing, as they are in MATLAB."""
    wanted = tuple(n for n in shape if n != 1)
    if values.squeeze().shape != wanted:
        reverse = (
            "; its axes seem reversed, as MATLAB's h5write leaves them"
            if values.squeeze().shape == wanted[::-1]
            else ""
        )
        raise InputError(f"{name} must have shape ({axes}) = {shape}, not {values.shape}{reverse}")
    return values.reshape(shape)


def _measured(used: list[_Values], mask: Array | None) -> tuple[tuple[int, ...], Indices]:
    """The field's shape, and the indices of its measured entries."""
    along = [next(column for column in used if _axis(column) == axis) for axis in range(3)]
    shape = tuple(len(_vector(column, column.values.size)) for column in along)
    for column in used:
        if _axis(column) is None:
            _shaped(column.array, column.values, "wavenumber, source, receiver", shape)
    pairs = np.ones(shape[1:], bool) if mask is None else _shaped("mask", mask, "source, receiver", shape[1:]) != 0
    require_rows(shape[0] * int(pairs.sum()))
    index, source, receiver = (part.astype(np.int32) for part in np.nonzero(np.broadcast_to(pairs, shape)))
    return shape, (index, source, receiver)


def _by_row(column: _Values, shape: tuple[int, ...], indices: Indices) -> Array:
    if (axis := _axis(column)) is None:
        return _shaped(column.array, column.values, "wavenumber, source, receiver", shape)[indices].astype(float)
    return _vector(column, shape[axis])[indices[axis]]


def _single(name: str, values: Array) -> float:
    if values.size != 1 or np.iscomplexobj(values):
        raise InputError(f"{name} must be one real number, not an array of shape {values.shape}")
    return float(values.item())
