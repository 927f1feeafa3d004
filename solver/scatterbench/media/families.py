"""Random scatterers. The challenge's tracks are drawn from these, so a change here needs new versions of them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft2, rfft2

from scatterbench.arrays import Array
from scatterbench.media.catalogue import family
from scatterbench.media.clutter import Packets
from scatterbench.media.medium import Medium, distance_to_box
from scatterbench.media.pixels import pixel_centres, sine_analysis
from scatterbench.media.sines import Series, mode_numbers

_REACH = 1.45  # of a shape along x and y; the square ends at π/2
_OUTLINES = ("ellipse", "rectangle", "triangle", "ring")
_EMBLEMS = ("star", "cross", "arc")
# The rest is for the embedded shapes of the track `strong`, with lengths in units of the square's side.
_HEIGHT, _RADIUS, _N_SHAPES = 2.0, 0.4, 3
# In cycles a side: where the amplitude spectra of the random field and of the blur have fallen by half.
_FIELD_CYCLES, _BLUR_CYCLES = 4, 16
_PIXELS, _MODES = 768, 160  # before the blur, and after it; the blur leaves 3e-8 of the last mode
_COARSE = 6  # overlaps are looked for in every so many pixels
_TRIES = 50  # for one shape, before all are placed anew


@family("shapes")
def shapes(rng: np.random.Generator) -> Medium:
    """Draws two to four sharp shapes with contrasts of ±0.1 to ±0.3."""
    return _Shapes(tuple(_shape(rng, _weak(rng)) for _ in range(rng.integers(2, 5))))


@family("strong_shapes")
def strong_shapes(rng: np.random.Generator) -> Medium:
    """Draws two to four sharp shapes with contrasts of 0.5 to 1.5."""
    return _Shapes(tuple(_shape(rng, rng.uniform(0.5, 1.5)) for _ in range(rng.integers(2, 5))))


@family("lumps")
def lumps(rng: np.random.Generator) -> Medium:
    """Draws three to six elliptic Gaussians with heights of ±0.1 to ±0.3."""
    parts = []
    for _ in range(rng.integers(3, 7)):
        deviations = rng.uniform(0.12, 0.3, 2)
        parts.append(_placed(rng, _weak(rng), deviations, 3 * deviations.max()))
    return _Lumps(tuple(parts))


@family("shapes_or_lumps")
def shapes_or_lumps(rng: np.random.Generator) -> Medium:
    return (shapes if rng.random() < 0.5 else lumps)(rng)


@family("emblems_or_ripples")
def emblems_or_ripples(rng: np.random.Generator) -> Medium:
    """Draws two or three sharp stars, crosses or arcs, or smooth patches of stripes, of heights ±0.1 to ±0.3."""
    heights = [_weak(rng) for _ in range(rng.integers(2, 4))]
    return (_emblems if rng.random() < 0.5 else _ripples)(rng, heights)


@family("strong_emblems_or_ripples")
def strong_emblems_or_ripples(rng: np.random.Generator) -> Medium:
    """Draws `emblems_or_ripples` with heights of 0.5 to 1.5. These stripes run between zero and their height."""
    heights = list(rng.uniform(0.5, 1.5, rng.integers(2, 4)))
    return _emblems(rng, heights) if rng.random() < 0.5 else _ripples(rng, heights, raised=True)


@dataclass(frozen=True)
class _Part:
    height: float
    centre: complex
    angle: float
    half_axes: tuple[float, float]

    def coordinates(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Returns the coordinates along the part's own axes, in units of its half axes."""
        x, y, cos, sin = x - self.centre.real, y - self.centre.imag, np.cos(self.angle), np.sin(self.angle)
        return (cos * x + sin * y) / self.half_axes[0], (cos * y - sin * x) / self.half_axes[1]


@dataclass(frozen=True)
class _Shapes:
    """A later shape covers an earlier one."""

    parts: tuple[tuple[str, _Part], ...]

    def __call__(self, x: Array, y: Array) -> Array:
        values = np.zeros(np.broadcast(x, y).shape)
        distance = distance_to_box(x, y)
        for outline, part in self.parts:
            if distance(part.centre) <= max(part.half_axes):
                values[inside_outline(outline, *part.coordinates(x, y))] = part.height
        return values


@dataclass(frozen=True)
class _Lumps:
    parts: tuple[_Part, ...]

    def __call__(self, x: Array, y: Array) -> Array:
        return np.sum([part.height * np.exp(-(np.hypot(*part.coordinates(x, y)) ** 2) / 2) for part in self.parts], 0)


def inside_outline(outline: str, u: Array, v: Array) -> Array:
    """Returns which points (u, v) lie inside the outline, which touches the unit circle from within."""
    match outline:
        case "rectangle":
            return np.maximum(abs(u), abs(v)) < 0.5**0.5
        case "triangle":
            return (u > -0.5) & (3**0.5 * abs(v) < 1 - u)
        case "cross":
            return (np.maximum(abs(u), abs(v)) < 0.95) & (np.minimum(abs(u), abs(v)) < 0.31)
        case "star":
            return np.hypot(u, v) < 0.7 + 0.3 * np.cos(5 * np.arctan2(v, u))
        case "arc":
            return inside_outline("ring", u, v) & (u < 0.3)
    squared_radius = u**2 + v**2
    return (squared_radius < 1) & (squared_radius >= (0.3 if outline == "ring" else 0))


def _weak(rng: np.random.Generator) -> float:
    return rng.uniform(0.1, 0.3) * (1 if rng.random() < 0.5 else -1)


def _shape(rng: np.random.Generator, height: float) -> tuple[str, _Part]:
    outline, half_axes = _OUTLINES[rng.integers(len(_OUTLINES))], rng.uniform(0.3, 0.8, 2)
    return outline, _placed(rng, height, half_axes, half_axes.max())


def _emblems(rng: np.random.Generator, heights: list[float]) -> Medium:
    parts = []
    for height in heights:
        radius = rng.uniform(0.5, 0.9)
        parts.append((_EMBLEMS[rng.integers(len(_EMBLEMS))], _placed(rng, height, np.full(2, radius), radius)))
    return _Shapes(tuple(parts))


def _ripples(rng: np.random.Generator, heights: list[float], raised: bool = False) -> Medium:
    n = len(heights)
    widths, angles = rng.uniform(0.3, 0.4, n), rng.uniform(0, np.pi, n)
    centres = rng.uniform(-1, 1, (2, n)) * (_REACH - 2.5 * widths)
    wave_vectors = rng.uniform(8, 12, n) * np.array([np.cos(angles), np.sin(angles)])
    amplitudes = np.array(heights) * np.exp(2j * np.pi * rng.random(n))
    if not raised:
        return Packets(amplitudes, centres, wave_vectors, widths)
    with_envelopes = np.hstack([wave_vectors, 0 * wave_vectors])
    return Packets(np.hstack([amplitudes, heights]) / 2, np.tile(centres, 2), with_envelopes, np.tile(widths, 2))


def _placed(rng: np.random.Generator, height: float, half_axes: Array, radius: float) -> _Part:
    centre = complex(*rng.uniform(radius - _REACH, _REACH - radius, 2))
    return _Part(height, centre, rng.uniform(0, 2 * np.pi), tuple(half_axes))


@family("embedded_shapes")
def embedded_shapes(rng: np.random.Generator) -> Medium:
    """Draws three squares, triangles or ellipses of contrast 2 on a disc of a random field from 0 to 2, all blurred.

    The recipe is that of Melia, Tsang, Charisopoulos, Khoo, Hoskins and Willett (arXiv:2405.13214).
    """
    return _embedded(rng, ("square", "triangle", "ellipse"), _FIELD_CYCLES)


@family("embedded_emblems")
def embedded_emblems(rng: np.random.Generator) -> Medium:
    """Draws `embedded_shapes` with stars, crosses or arcs, on a field twice as fine. This is not in their recipe."""
    return _embedded(rng, ("star", "cross", "arc"), 2 * _FIELD_CYCLES)


def _embedded(rng: np.random.Generator, outlines: tuple[str, ...], field_cycles: float) -> Medium:
    x = pixel_centres(_PIXELS) / math.pi
    points = x[:, None] + 1j * x
    values = _random_field(rng, field_cycles) * (abs(points) < _RADIUS)
    for shape in _apart(rng, rng.choice(outlines, _N_SHAPES), points[::_COARSE, ::_COARSE]):
        values[_inside(points, *shape)] = _HEIGHT
    analysis = sine_analysis(_PIXELS)[:_MODES]
    return Series(analysis @ values @ analysis.T * _halving(np.hypot(*mode_numbers(_MODES)) / 2, _BLUR_CYCLES))


def _halving(cycles: Array, at: float) -> Array:
    """Returns a Gaussian of `cycles` that falls from 1 to a half `at` so many."""
    return 0.5 ** ((cycles / at) ** 2)


def _random_field(rng: np.random.Generator, field_cycles: float) -> Array:
    cycles = np.hypot(np.fft.fftfreq(_PIXELS)[:, None], np.fft.rfftfreq(_PIXELS)) * _PIXELS
    field = irfft2(rfft2(rng.standard_normal((_PIXELS, _PIXELS))) * _halving(cycles, field_cycles))
    return _HEIGHT * (field - field.min()) / np.ptp(field)


Shape = tuple[str, complex, float, float, float]  # outline, centre, angle, and two lengths


def _apart(rng: np.random.Generator, outlines: Array, points: Array) -> list[Shape]:
    """Returns shapes of which no two cover the same one of the `points`."""
    while True:
        shapes, taken = [], np.zeros(points.shape, bool)
        for outline in outlines:
            candidates = (_embedded_shape(rng, outline) for _ in range(_TRIES))
            if shape := next((one for one in candidates if not _inside(points[taken], *one).any()), None):
                shapes.append(shape)
                taken |= _inside(points, *shape)
        if len(shapes) == _N_SHAPES:
            return shapes


def _embedded_shape(rng: np.random.Generator, outline: str) -> Shape:
    centre = complex(*rng.uniform(-1, 1, 2)) * (0.1 if outline == "ellipse" else 0.15)
    return outline, centre, rng.uniform(0, 2 * math.pi), rng.uniform(0.1, 0.15), rng.uniform(0.05, 0.1)


def _inside(points: Array, outline: str, centre: complex, angle: float, length: float, breadth: float) -> Array:
    """Returns which points a shape covers. `length` is a square's side, and otherwise the circumradius."""
    local = (points - centre) * np.exp(-1j * angle)
    u, v = local.real / length, local.imag / (breadth if outline == "ellipse" else length)
    return np.maximum(abs(u), abs(v)) < 0.5 if outline == "square" else inside_outline(outline, u, v)
