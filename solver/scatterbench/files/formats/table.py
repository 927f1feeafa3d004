"""A table with one measurement a row, from any container, and the quantities that its columns stand for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.containers.text import Place
from scatterbench.files.limits import require_shape
from scatterbench.files.vocabulary.headings import (
    AMPLITUDES,
    FIELDS,
    POSITIONS,
    UNITS,
    Choice,
    Column,
    complex_forms,
    require_known_unit,
)
from scatterbench.files.vocabulary.units import LENGTHS
from scatterbench.problem.host import Host

Indices = tuple[Array, Array, Array]  # each row's wavenumber, source and receiver


@dataclass(frozen=True)
class Table:
    """The columns of a file that has one measurement a row.

    read: a column's numbers as the file has them. They are not kept, since a table can fill the memory.
    ranks: each row's index along the three axes, where the file itself orders them.
    notes: what the user should be warned of.
    noun: what the file calls a column.
    """

    choice: Choice
    read: Callable[[Column], Array]
    place: Place
    ranks: tuple[Array | None, Array | None, Array | None] = (None, None, None)
    notes: list[Caution] = field(default_factory=list)
    noun: Literal["column", "array"] = "column"

    @property
    def used(self) -> dict[str, Column]:
        return self.choice.used

    @property
    def phaseless(self) -> bool:
        """Whether the field with the object lacks its phase, whatever the incident field has."""
        first = next(field for field in FIELDS if {f"{field}real", f"{field}magnitude"} & set(self.used))
        return not {f"{first}real", f"{first}phase"} & set(self.used)

    @cached_property
    def length_unit(self) -> str | None:
        """The unit of the positions, or None if the table has no positions."""
        return max((column.unit for name, column in self.used.items() if name in POSITIONS), default=None)

    @cached_property
    def metres(self) -> float:
        """The metres in the file's unit of length, which is that of the positions, or else that of k."""
        if self.length_unit is None and "k" in self.used:
            return 1 / UNITS["k"][self.used["k"].unit]
        return LENGTHS[self.length_unit or ""]

    def numbers(self, column: Column) -> Array:
        require_known_unit(column)
        values = self.read(column)
        missing = np.isnan(values) & (column.name in (*AMPLITUDES, "deviation") or column.name.endswith("phase"))
        require_all(missing | ~np.isnan(values), values, self.place, f"{column.name} is NaN")
        require_all(missing | np.isfinite(values), values, self.place, f"{column.name} is {{}}")
        return values

    def wavenumbers(self, column: Column, waves: Host) -> Array:
        """Returns the real part of each row's wavenumber, in radians per unit of the positions."""
        values = self.numbers(column)
        require_all(values > 0, values, self.place, f"{column.name} must be > 0, not {{:g}}")
        if column.name == "frequency":
            return waves.wavenumber(values * UNITS["frequency"][column.unit]).real * self.metres
        return values * (UNITS["k"][column.unit] * self.metres if column.unit else 1)

    def radians(self, column: Column) -> Array:
        values = self.numbers(column)
        small = not column.unit and 0 < np.nanmax(abs(values), initial=0) < 6.3
        if small and (column.name.endswith("phase") or (values % 0.25).any()):
            raise InputError(
                f"{column.name} has no unit and stays within 2π, so it could be in radians or in degrees; write "
                f"{column.name} (rad) or {column.name} (deg), or end an array's name with _rad or _deg"
            )
        return values * UNITS[column.name][column.unit]

    def magnitudes(self, column: Column) -> Array:
        values = self.numbers(column)
        if column.unit == "db":
            require_all(~(values >= 3000), values, self.place, f"{column.name} is {{:g}} dB, which is too large")
            return 10 ** (values / 20)
        # Noise can push a few phaseless values below zero.
        if column.name.replace("magnitude", "phase") in self.used or (values < 0).mean() > 0.5:
            problem = f"{column.name} is {{:g}}, below zero; for decibels, write {column.name} (dB)"
            require_all(~(values < 0), values, self.place, problem)
        return values

    def points(self, antenna: str) -> tuple[Array, Array]:
        """Returns the x and y of each row's "source" or "receiver": its position, or else its direction."""
        if f"{antenna}_x" in self.used:
            return self.numbers(self.used[f"{antenna}_x"]), self.numbers(self.used[f"{antenna}_y"])
        angles = self.radians(self.used[f"{antenna}_angle"])
        radii = self.numbers(self.used[f"{antenna}_radius"]) if self.has_positions(antenna) else np.ones(1)
        require_all(radii > 0, radii, self.place, f"{antenna}_radius must be > 0, not {{:g}}")
        return radii * np.cos(angles), radii * np.sin(angles)

    def has_positions(self, antenna: str) -> bool:
        return f"{antenna}_x" in self.used or f"{antenna}_radius" in self.used

    def magnitude_field(self, prefix: str) -> Array | None:
        """Returns the magnitudes of the field that `complex_field` names by this prefix, if the table gives them."""
        if f"{prefix}magnitude" in self.used:
            return self.magnitudes(self.used[f"{prefix}magnitude"])
        return None if (values := self.complex_field(prefix)) is None else abs(values)

    def complex_field(self, prefix: str, columns: dict[str, Column] | None = None) -> Array | None:
        """Returns the scattered (""), "total_" or "incident_" field, if `columns` or else the used ones give it."""
        columns = self.used if columns is None else columns
        (real, imag), (magnitude, phase) = complex_forms(prefix)
        if real in columns and imag in columns:
            values = self.numbers(columns[real]).astype(complex)
            values.imag = self.numbers(columns[imag])
        elif magnitude in columns and phase in columns:
            values = 1j * self.radians(columns[phase])
            np.exp(values, out=values)
            values *= self.magnitudes(columns[magnitude])
        else:
            return None
        return values


def gather(values: Array, indices: Indices, shape: tuple[int, ...], place: Place) -> tuple[Array, Array]:
    """Returns the array (wavenumber, source, receiver) of the rows' values, and the mask of measured pairs."""
    require_shape(shape)
    field, present = np.zeros(shape, values.dtype), np.zeros(shape, bool)
    field[indices], present[indices] = values, True
    counts = present.sum(axis=0)
    if counts.sum() < len(values):
        cells = np.ravel_multi_index(indices, shape)
        order = np.argsort(cells, kind="stable")
        repeat = (np.diff(cells[order]) == 0).argmax()
        first, second = order[repeat : repeat + 2]
        raise InputError(f"{place(second)}: duplicate of {place(first)} (same frequency, source and receiver)")
    if (counts % shape[0]).any():
        require_all(
            counts[indices[1:]] == shape[0],
            counts[indices[1:]],
            place,
            f"this source and receiver appear at {{}} of the {shape[0]} frequencies; write NaN for a value that was "
            f"not measured, unless the file is truncated",
        )
    return field, counts > 0


def finite(values: Array, name: str, place: Place) -> Array:
    require_all(~np.isnan(values), values, place, f"{name} is NaN")
    require_all(np.isfinite(values), values, place, f"{name} is {{}}")
    return values


def require_all(good: Array, values: Array, place: Place, problem: str) -> None:
    """Refuses the first row that is not `good`. `problem` has one {} for that row's value."""
    if not good.all():
        row = int(good.argmin())
        raise InputError(f"{place(row)}: {problem.format(values[row])}")
