"""The exact data of a disc, and the errors of its pictures."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import hankel1, jv

import scatterbench as sb
from scatterbench.forward.radial import radial_field, series_field
from support import distance

RING = sb.Acquisition.ring(8, 28, 4.0)
ANTENNAS = sb.Acquisition(-4.2 * RING.sources, RING.receivers, kind="point")
CENTRE, RADIUS = (0.3, -0.2), 0.6
X, Y = np.meshgrid(*[np.linspace(-np.pi / 2, np.pi / 2, 161)] * 2, indexing="ij")
AWAY = np.hypot(X - CENTRE[0], Y - CENTRE[1])


@cache
def disc(contrast=0.5, wavenumbers=(1.5, 3, 4.5), acquisition=RING, radius=RADIUS):
    field = [radial_field(lambda r: contrast, k, acquisition, radius, CENTRE) for k in wavenumbers]
    return sb.Measurements(wavenumbers, field, acquisition)


def noisy(data, level, seed=0):
    draw = np.random.default_rng(seed).standard_normal((*data.field.shape, 2)) @ [1, 1j]
    scale = np.linalg.norm(data.field, axis=(1, 2)) / np.linalg.norm(draw, axis=(1, 2))
    return replace(data, field=data.field + level * scale[:, None, None] * draw)


def error(image, contrast, radius=RADIUS):
    return distance(image(X, Y), contrast * (radius > AWAY))


def headings(warnings):
    return " | ".join(warning.partition(":")[0] for warning in warnings)


def conducting_rod_field(radius, k, acquisition, centre):
    """The scattered field of a rod on which the total field vanishes, as on metal. No contrast gives it."""
    m = np.arange(int(abs(k) * radius + 6 * (abs(k) * radius) ** (1 / 3) + 12))
    return series_field(-jv(m, k * radius) / hankel1(m, k * radius), k, acquisition, centre)
