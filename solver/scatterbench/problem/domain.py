"""The region that holds the contrast, and the change from a user's units to the solver's.

The solvers and the inversion work on the square of side π. Only `Domain` knows how lengths get there and back.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, positive
from scatterbench.errors import InputError
from scatterbench.media.medium import HALF, Medium, Memoized, evaluate, sample
from scatterbench.media.pixels import Pixels, checked_pixels, pixel_centres, pixel_medium
from scatterbench.problem.acquisition import Acquisition, require_outside
from scatterbench.problem.disc import AroundDisc, cut_to_disc, in_disc, touches_disc

_BACKGROUND = "the known background"
_MOST_OUTSIDE = 1e-3  # of a background's largest contrast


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

    def contrast(self, given: Medium | ArrayLike, name: str = "contrast") -> Medium:
        """A user's function or pixels as a medium of the solver's coordinates, cut off at the domain's edge."""
        if not callable(given):
            pixels = checked_pixels(given, name)
            return pixel_medium(cut_to_disc(pixels) if self.disc else pixels)
        if not self.disc:
            return self.medium(given)
        return self.medium(lambda x, y: evaluate(given, x, y) * in_disc(self.to_solver(x), self.to_solver(y)))

    def background(self, given: Medium | ArrayLike | None) -> Medium | None:
        """As `contrast`, for a known background. It may not be cut short by a round domain."""
        if given is None:
            return None
        if self.disc:
            _require_within_disc(Domain(self.width).contrast(given, _BACKGROUND), self.width / 2)
        return self.contrast(given, _BACKGROUND)

    def users_medium(self, medium: Medium) -> Medium:
        """Undoes `medium`."""
        return Memoized(medium, math.pi / self.width)

    def acquisition(self, given: Acquisition) -> Acquisition:
        """In the solver's units. At the solver's wavenumber, it records the same values."""
        if self.disc:
            given = AroundDisc(**{field.name: getattr(given, field.name) for field in fields(given)})
        if (factor := math.pi / self.width) == 1:
            return given
        sources = given.sources * (factor if given.kind == "point" else 1)
        if given.far_field:
            return replace(given, sources=sources, reference_distance=given.reference_distance * factor)
        return replace(given, sources=sources, receivers=given.receivers * factor)


def _require_within_disc(background: Medium, radius: float) -> None:
    """Pixels that the circle crosses are let through. `radius` is in the user's units."""
    values = background.coefficients if isinstance(background, Pixels) else sample(background, pixel_centres(128))
    sizes, centres = abs(values), pixel_centres(len(values))
    outside = (sizes > _MOST_OUTSIDE * sizes.max()) & ~touches_disc(len(sizes))
    if outside.any():
        reach = np.hypot(centres[:, None], centres)[outside].max() * radius / HALF
        raise InputError(
            f"{_BACKGROUND} reaches {reach:.3g} from the centre, outside the round domain of radius {radius:g}; "
            "enlarge the domain, or set the background to zero outside it"
        )
