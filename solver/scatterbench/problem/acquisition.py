"""Where the sources and receivers are, and which pairs were measured."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scatterbench.arrays import Array, count, frozen, positive
from scatterbench.errors import InputError

SourceKind = Literal["plane", "point"]


@dataclass(frozen=True, eq=False, init=False)
class Acquisition:
    """Sources, receivers and the mask of measured pairs. Immutable.

    sources: (n_sources, 2). For kind "plane", the directions of travel θ of the waves exp(ik θ·x),
        scaled here to unit length. For kind "point", the positions s of the sources (i/4) H₀⁽¹⁾(k|x − s|).
    receivers: (n_receivers, 2) positions, in the same unit of length as the square's width.
    mask: (n_sources, n_receivers), True where the pair was measured; all pairs by default.
    far_field: the receivers are directions x̂, scaled here to unit length, and record the far-field pattern
        u∞(x̂). The scattered field at x = r x̂ tends to u∞(x̂) exp(ikr) √(reference_distance / r).
    reference_distance: 1 in the usual definition of u∞. As a length, it lets a change of units leave u∞ alone.
    turning: the receivers turn with the plane wave, as a camera does around a sample. Their positions are those for a
        wave that travels along x. They record the forward waves, refocused through the host, so they may lie anywhere.
    """

    sources: Array
    receivers: Array
    kind: SourceKind
    mask: Array
    far_field: bool
    reference_distance: float
    turning: bool

    def __init__(
        self,
        sources: ArrayLike,
        receivers: ArrayLike,
        *,
        kind: SourceKind = "plane",
        mask: ArrayLike | None = None,
        far_field: bool = False,
        reference_distance: float = 1.0,
        turning: bool = False,
    ) -> None:
        if kind not in ("plane", "point"):
            raise InputError(f"the kind of source must be 'plane' or 'point', not {kind!r}")
        if turning and (kind != "plane" or far_field):
            raise InputError("a turning detector needs plane waves, and records the field and no far-field pattern")
        emitters, sensors = _points(sources, "sources"), _points(receivers, "receivers")
        if kind == "plane":
            emitters = _unit_vectors(emitters, "plane wave")
        if far_field:
            sensors = _unit_vectors(sensors, "far-field receiver")
        elif reference_distance != 1:
            raise InputError("reference_distance applies only with far_field=True")
        shape = (len(emitters), len(sensors))
        measured = frozen(np.ones(shape) if mask is None else mask, bool, "mask")
        if measured.shape != shape:
            raise InputError(f"mask must have shape (sources, receivers) = {shape}, not {measured.shape}")
        if not measured.any():
            raise InputError("mask selects no pair of source and receiver")
        self.__dict__.update(
            sources=emitters,
            receivers=sensors,
            kind=kind,
            mask=measured,
            far_field=bool(far_field),
            reference_distance=positive(reference_distance, "reference_distance"),
            turning=bool(turning),
        )

    @classmethod
    def ring(
        cls,
        n_sources: int = 30,
        n_receivers: int = 120,
        radius: float = 3.0,
        *,
        aperture: float = 360.0,
        far_field: bool = False,
    ) -> Acquisition:
        """Returns plane waves, and receivers on a circle. Index j of n is at the angle `aperture`·j/n degrees.

        With an aperture below 360, the waves travel toward the arc of receivers (transmission).
        With `far_field` the circle is infinitely large, and `radius` has no effect.
        """
        if positive(aperture, "aperture") > 360:
            raise InputError(f"aperture is in degrees and at most 360, not {aperture!r}")

        def arc(n: int) -> Array:
            angles = np.radians(aperture) * np.arange(n) / n
            return np.stack([np.cos(angles), np.sin(angles)], axis=1)

        receivers = (1.0 if far_field else positive(radius, "radius")) * arc(count(n_receivers, "n_receivers"))
        return cls(arc(count(n_sources, "n_sources")), receivers, far_field=far_field)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Acquisition) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        # Adding zero turns -0.0 into 0.0.
        arrays = (self.sources + 0.0).tobytes(), (self.receivers + 0.0).tobytes(), self.mask.tobytes()
        return type(self), self.kind, self.far_field, self.reference_distance, self.turning, *arrays


def same_place(sources: Array, receivers: Array) -> Array:
    """Returns a mask (n_sources, n_receivers) of the pairs in which one antenna records its own reflection."""
    return abs((sources @ [1, 1j])[:, None] - receivers @ [1, 1j]) <= 1e-6 * abs(sources).max()


def diagonal(acquisition: Acquisition) -> Array:
    """Returns `same_place` for an acquisition, which may have plane waves or a far field."""
    if acquisition.kind == "plane" or acquisition.far_field:
        return np.zeros_like(acquisition.mask)
    return same_place(acquisition.sources, acquisition.receivers)


def neighbours(acquisition: Acquisition, count: int) -> Array:
    """Returns a mask (n_sources, n_receivers) of each source's own receiver and the `count` next to it on each side."""
    if acquisition.kind == "plane" or acquisition.far_field:
        raise InputError("skip_neighbours needs sources and receivers that have places")
    turns = np.angle(acquisition.receivers @ [1, 1j] / (acquisition.sources @ [1, 1j])[:, None])
    skipped = same = diagonal(acquisition)
    for side in (turns, -turns):
        ahead = np.where(same | (side < 0), np.inf, side)
        skipped = skipped | ((ahead.argsort(axis=1).argsort(axis=1) < count) & np.isfinite(ahead))
    if (skipped | ~acquisition.mask).all():
        raise InputError(f"skip_neighbours: {count} on each side leaves none of the {len(turns.T)} receivers")
    return skipped


def rays(acquisition: Acquisition) -> tuple[Array, Array]:
    """Returns each pair's direct ray as complex numbers (n_sources, n_receivers): its direction, and where it ends.

    The ray to a far-field receiver ends at that receiver's direction.
    """
    sources, ends = (acquisition.sources @ [1, 1j])[:, None], acquisition.receivers @ [1, 1j]
    ends = np.broadcast_to(ends * (sources if acquisition.turning else 1), acquisition.mask.shape)
    return np.exp(1j * np.angle(sources + 0 * ends if acquisition.kind == "plane" else ends - sources)), ends


def ray_lengths(acquisition: Acquisition) -> Array:
    """Returns the length (n_sources, n_receivers) of each direct ray. That of a plane wave counts from the centre."""
    along, ends = rays(acquisition)
    return ((ends - (acquisition.sources @ [1, 1j])[:, None] * (acquisition.kind == "point")) / along).real


def passes_by(acquisition: Acquisition, radius: float) -> Array:
    """Returns a mask (n_sources, n_receivers) of the measured pairs whose direct ray misses the disc of this radius."""
    along, ends = rays(acquisition)
    aside = abs((ends / along).imag) > radius
    if acquisition.kind == "point":
        aside |= ((acquisition.sources @ [1, 1j])[:, None] / along).real > 0  # it leads away from the disc
    return acquisition.mask & ~diagonal(acquisition) & (aside | ((ends / along).real < 0) & (not acquisition.turning))


def require_outside(acquisition: Acquisition, width: float, disc: bool = False) -> None:
    """Refuses receivers and point sources in the closed, centred square of side `width`, or in its `disc`."""
    antennas = [] if acquisition.far_field or acquisition.turning else [("receiver", acquisition.receivers)]
    antennas += [("source", acquisition.sources)] if acquisition.kind == "point" else []
    if not antennas:
        return
    name, points = min(antennas, key=lambda group: reaches(group[1], disc).min())
    index = int(reaches(points, disc).argmin())
    if reaches(points, disc)[index] <= width / 2:
        x, y = points[index]
        raise InputError(f"{name} {index} at ({x:g}, {y:g}) {(inside_disc if disc else inside_square)(x, y, width)}")


def reaches(points: Array, disc: bool) -> Array:
    """Returns half the width of the centred square, or disc, on whose edge each of the `points` (n, 2) lies."""
    return np.hypot(*points.T) if disc else abs(points).max(axis=1)


def inside_disc(x: float, y: float, width: float) -> str:
    """Returns what to say of the antenna that reaches farthest into a round domain."""
    largest = _rounded_down(math.hypot(x, y))
    advice = f"the radius must be below {largest:g}" if largest else "positions are measured from the domain's centre"
    return f"is inside the round domain of radius {width / 2:g}; {advice}"


def inside_square(x: float, y: float, width: float) -> str:
    """Returns what to say of the antenna that reaches farthest into the square."""
    widest = _rounded_down(2 * max(abs(x), abs(y)))
    corner = math.hypot(x, y) > width / 2
    return (
        f"is inside the square of width {width:g}"
        + (", in a corner, even if that is empty; the domain must be round, or " if corner else "; ")
        + (f"the width must be below {widest:g}" if widest else "positions are measured from the square's centre")
    )


def _rounded_down(limit: float) -> float:
    """Rounds a limit down to six digits, so that advice to stay below it is true as printed."""
    return float(Context(6, ROUND_DOWN).create_decimal(f"{limit:.15g}"))


def _points(values: ArrayLike, name: str) -> Array:
    points = frozen(values, float, name)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) == 0:
        raise InputError(f"{name} must have shape (n, 2) with n ≥ 1, not {points.shape}")
    if not np.isfinite(points).all():
        raise InputError(f"{name}[{np.argwhere(~np.isfinite(points))[0, 0]}] is not finite")
    return points


def _unit_vectors(directions: Array, name: str) -> Array:
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError(f"{name} {int(lengths.argmin())} has no direction: its vector is zero")
    # Unit vectors keep their bits, so that saving and loading gives an equal acquisition.
    return frozen(directions / np.where(abs(lengths - 1) < 1e-14, 1, lengths), float, name)


def with_recorded_pairs(acquisition: Acquisition, monostatic: bool, skip_neighbours: int) -> Acquisition:
    """Returns the acquisition with a mask of the pairs that a rig records."""
    if monostatic:
        return replace(acquisition, mask=diagonal(acquisition))
    skipped = neighbours(acquisition, skip_neighbours) if skip_neighbours else diagonal(acquisition)
    return replace(acquisition, mask=~skipped)
