"""Acquisitions with many antennas, and a strong scene."""

from dataclasses import replace
from functools import cache

import numpy as np

import scatterbench as sb
from scatterbench.media.families import embedded_shapes
from scatterbench.media.pixels import pixel_centres

DENSE = sb.Acquisition.ring(50, 140, 4.0)
ACQUISITIONS = {
    "plane": DENSE,
    "points": sb.Acquisition(5 * DENSE.sources, DENSE.receivers, kind="point"),
    "near": sb.Acquisition(2.3 * DENSE.sources, 0.58 * DENSE.receivers, kind="point"),
    "far": sb.Acquisition.ring(50, 140, far_field=True),
    "arc": sb.Acquisition.ring(50, 140, aperture=70),
    "masked": replace(DENSE, mask=np.random.default_rng(0).random((50, 140)) < 0.5),
}
CENTRE, POINTS = (0.2, -0.1), pixel_centres(96)


@cache
def strong(seed=0):
    truth = embedded_shapes(np.random.default_rng(seed))
    return truth.on_grid(POINTS), sb.simulate(truth, [2, 4, 6, 8, 10, 12], sb.Acquisition.ring(60, 60, 300), tol=1e-3)
