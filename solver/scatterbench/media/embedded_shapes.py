"""Strong shapes in a random medium, the objects of the track `strong`. A change here needs a new version of it.

The recipe is that of Melia, Tsang, Charisopoulos, Khoo, Hoskins and Willett (arXiv:2405.13214). Its lengths are in
units of the square's side.
"""

import math

import numpy as np
from scipy.fft import irfft2, rfft2

from scatterbench.arrays import Array
from scatterbench.media.catalogue import family
from scatterbench.media.families import inside_outline
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_centres, sine_analysis
from scatterbench.media.sines import Series, mode_numbers

_HEIGHT, _RADIUS, _N_SHAPES = 2.0, 0.4, 3
# In cycles a side: where the amplitude spectra of the random field and of the blur have fallen by half.
_FIELD_CYCLES, _BLUR_CYCLES = 4, 16
_PIXELS, _MODES = 768, 160  # before the blur, and after it; the blur leaves 3e-8 of the last mode
_COARSE = 6  # overlaps are looked for in every so many pixels
_TRIES = 50  # for one shape, before all are placed anew


@family("embedded_shapes")
def embedded_shapes(rng: np.random.Generator) -> Medium:
    """Three squares, triangles or ellipses of contrast 2, on a disc of a random field between 0 and 2; all blurred."""
    return _embedded(rng, ("square", "triangle", "ellipse"), _FIELD_CYCLES)


@family("embedded_emblems")
def embedded_emblems(rng: np.random.Generator) -> Medium:
    """The same with stars, crosses or arcs, on a field that is twice as fine. This is not in the recipe."""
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
    """A Gaussian."""
    return 0.5 ** ((cycles / at) ** 2)


def _random_field(rng: np.random.Generator, field_cycles: float) -> Array:
    cycles = np.hypot(np.fft.fftfreq(_PIXELS)[:, None], np.fft.rfftfreq(_PIXELS)) * _PIXELS
    field = irfft2(rfft2(rng.standard_normal((_PIXELS, _PIXELS))) * _halving(cycles, field_cycles))
    return _HEIGHT * (field - field.min()) / np.ptp(field)


Shape = tuple[str, complex, float, float, float]  # outline, centre, angle, and two lengths


def _apart(rng: np.random.Generator, outlines: Array, points: Array) -> list[Shape]:
    """Shapes of which no two cover the same one of the `points`."""
    while True:
        shapes, taken = [], np.zeros(points.shape, bool)
        for outline in outlines:
            candidates = (_shape(rng, outline) for _ in range(_TRIES))
            if shape := next((one for one in candidates if not _inside(points[taken], *one).any()), None):
                shapes.append(shape)
                taken |= _inside(points, *shape)
        if len(shapes) == _N_SHAPES:
            return shapes


def _shape(rng: np.random.Generator, outline: str) -> Shape:
    centre = complex(*rng.uniform(-1, 1, 2)) * (0.1 if outline == "ellipse" else 0.15)
    return outline, centre, rng.uniform(0, 2 * math.pi), rng.uniform(0.1, 0.15), rng.uniform(0.05, 0.1)


def _inside(points: Array, outline: str, centre: complex, angle: float, length: float, breadth: float) -> Array:
    """`length` is a square's side, an ellipse's longer half axis, or any other outline's circumradius."""
    local = (points - centre) * np.exp(-1j * angle)
    u, v = local.real / length, local.imag / (breadth if outline == "ellipse" else length)
    return np.maximum(abs(u), abs(v)) < 0.5 if outline == "square" else inside_outline(outline, u, v)
