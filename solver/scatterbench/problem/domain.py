"""The region that holds the contrast, and the change from a user's units to the solver's.

The solvers and the inversion work on the square of side π. Only `Domain` knows how lengths get there and back.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, positive
from scatterbench.errors import InputError
from scatterbench.media.medium import Medium, Memoized
from scatterbench.problem.acquisition import Acquisition, require_outside


@dataclass(frozen=True)
class Domain:
    """The centred square of side `width`, in the user's unit of length.

    disc: the domain is round. The contrast is then zero outside the disc of radius width / 2, and antennas may stand
        in the square's corners.
    """

    width: float
    disc: bool = False

    def __post_init__(self) -> None:
        self.__dict__["width"] = positive(self.width, "width")
        if not isinstance(self.disc, bool | np.bool_):
            raise InputError(f"disc must be True or False, not {self.disc!r}; the disc's radius is half the width")

    def require_outside(self, acquisition: Acquisition) -> None:
        """Refuse antennas that stand in the domain."""
        require_outside(acquisition, self.width, self.disc)

    def wavenumber(self, k: Any) -> Any:
        """In the solver's units, for one wavenumber or an array of them."""
        return k * (self.width / math.pi)

    def wavelengths(self, k: float) -> float:
        """How many of them span the square."""
        return self.wavenumber(k) / 2

    def to_solver(self, coordinates: ArrayLike) -> Array:
        return np.multiply(coordinates, math.pi / self.width)

    def to_user(self, coordinates: ArrayLike) -> Array:
        return np.multiply(coordinates, self.width / math.pi)

    def medium(self, medium: Medium) -> Medium:
        """A user's medium as a function of the solver's coordinates."""
        return Memoized(medium, self.width / math.pi)

    def users_medium(self, medium: Medium) -> Medium:
        """Undoes `medium`."""
        return Memoized(medium, math.pi / self.width)

    def acquisition(self, given: Acquisition) -> Acquisition:
        """In the solver's units. At the solver's wavenumber, it records the same values."""
        if (factor := math.pi / self.width) == 1:
            return given
        sources = given.sources * (factor if given.kind == "point" else 1)
        if given.far_field:
            return replace(given, sources=sources, reference_distance=given.reference_distance * factor)
        return replace(given, sources=sources, receivers=given.receivers * factor)
