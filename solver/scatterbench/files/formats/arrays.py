"""A table of measurements from named arrays, which lie along the axes (frequency, source, receiver)."""

import math
import re
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.containers.entries import Entries, listing
from scatterbench.files.containers.named_arrays import open_arrays
from scatterbench.files.formats.table import Table
from scatterbench.files.formats.traces import Traces, read_traces
from scatterbench.files.limits import MAX_CELLS, THREE_DIMENSIONS, TURNING, require_rows
from scatterbench.files.rig.description import AXES, Antennas, Rig
from scatterbench.files.rig.template import guess, template
from scatterbench.files.vocabulary.array_names import COMPLEX, OPTIONS, POINTS, Identified, Named, identify
from scatterbench.files.vocabulary.headings import AMPLITUDES, POSITIONS, Column, Part, choose, is_complete, meaning
from scatterbench.files.vocabulary.units import LENGTHS
from scatterbench.problem.acquisition import same_place
from scatterbench.storage.versioned import FilePath

_PAIRS, _ALL = (1, 2), (0, 1, 2)
_EXPECTED = (
    "wavenumbers or frequencies; sources, source_angles or source_positions; receivers or receiver_angles; "
    "field, or total and incident, or magnitude"
)


@dataclass(frozen=True)
class _Column:
    """One of a table's columns, in the shape that the file gives it."""

    title: str
    array: str  # its name in the file; empty if it comes from the rig
    values: Array
    per_source: bool = False  # it has a list of receivers for each source, however short

    @property
    def axis(self) -> int | None:
        """The axis of the field that the column runs along; None for the field itself."""
        name = meaning(self.title)[0]
        if name in (*AMPLITUDES, "deviation") or name.endswith("phase"):
            return None
        return 1 if name.startswith("source") else 2 if name.startswith("receiver") else 0

    @property
    def is_vector(self) -> bool:
        return self.values.squeeze().ndim <= 1 and not self.per_source

    def vector(self, n: int) -> Array:
        if not self.is_vector or self.values.size not in (1, n):
            raise InputError(f"{self.array} must be a vector that fits the field, not of shape {self.values.shape}")
        return np.broadcast_to(self.values.astype(float).ravel(), n)


class _Rows:
    """The rows that the `used` columns make, one for each measured entry of the field.

    ranks: each row's index along the three axes. That of the receiver is None if each source has a list of its own.
    """

    def __init__(self, used: list[_Column], mask: Array | None, rig: Rig | None) -> None:
        self._rig = rig
        stated = [AXES.index(axis) for axis in (rig and rig.axes) or ()]
        self._order = [*stated, *(axis for axis in _ALL if axis not in stated)]
        self._along = [max((one for one in used if one.axis == axis), key=lambda one: one.values.size) for axis in _ALL]
        n_k, n_sources = (len(one.vector(one.values.size)) for one in self._along[:2])
        receivers = self._along[2]
        self.shape = n_k, n_sources, receivers.values.size // (1 if receivers.is_vector else n_sources or 1)

        fields = [
            self._arranged(one.array, one.values, _ALL) for one in used if one.axis is None and one.title != "deviation"
        ]
        lists = [self._arranged(one.array, one.values, _PAIRS) for one in used if one.axis == 2 and not one.is_vector]
        pairs = np.ones(self.shape[1:], bool) if mask is None else self._arranged("mask", mask, _PAIRS) != 0
        if lists:  # NaN fills up the shorter ones
            blank = np.all([(np.isnan(field) | (field == 0)).all(axis=0) for field in fields], axis=0)
            pairs &= ~(np.isnan(lists).any(axis=0) & blank)
        if rig:
            pairs &= ~self._diagonal(rig)
        require_rows(n_k * int(pairs.sum()))
        k, source, receiver = (part.astype(np.int32) for part in np.nonzero(np.broadcast_to(pairs, self.shape)))
        self._indices = k, source, receiver
        self.ranks = k, source, receiver if all((one == one[0]).all() for one in lists) else None

    def place(self, row: int) -> str:
        return "entry [{}, {}, {}], counted from 0".format(*(self._indices[axis][row] for axis in self._order))

    def by_row(self, column: _Column) -> Array:
        if column.title == "deviation" and not self._fits(column.values, self._order):
            return self._spread(column)[self._indices].astype(float)
        if column.axis is None:
            return self._arranged(column.array, column.values, _ALL)[self._indices].astype(float)
        if column.axis == 2 and not column.is_vector:
            return self._arranged(column.array, column.values, _PAIRS)[self._indices[1:]].astype(float)
        return column.vector(self.shape[column.axis])[self._indices[column.axis]]

    def _spread(self, column: _Column) -> Array:
        """Returns deviations that are stated once for all frequencies, or once for all values, in the field's shape."""
        values = (
            column.values.reshape(())
            if column.values.size == 1
            else self._arranged(column.array, column.values, _PAIRS)
        )
        return np.broadcast_to(values, self.shape)

    def _diagonal(self, rig: Rig) -> Array:
        """Returns the pairs in which one antenna is both. They may hold anything, so they go before any check."""
        if not (rig.sources and rig.receivers) or rig.sources.far or rig.receivers.far or not self._along[2].is_vector:
            return np.zeros(self.shape[1:], bool)
        same = same_place(rig.sources.points, rig.receivers.points)
        in_order = not any(one.array for one in self._along[1:])  # the file's own antennas may come in another order
        return same if in_order else np.zeros(self.shape[1:], bool)

    def _arranged(self, name: str, values: Array, axes: tuple[int, ...]) -> Array:
        """Returns `values` with these `axes` in our order. Axes of length 1 may be missing, as they are in MATLAB."""
        order = [axis for axis in self._order if axis in axes]
        if not self._fits(values, order):
            raise InputError(self._misfit(name, values, order))
        return values.reshape([self.shape[axis] for axis in order]).transpose(np.argsort(order))

    def _fits(self, values: Array, order: list[int] | tuple[int, ...]) -> bool:
        return values.squeeze().shape == tuple(self.shape[axis] for axis in order if self.shape[axis] != 1)

    def _misfit(self, name: str, values: Array, order: list[int]) -> str:
        wanted = tuple(self.shape[axis] for axis in order)
        text = f"{name} must have shape ({', '.join(AXES[axis] for axis in order)}) = {wanted}, not {values.shape}"
        if values.squeeze().ndim > len(AXES):
            return f"{text}; a file holds one scan, and {THREE_DIMENSIONS}"
        if self._fits(values, order[::-1]):
            text += "; its axes seem reversed, as MATLAB's h5write leaves them"
        if len(order) == 3 and (fitting := [one for one in permutations(_ALL) if self._fits(values, one)]):
            return f"{text}; a rig can say so with axes: [{', '.join(AXES[axis] for axis in fitting[0])}]"
        nouns = ["frequencies", "sources", "receivers"]
        if self._rig and self._rig.sources and self._rig.sources is self._rig.receivers:
            nouns[1:] = "antennas", "antennas"
        counts = [f"{self._along[axis].array or 'the rig'} has {self.shape[axis]} {nouns[axis]}" for axis in order]
        if 0 in order and not self._along[0].array and self.shape[0] not in values.shape:
            counts.append("to pick from the file's frequencies, name their array under arrays")
        return "; ".join([text, *dict.fromkeys(counts)])


class Extras(NamedTuple):
    """What a file may say beside its table. The width is in the table's unit of length."""

    width: float | None = None
    noise: float | None = None
    placed_by_rig: bool = False
    traces: Traces | None = None


def read_array_table(path: FilePath, rig: Rig | None, part: Part, width: float | None) -> tuple[Table, Extras]:
    """Returns the file's arrays as a table. The rig supplies the frequencies and the antennas that the file lacks.

    width: of the domain, if that is known. It guides which frequencies are taken from time traces.
    """
    with open_arrays(path) as entries:
        traces = read_traces(entries, rig, width) if rig and rig.sampling else None
        if rig and traces:
            entries, rig = traces.entries, traces.rig
        turning = bool(rig and rig.receivers and rig.receivers.turning)
        found = identify(entries, rig.arrays if rig else {}, part, "ratio" if turning else "field")
        quantities = [one for one in found.named if one.key not in OPTIONS]
        titles = [title for one in quantities for title in one.titles]
        supplied = _from_rig(rig, titles) if rig else []
        if not is_complete([*titles, *(column.title for column in supplied)], part):
            raise InputError(_incomplete(entries, found, rig))
        held = listing(entries)
        arrays = {one: entries[one.stored].numbers(one.stored or "the array", MAX_CELLS) for one in found.named}

    columns = [*(column for one in quantities for column in _columns(one, arrays[one])), *supplied]
    try:
        choice = choose([column.title for column in columns], part)
    except InputError as error:
        raise InputError(f"{error}; {held}") from None
    choice = replace(choice, unknown=[Column(-1, "", "", name) for name in found.unknown])
    options = {one.key: one for one in found.named if one.key in OPTIONS}
    if len(rivals := [one.stored for one in found.named if one.key == "mask"]) > 1:
        raise InputError(f"the mask could be {' or '.join(rivals)}; {held}")
    mask = arrays[options["mask"]] if "mask" in options else None

    used = [columns[column.position] for column in choice.used.values()]
    # Without a mask, vectors of one length are the columns of a table.
    lengths = {column.values.size if column.is_vector else -1 for column in used}
    if mask is None and not supplied and len(lengths) == 1 and (n := lengths.pop()) >= 0:
        require_rows(n)
        table = Table(choice, lambda column: columns[column.position].vector(n), lambda row: f"row {row + 1}")
    else:
        rows = _Rows(used, mask, rig)
        table = Table(choice, lambda column: rows.by_row(columns[column.position]), rows.place, rows.ranks)
    for one in quantities:
        if one.key in COMPLEX and not np.iscomplexobj(arrays[one]):
            raise InputError(
                f"{one.stored or 'the array'} has no imaginary part. If it holds phaseless data, name it magnitude; if "
                f"another array is that part, a rig joins them with arrays: {{{one.key}: [real, imaginary]}}"
            )
    stated_width, noise = (_single(key, arrays, table.metres) for key in ("width", "noise"))
    return replace(table, noun="array"), Extras(stated_width, noise, any(column.axis for column in supplied), traces)


def _columns(named: Named, values: Array) -> list[_Column]:
    name, titles = named.stored or "the array", list(named.titles)
    if named.key in COMPLEX:
        parts = [values.real, values.imag]
    elif np.iscomplexobj(values) and values.imag.any():
        if named.key != "k":
            raise InputError(f"{name} must be real")
        titles, parts = [*titles, "k_imag"], [values.real, values.imag]
    elif named.key not in POINTS:
        parts = [values.real]
    else:
        parts = _coordinates(named, values.real.astype(float))
        titles += [titles[0].replace("_x", "_z")] * (len(parts) - len(titles))
    per_source = named.key == "receivers" and values.ndim == 3 and len(values) > 1 and values.shape[-1] in (2, 3)
    return [_Column(title, name, part, per_source) for title, part in zip(titles, parts, strict=True)]


def _coordinates(named: Named, values: Array) -> list[Array]:
    """Returns x, y and perhaps z, from the last axis or else the first. For plane waves it returns their angles."""
    points = np.atleast_2d(values)
    axis = next((axis for size in (2, 3) for axis in (-1, 0) if points.shape[axis] == size), None)
    lists = named.key == "receivers"
    if axis is None or points.ndim > 2 + lists or (named.key == "sources" and points.shape[axis] == 3):
        wanted = "(n, 2)" + " or, with a list for each source, (source, n, 2)" * lists
        raise InputError(f"{named.stored} must have shape {wanted}, not {values.shape}")
    parts = list(np.moveaxis(points, axis, 0))
    if named.key != "sources":
        return parts
    if not np.allclose(np.hypot(*parts), 1, atol=2e-3):
        raise InputError(
            "sources are directions of plane waves, of unit length; for line sources, name the array source_positions"
        )
    return [np.arctan2(parts[1], parts[0])]


def _from_rig(rig: Rig, titles: list[str]) -> list[_Column]:
    """Returns the rig's columns for what the file's `titles` lack, with lengths in the file's unit."""
    units = dict(map(meaning, titles))
    length = max((unit for name, unit in units.items() if name in POSITIONS), default="") or "m"
    columns = []
    if not {"k", "frequency"} & set(units):
        for title, values in (("frequency", rig.frequencies), ("k (1/m)", rig.wavenumbers)):
            columns += [] if values is None else [_Column(title, "", values)]

    def placed(name: str, antennas: Antennas | None) -> list[_Column]:
        if antennas is None or {f"{name}_x", f"{name}_y", f"{name}_angle"} & set(units):
            return []
        x, y = antennas.points.T / LENGTHS[length]
        if antennas.far:
            return [_Column(f"{name}_angle (rad)", "", np.arctan2(y, x))]
        return [_Column(f"{name}_x ({length})", "", x), _Column(f"{name}_y ({length})", "", y)]

    receivers = placed("receiver", rig.receivers)
    if rig.is_monostatic:
        receivers = [replace(column, values=column.values[:, None], per_source=True) for column in receivers]
    return [*columns, *placed("source", rig.sources), *receivers]


def _incomplete(entries: Entries, found: Identified, rig: Rig | None) -> str:
    """Returns an error's text, which lists what the file holds and gives a rig to fill in."""
    roles = {one.role for one in found.named}

    problem = f"measurements need the arrays {_EXPECTED}"
    if rig:
        given = {
            "the frequencies": "frequency" in roles or rig.frequencies is not None or rig.wavenumbers is not None,
            "the sources": rig.sources or any(role.startswith("source") for role in roles),
            "the receivers": rig.receivers or any(role.startswith("receiver") for role in roles),
            "the field": "field" in roles,
        }
        lacking = " or ".join(what for what, known in given.items() if not known) or "the whole field"
        problem = f"neither the file nor the rig gives {lacking}"
    if re.search("detector.*(offset|rotat|relative)|sinogram", " ".join(entries).lower()):
        problem += f"; {TURNING}"
    return f"{problem}; {listing(entries)}. {template(*guess(entries), 'frequency' not in roles, rig is not None)}"


def _single(key: str, arrays: dict[Named, Array], metres: float) -> float | None:
    stated = {}
    for one, values in arrays.items():
        if one.key == key:
            if values.size != 1 or np.iscomplexobj(values):
                raise InputError(f"{one.stored} must be one real number, not an array of shape {values.shape}")
            stated[one.stored] = float(values.item()) * (LENGTHS[one.unit] / metres if one.unit else 1)
    if stated and not math.isclose(min(stated.values()), max(stated.values()), rel_tol=1e-6):
        raise InputError(
            "the file contradicts itself: " + ", ".join(f"{name} gives {n:g}" for name, n in stated.items())
        )
    return next(iter(stated.values()), None)
