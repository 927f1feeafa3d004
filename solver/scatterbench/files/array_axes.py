"""How named arrays lie along the axes (frequency, source, receiver), and which of their entries are measurements."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.headings import AMPLITUDES, meaning
from scatterbench.files.recording import left_out, same_place
from scatterbench.files.rig import AXES, Rig
from scatterbench.files.rows import require_rows
from scatterbench.files.unread import THREE_DIMENSIONS

_PAIRS, _ALL = (1, 2), (0, 1, 2)


@dataclass(frozen=True)
class Values:
    """One of a table's columns, in the shape that the file gives it."""

    title: str
    array: str  # its name in the file; empty if it comes from the rig
    values: Array

    @property
    def axis(self) -> int | None:
        """The axis of the field that the column runs along; None for the field itself."""
        name = meaning(self.title)[0]
        if name in AMPLITUDES or name.endswith("phase"):
            return None
        return 1 if name.startswith("source") else 2 if name.startswith("receiver") else 0

    @property
    def is_vector(self) -> bool:
        return self.values.squeeze().ndim <= 1

    def vector(self, n: int) -> Array:
        if not self.is_vector or self.values.size not in (1, n):
            raise InputError(f"{self.array} must be a vector that fits the field, not of shape {self.values.shape}")
        return np.broadcast_to(self.values.astype(float).ravel(), n)


class Layout:
    """The rows that the `used` columns make, one for each measured entry of the field.

    ranks: each row's index along the three axes. That of the receiver is None if each source has a list of its own.
    """

    def __init__(self, used: list[Values], mask: Array | None, rig: Rig | None) -> None:
        self._rig, self.notes = rig, list[Caution]()
        stated = [AXES.index(axis) for axis in (rig and rig.axes) or ()]
        self._order = [*stated, *(axis for axis in _ALL if axis not in stated)]
        self._along = [max((one for one in used if one.axis == axis), key=lambda one: one.values.size) for axis in _ALL]
        n_k, n_sources = (len(one.vector(one.values.size)) for one in self._along[:2])
        receivers = self._along[2]
        self.shape = n_k, n_sources, receivers.values.size // (1 if receivers.is_vector else n_sources or 1)

        fields = [self._arranged(one.array, one.values, _ALL) for one in used if one.axis is None]
        lists = [self._arranged(one.array, one.values, _PAIRS) for one in used if one.axis == 2 and not one.is_vector]
        pairs = np.ones(self.shape[1:], bool) if mask is None else self._arranged("mask", mask, _PAIRS) != 0
        if lists:  # NaN fills up the shorter ones
            blank = np.all([(np.isnan(field) | (field == 0)).all(axis=0) for field in fields], axis=0)
            pairs &= ~(np.isnan(lists).any(axis=0) & blank)
        if rig:
            pairs &= ~self._diagonal(rig)
            if (missing := pairs & np.any([np.isnan(field).all(axis=0) for field in fields], axis=0)).any():
                self.notes.append(left_out(missing, "the values are NaN at all frequencies"))
                pairs &= ~missing
        require_rows(n_k * int(pairs.sum()))
        k, source, receiver = (part.astype(np.int32) for part in np.nonzero(np.broadcast_to(pairs, self.shape)))
        self._indices = k, source, receiver
        self.ranks = k, source, receiver if all((one == one[0]).all() for one in lists) else None

    def place(self, row: int) -> str:
        return "entry [{}, {}, {}], counted from 0".format(*(self._indices[axis][row] for axis in self._order))

    def by_row(self, column: Values) -> Array:
        if column.axis is None:
            return self._arranged(column.array, column.values, _ALL)[self._indices].astype(float)
        if column.axis == 2 and not column.is_vector:
            return self._arranged(column.array, column.values, _PAIRS)[self._indices[1:]].astype(float)
        return column.vector(self.shape[column.axis])[self._indices[column.axis]]

    def _diagonal(self, rig: Rig) -> Array:
        """Its entries may hold anything, so they are left out before they are checked."""
        if not (rig.sources and rig.receivers) or rig.sources.far or rig.receivers.far:
            return np.zeros(self.shape[1:], bool)
        same = same_place(rig.sources.points, rig.receivers.points)
        in_order = not any(one.array for one in self._along[1:])  # the file's own antennas may come in another order
        return same if in_order else np.zeros(self.shape[1:], bool)

    def _arranged(self, name: str, values: Array, axes: tuple[int, ...]) -> Array:
        """With these `axes` in our order. Those of length 1 may be missing, as they are in MATLAB."""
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
