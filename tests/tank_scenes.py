"""Rods in a round tank of lossy liquid, with the fields of their series."""

import math
from functools import cache

import numpy as np

import scatterbench as sb
from scatterbench.forward.radial import mie_field
from support import distance

LIQUID = sb.Dielectric(25, 0.3)
FREQUENCIES = np.array([6e8, 8e8, 1e9])
K, TANK, PLACE = LIQUID.wavenumber(FREQUENCIES), {"width": 0.16, "host": LIQUID, "disc": True}, (0.02, -0.015)
WALL = 0.055, 12, 0.15  # a rod is its radius, permittivity and conductivity


def antennas(radius, count=16):
    angles = 2 * math.pi * np.arange(count) / count
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return sb.Acquisition(points, points, kind="point", mask=~np.eye(count, dtype=bool))


def series(layers, acquisition, centre=(0.0, 0.0), frequencies=FREQUENCIES):
    radii, permittivities, conductivities = np.transpose(layers)
    return acquisition.mask * np.array(
        [
            mie_field(
                radii, LIQUID.contrast(permittivities, conductivities, f), LIQUID.wavenumber(f), acquisition, centre
            )
            for f in frequencies
        ]
    )


def drawn(radius, permittivity, conductivity, centre=(0.0, 0.0)):
    contrast = LIQUID.contrast(permittivity, conductivity, FREQUENCIES[-1])
    return lambda x, y: contrast * (np.hypot(x - centre[0], y - centre[1]) < radius)


def on_pixels(medium, n):
    centres = np.linspace(-0.08, 0.08, 2 * n + 1)[1::2]
    return medium(centres[:, None], centres)


def measured(field, noise=0.02):
    errors = np.random.default_rng(0).standard_normal((*field.shape, 2)) @ [1, 1j] * (field != 0)
    scale = np.linalg.norm(field, axis=(1, 2), keepdims=True) / np.linalg.norm(errors, axis=(1, 2), keepdims=True)
    return sb.Measurements(K, field + noise * scale * errors, antennas(0.1), **TANK)


@cache
def through_the_wall():
    """What a rod adds to the field of a larger one around it."""
    return measured(series([(0.012, 40, 0.7), WALL], antennas(0.1)) - series([WALL], antennas(0.1)))


def worst(field, exact):
    return max(map(distance, field, exact))
