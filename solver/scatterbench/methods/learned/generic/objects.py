"""The objects that the generic network is trained on. None comes from the generator of a track's shifted split."""

import math

import numpy as np
from scipy.special import expit

from scatterbench.arrays import Array
from scatterbench.media.families import inside_outline, shapes_or_lumps
from scatterbench.media.pixels import pixel_centres

_FAMILIAR = 0.45  # the share that comes from the family shapes_or_lumps
_REACH = 1.45  # of a part along x and y; the square ends at π/2
_KINDS = {"plain": 0.25, "blob": 0.2, "stroke": 0.15, "lump": 0.22, "texture": 0.18}


def log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def generic_object(rng: np.random.Generator, n: int) -> Array:
    """Returns the values (n, n) at the pixels' centres of an object of one to six parts, each of either sign."""
    centres = pixel_centres(n).astype(np.float32)
    x, y = np.meshgrid(centres, centres, indexing="ij")
    if rng.random() < _FAMILIAR:
        return shapes_or_lumps(rng)(x, y)
    values, count = np.zeros_like(x), rng.choice(6, p=(0.22, 0.26, 0.24, 0.14, 0.08, 0.06)) + 1
    kinds = rng.choice(list(_KINDS), 1 if rng.random() < 0.65 else count, p=list(_KINDS.values()))
    softness = 1e-6 if rng.random() < 0.65 else log_uniform(rng, 0.01, 0.08)
    one_sign, covering = rng.random() < 0.3, rng.random() < 0.7
    for kind in map(str, np.resize(kinds, count)):
        radius = rng.uniform(0.3, min(_REACH / count**0.35, 1 if kind == "lump" else _REACH))
        centre, turn = complex(*rng.uniform(radius - _REACH, _REACH - radius, 2)), np.exp(2j * np.pi * rng.random())
        near = (abs(x - centre.real) < 1.5 * radius) & (abs(y - centre.imag) < 1.5 * radius)
        place: Array = (x[near] + 1j * y[near] - centre) * np.complex64(turn / radius)
        place = place.real + 1j * place.imag * (1 if rng.random() < 0.4 else log_uniform(rng, 1, 2.5))
        height = rng.uniform(0.3, 1) * (1 if one_sign else rng.choice((-1, 1)))
        if kind == "lump":
            values[near] += height * np.exp(-4 * abs(place) ** rng.choice((2, 2, 2, 4)))
        elif kind == "texture":
            values[near] += height * _texture(rng, place, radius)
        else:
            cover = expit(radius * _depth(rng, kind, place) / softness)
            values[near] += cover * (height - covering * values[near])
    return values


def _depth(rng: np.random.Generator, kind: str, place: Array) -> Array:
    """Returns roughly how far complex points lie inside a random outline within the unit circle."""
    if kind == "plain":
        outline = rng.choice(("ellipse", "rectangle", "triangle", "shell"))
        if outline in ("rectangle", "triangle"):
            return np.where(inside_outline(outline, place.real, place.imag), 1.0, -1.0)
        return (
            1 - abs(place) if outline == "ellipse" else np.minimum(1 - abs(place), abs(place) - rng.uniform(0.3, 0.8))
        )
    if kind == "blob":
        orders, angles = np.arange(2, 8), np.linspace(-np.pi, np.pi, 256)
        waves = rng.normal(0, rng.uniform(0.1, 0.45), 6) / orders**0.7
        edge = np.exp(np.cos(np.outer(angles, orders) + rng.uniform(0, 2 * np.pi, 6)) @ waves)
        return np.interp(np.angle(place), angles, edge / edge.max()) - abs(place)
    half_width, times = rng.uniform(0.08, 0.3), np.linspace(-1, 1, 24)
    paths = [
        np.cumsum(np.exp(1j * (rng.uniform(0, 2 * np.pi) + np.polyval([*rng.normal(0, bend, 2), 0], times))))
        for bend in rng.choice((0, 0.7, 2), rng.integers(1, 4))
    ]
    spine = np.concatenate([path - path[rng.integers(6, 18)] for path in paths])
    spine = (spine - spine.mean()) / abs(spine - spine.mean()).max() * (1 - half_width)
    return half_width - abs(place[:, None] - spine.astype(np.complex64)).min(axis=1)


def _texture(rng: np.random.Generator, place: Array, radius: float) -> Array:
    """Returns a few random waves under a soft window, at complex points around the unit circle."""
    count, wavenumber = rng.choice((1, 2, 3, 8)), radius * rng.uniform(3, 16)
    vectors = wavenumber * rng.uniform(0.8, 1.2, count) * np.exp(1j * rng.normal(0, log_uniform(rng, 0.1, 3), count))
    phases = (place[:, None] * vectors).real + rng.uniform(0, 2 * np.pi, count)
    waves = 1.4 * np.cos(phases.astype(np.float32)).sum(axis=1) / count**0.5
    return (waves + rng.choice((0, 0, 1))) * np.exp(-2.5 * abs(place) ** rng.choice((2, 2, 4)))
