"""Scenes just past the width from which the direct solver takes over, with data that another method made."""

from functools import cache

import numpy as np

import scatterbench as sb
from exact_discs import noisy
from scatterbench.forward.radial import mie_field
from scatterbench.media.pixels import pixel_centres
from support import distance

POINTS = pixel_centres(200)
RADII, CENTRE = (0.4, 1.1), (0.15, -0.1)


def elements(count, radius=2.3):
    places = sb.Acquisition.ring(count, count, radius).receivers
    return sb.Acquisition(places, places, kind="point", mask=~np.eye(count, dtype=bool))


def layers(contrasts):
    """A disc with a core."""

    def contrast(x, y):
        away = np.hypot(x - CENTRE[0], y - CENTRE[1])
        return np.where(away < RADII[0], contrasts[0], contrasts[1] * (away < RADII[1]))

    return contrast


@cache
def scan(contrasts=(0.03, 0.08), wavenumbers=(52.0,), count=112, noise=0.02):
    ring = elements(count)
    field = [mie_field(RADII, contrasts, k, ring, CENTRE) for k in wavenumbers]
    return noisy(sb.Measurements(wavenumbers, field, ring), noise)


def error(image, contrasts=(0.03, 0.08)):
    return distance(image.on_grid(POINTS), layers(contrasts)(POINTS[:, None], POINTS))
