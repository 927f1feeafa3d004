"""A table with one measurement a row, from any container, and the quantities that its columns stand for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.files.headings import FIELDS, POSITIONS, UNITS, Choice, Column, pairs, require_known_unit
from scatterbench.files.rows import Place, finite, require_all
from scatterbench.files.units import LENGTHS
from scatterbench.problem.host import Host


@dataclass(frozen=True)
class Table:
    """read: a column's numbers as the file has them. They are not kept, since a table can fill the memory.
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
        """The field of the object lacks its phase, whatever the incident field has."""
        first = next(field for field in FIELDS if {f"{field}real", f"{field}magnitude"} & set(self.used))
        return not {f"{first}real", f"{first}phase"} & set(self.used)

    @cached_property
    def length_unit(self) -> str | None:
        """Of the positions; None if the table has none."""
        return max((column.unit for name, column in self.used.items() if name in POSITIONS), default=None)

    @cached_property
    def metres(self) -> float:
        """In the file's unit of length, which is that of the positions, or else that of k."""
        if self.length_unit is None and "k" in self.used:
            return 1 / UNITS["k"][self.used["k"].unit]
        return LENGTHS[self.length_unit or ""]

    def numbers(self, column: Column) -> Array:
        require_known_unit(column)
        return finite(self.read(column), column.name, self.place)

    def wavenumbers(self, column: Column, waves: Host) -> Array:
        """Their real parts, in radians per unit of the positions, from k or from the frequency."""
        values = self.numbers(column)
        require_all(values > 0, values, self.place, f"{column.name} must be > 0, not {{:g}}")
        if column.name == "frequency":
            return waves.wavenumber(values * UNITS["frequency"][column.unit]).real * self.metres
        return values * (UNITS["k"][column.unit] * self.metres if column.unit else 1)

    def radians(self, column: Column) -> Array:
        values = self.numbers(column)
        if not column.unit and 0 < abs(values).max() < 6.3:
            fix = f"write {column.name} (rad) or {column.name} (deg)"
            if column.name.endswith("phase"):
                raise InputError(f"{column.name} has no unit and stays within 2π, so it could be either; {fix}")
            if np.ptp(values) > 1.5 and (values % 0.25).any():
                text = f"{column.name} is read as degrees, but its values look like radians; {fix}"
                self.notes.append(Caution("angle_unit", text))
        return values * UNITS[column.name][column.unit]

    def magnitudes(self, column: Column) -> Array:
        values = self.numbers(column)
        if column.unit == "db":
            require_all(values < 3000, values, self.place, f"{column.name} is {{:g}} dB, which is too large")
            return 10 ** (values / 20)
        # Noise can push a few phaseless values below zero.
        if column.name.replace("magnitude", "phase") in self.used or (values < 0).mean() > 0.5:
            problem = f"{column.name} is {{:g}}, below zero; for decibels, write {column.name} (dB)"
            require_all(values >= 0, values, self.place, problem)
        return values

    def points(self, antenna: str) -> tuple[Array, Array]:
        """The x and y of each row's "source" or "receiver": its position, or else its direction."""
        if f"{antenna}_x" in self.used:
            return self.numbers(self.used[f"{antenna}_x"]), self.numbers(self.used[f"{antenna}_y"])
        angles = self.radians(self.used[f"{antenna}_angle"])
        radii = self.numbers(self.used[f"{antenna}_radius"]) if self.has_positions(antenna) else np.ones(1)
        require_all(radii > 0, radii, self.place, f"{antenna}_radius must be > 0, not {{:g}}")
        return radii * np.cos(angles), radii * np.sin(angles)

    def has_positions(self, antenna: str) -> bool:
        return f"{antenna}_x" in self.used or f"{antenna}_radius" in self.used

    def magnitude_field(self, prefix: str) -> Array | None:
        """Like `complex_field`, for phaseless data."""
        if f"{prefix}magnitude" in self.used:
            return self.magnitudes(self.used[f"{prefix}magnitude"])
        return None if (values := self.complex_field(prefix)) is None else abs(values)

    def complex_field(self, prefix: str, columns: dict[str, Column] | None = None) -> Array | None:
        """The scattered ("") or the "total_" or "incident_" field, if `columns` (the used ones) give it."""
        columns = self.used if columns is None else columns
        (real, imag), (magnitude, phase) = pairs(prefix)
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
