"""The region that holds the contrast, and the change from a user's units to the solver's.

The solvers and the inversion work on the square of side π. Only `Domain` knows how lengths get there and back.
There, a round domain is the disc of radius π/2 that the square holds.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, frozen, positive
from scatterbench.errors import InputError
from scatterbench.media.medium import HALF, Medium, Memoized, evaluate, sample
from scatterbench.media.pixels import Pixels, checked_pixels, pixel_centres, pixel_medium
from scatterbench.problem.acquisition import Acquisition, require_outside

_BACKGROUND = "the known background"
_MOST_OUTSIDE = 1e-3  # of a background's largest contrast
FINE_PIXELS = 256  # along a side; so many draw the circle well enough for a field of five digits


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
        """Refuses antennas that stand in the domain."""
        require_outside(acquisition, self.width, self.disc)

    def wavenumber(self, k: Any) -> Any:
        """Converts one wavenumber, or an array of them, to the solver's units."""
        return k * (self.width / math.pi)

    def wavelengths(self, k: float) -> float:
        """Returns how many wavelengths span the square."""
        return self.wavenumber(k) / 2

    def to_solver(self, coordinates: ArrayLike) -> Array:
        return np.multiply(coordinates, math.pi / self.width)

    def to_user(self, coordinates: ArrayLike) -> Array:
        return np.multiply(coordinates, self.width / math.pi)

    def medium(self, medium: Medium) -> Medium:
        """Returns a user's medium as a function of the solver's coordinates."""
        return Memoized(medium, self.width / math.pi)

    def contrast(self, given: Medium | ArrayLike, name: str = "contrast") -> Medium:
        """Returns a user's function or pixels as a medium of the solver's coordinates, cut off at the edge."""
        if not callable(given):
            pixels = checked_pixels(given, name)
            return pixel_medium(cut_to_disc(pixels) if self.disc else pixels)
        if not self.disc:
            return self.medium(given)
        return self.medium(lambda x, y: evaluate(given, x, y) * in_disc(self.to_solver(x), self.to_solver(y)))

    def background(self, given: Medium | ArrayLike | None) -> Medium | None:
        """Converts a known background as `contrast` does, but refuses one that a round domain would cut short."""
        if given is None:
            return None
        if self.disc:
            _require_within_disc(Domain(self.width).contrast(given, _BACKGROUND), self.width / 2)
        return self.contrast(given, _BACKGROUND)

    def users_medium(self, medium: Medium) -> Medium:
        """Undoes `medium`."""
        return Memoized(medium, math.pi / self.width)

    def acquisition(self, given: Acquisition) -> Acquisition:
        """Returns the acquisition in the solver's units, where it records the same values."""
        if self.disc:
            given = AroundDisc(**{field.name: getattr(given, field.name) for field in fields(given)})
        if (factor := math.pi / self.width) == 1:
            return given
        sources = given.sources * (factor if given.kind == "point" else 1)
        if given.far_field:
            return replace(given, sources=sources, reference_distance=given.reference_distance * factor)
        return replace(given, sources=sources, receivers=given.receivers * factor)


def _require_within_disc(background: Medium, radius: float) -> None:
    """Refuses a background outside the disc, but for pixels that the circle crosses. `radius` is the user's."""
    values = background.coefficients if isinstance(background, Pixels) else sample(background, pixel_centres(128))
    sizes, centres = abs(values), pixel_centres(len(values))
    outside = (sizes > _MOST_OUTSIDE * sizes.max()) & ~touches_disc(len(sizes))
    if outside.any():
        reach = np.hypot(centres[:, None], centres)[outside].max() * radius / HALF
        raise InputError(
            f"{_BACKGROUND} reaches {reach:.3g} from the centre, outside the round domain of radius {radius:g}; "
            "enlarge the domain, or set the background to zero outside it"
        )


class AroundDisc(Acquisition):
    """Antennas around a round domain. Their waves need to be right only within the disc."""


def in_disc(x: Array, y: Array) -> Array:
    return np.hypot(x, y) <= HALF * (1 + 1e-12)


def centres_in_disc(n_pixels: int) -> Array:
    """Returns a mask (n, n) of the pixels whose centres lie in the disc."""
    return in_disc(pixel_centres(n_pixels)[:, None], pixel_centres(n_pixels))


def touches_disc(n_pixels: int) -> Array:
    """Returns a mask (n, n) of the pixels that have a part in the disc."""
    nearest = np.maximum(abs(pixel_centres(n_pixels)) - HALF / n_pixels, 0)
    return np.hypot(nearest[:, None], nearest) < HALF * (1 - 1e-12)


@lru_cache(maxsize=4)
def disc_weights(n_pixels: int) -> Array:
    """Returns pixels (n, n) that stand for the disc. They are 1 well inside it, and 0 where they do not touch it.

    A pixel that the circle crosses has the share of its area that lies in the disc. That area is nearer to the centre
    than the pixel is, so some of it goes to the inner neighbours, which makes a field about 25 times as accurate.
    """
    edges, side = np.linspace(-1, 1, n_pixels + 1), 2 / n_pixels
    x, y = abs(edges[:, None]), abs(edges)
    turn = np.minimum(x, np.sqrt(1 - y**2))  # where the circle falls below the height y
    # ∫1 and ∫x over the part of the unit disc between the axes and each corner.
    areas = (turn * y + _under_circle(x) - _under_circle(turn)) * np.outer(np.sign(edges), np.sign(edges))
    moments = (turn**2 * y / 2 + ((1 - turn**2) ** 1.5 - (1 - x**2) ** 1.5) / 3) * np.sign(edges)
    shares, moments = (np.diff(np.diff(corners), axis=0) / side**2 for corners in (areas, moments))
    offsets = moments / side - shares * (pixel_centres(n_pixels) / (HALF * side))[:, None]
    moved = np.roll(np.maximum(offsets, 0), 1, axis=0) + np.roll(np.maximum(-offsets, 0), -1, axis=0) - abs(offsets)
    return frozen(np.where(touches_disc(n_pixels), np.round(shares + moved + moved.T, 7), 0), float, "weights")


def cut_to_disc(pixels: Array) -> Array:
    """Returns the part of the pixels (n, n) that lies in the disc, on pixels that are split to follow the circle."""
    parts = math.ceil(FINE_PIXELS / len(pixels))
    return pixels.repeat(parts, axis=0).repeat(parts, axis=1) * disc_weights(parts * len(pixels))


def gathered_from_disc(fine: Array, n_pixels: int) -> Array:
    """Applies the transpose of `cut_to_disc`."""
    return (fine * disc_weights(len(fine))).reshape(n_pixels, -1, n_pixels, len(fine) // n_pixels).sum(axis=(1, 3))


def _under_circle(x: Array) -> Array:
    return (x * np.sqrt(1 - x**2) + np.arcsin(x)) / 2
