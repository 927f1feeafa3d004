"""The backgrounds that the generic network is trained on. None comes from the generator of a track."""

import math
from collections.abc import Callable

import numpy as np

from scatterbench.arrays import Array
from scatterbench.media.medium import HALF
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.learned.generic.objects import log_uniform

_POINTS = pixel_centres(64).astype(np.float32)
_GRAINY, _STANDING, _MIXED, _FADING = 0.25, 0.34, 0.1, 0.15  # shares of the kinds
_STEP = 0.8  # between the wavenumbers of plane waves, so that they do not repeat within the square

# Returns one draw (64, 64) at the pixels' centres, with the same distribution each time and in no particular unit.
Kind = Callable[[np.random.Generator], Array]


def generic_background(rng: np.random.Generator, reach: float) -> Kind:
    """Returns a random kind of background that has much of its power at wavenumbers below `reach`."""
    first = _simple_kind(rng, reach)
    if rng.random() >= _MIXED:
        return first
    second = _simple_kind(rng, reach)
    weight = log_uniform(rng, 0.4, 2.5) * np.std([first(rng), first(rng)]) / np.std([second(rng), second(rng)])
    return lambda rng: first(rng) + weight * second(rng)


def _simple_kind(rng: np.random.Generator, reach: float) -> Kind:
    choice = rng.random()
    if choice < _GRAINY:
        return _grains(rng)
    return (_standing_waves if choice < _GRAINY + _STANDING else _plane_waves)(rng, reach)


def _spectrum(rng: np.random.Generator, reach: float) -> Callable[[Array, Array], Array]:
    """Returns the amplitudes at wavenumbers along and across: a stretched bell, power law or peak, or a ring."""
    shape = rng.choice(("bell", "power", "ring", "peak"), p=(0.26, 0.48, 0.2, 0.06))
    stretch = 1.0 if rng.random() < 0.55 or shape == "ring" else log_uniform(rng, 1, 60)
    scale = log_uniform(rng, 2, 2 * reach) if stretch < 3 else rng.uniform(0.2, 2) * reach
    if shape == "power" and stretch < 3 and rng.random() < 0.65:  # as smooth as an object, which is the hardest case
        scale = log_uniform(rng, 0.3, 2)
    stretch = min(stretch, scale / 0.3)
    radius, width, order = rng.uniform(0.2, 0.95) * reach, log_uniform(rng, 0.2, 3), rng.uniform(0.5, 1.3)

    def amplitudes(along: Array, across: Array) -> Array:
        if shape == "ring":
            return (1 + ((np.hypot(along, across) - radius) / width) ** 2) ** -(0.2 + order)
        if shape == "peak":
            return np.exp(-((abs(along) - radius) ** 2 + (stretch**0.3 * across) ** 2) / (2 * width + 0.5) ** 2)
        squares = (along**2 + (stretch * across) ** 2) / scale**2
        return np.exp(-squares / 2) if shape == "bell" else (1 + squares) ** -order

    return amplitudes


def _plane_waves(rng: np.random.Generator, reach: float) -> Kind:
    """Returns a kind made of plane waves. Its draws may each have their own direction, or only a few of the waves."""
    half = np.arange(0, reach + 5, _STEP, dtype=np.float32)
    first, second = half + _STEP / 2, np.concatenate([-half[:0:-1], half])
    fade = np.ones_like(_POINTS)
    if rng.random() < _FADING / (1 - _GRAINY - _STANDING):
        fade = np.tanh((HALF - abs(_POINTS)) / log_uniform(rng, 0.08, 0.6))
    left, right = (fade[:, None] * np.exp(1j * np.outer(_POINTS, one)) for one in (first, second))
    spectrum, angle = _spectrum(rng, reach), rng.uniform(0, math.pi) if rng.random() < 0.8 else 0.0
    wander, count = rng.choice((0, 0.2, 10), p=(0.7, 0.1, 0.2)), log_uniform(rng, 4, 60) if rng.random() < 0.25 else 0

    def draw(rng: np.random.Generator) -> Array:
        turned = (first[:, None] + 1j * second) * np.complex64(np.exp(1j * rng.normal(angle, wander)))
        amplitudes = spectrum(turned.real, turned.imag)
        if count:
            powers = amplitudes.ravel().astype(float) ** 2
            amplitudes = np.sqrt(rng.multinomial(int(count), powers / powers.sum())).reshape(turned.shape)
        noise = rng.standard_normal((*turned.shape, 2), np.float32).view(np.complex64)[..., 0]
        return (left @ (amplitudes * noise) @ right.T).real

    return draw


def _standing_waves(rng: np.random.Generator, reach: float) -> Kind:
    """Returns a kind made of the sines or cosines of the square, or of a somewhat larger one."""
    side, sines = math.pi * (1 if rng.random() < 0.7 else rng.uniform(1, 1.4)), rng.random() < 0.65
    wavenumbers = np.arange(int(sines), (reach + 5) * side / math.pi) * math.pi / side
    waves = (np.sin if sines else np.cos)(np.outer(_POINTS + side / 2, wavenumbers))
    amplitudes = _spectrum(rng, reach)(wavenumbers[:, None], wavenumbers)
    amplitudes = amplitudes * rng.lognormal(0, rng.choice((0, 0, 0.8)), amplitudes.shape) / amplitudes.max()
    return lambda rng: waves @ (amplitudes * rng.standard_normal(amplitudes.shape)) @ waves.T


def _grains(rng: np.random.Generator) -> Kind:
    """Returns a kind made of grains that are soft or sharp, round or long, and of one sign or both."""
    radius, length = log_uniform(rng, 0.045, 0.2), 1.0
    count, soft, scatter = log_uniform(rng, 10, 80), rng.random() < 0.4, rng.uniform(0.05, 0.35)
    if rng.random() < 0.35:
        radius = log_uniform(rng, 0.025, 0.1)
        length, count = log_uniform(rng, 0.15, 0.9) / radius, count / 2
    signs = (1.0, -1.0)[: rng.choice((1, 2), p=(0.6, 0.4))]
    angle, disorder, variety = rng.uniform(0, math.pi), rng.choice((0.15, 10, 10)), rng.choice((0, 0.3))
    edge = HALF + min(radius * length, 0.4)

    def draw(rng: np.random.Generator) -> Array:
        n = 1 + rng.poisson(count * (edge / HALF) ** 2)
        x, y = (_POINTS - rng.uniform(-edge, edge, (2, n, 1))).astype(np.float32)
        radii, angles = radius * rng.lognormal(0, scatter, (n, 1)), rng.normal(angle, disorder, (n, 1))
        cos, sin = (np.array([np.cos(angles), np.sin(angles)]) / radii).astype(np.float32)
        along = (cos * x / length)[:, :, None] + (sin * y / length)[:, None]
        across = (cos * y)[:, None] - (sin * x)[:, :, None]
        squares = along * along + across * across
        # A sharp edge is a ramp of one pixel, so that no thin grain falls between the pixels.
        cover = np.exp(-np.minimum(squares, 30) / 1.4) if soft else np.clip(0.5 + 10 * radius * (1 - squares), 0, 1)
        heights = rng.choice(signs, n) * rng.lognormal(0, variety, n)
        return np.tensordot(heights.astype(np.float32), cover, 1)

    return draw
