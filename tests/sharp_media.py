"""Media with jumps, and a few antennas around them."""

import numpy as np

import scatterbench as sb

FEW = sb.Acquisition.ring(4, 20)
LINES = sb.Acquisition(3.1 * FEW.sources, FEW.receivers, kind="point")


def disc(radius, centre=(0.0, 0.0), contrast=1.0):
    return lambda x, y: contrast * (np.hypot(x - centre[0], y - centre[1]) < radius)


def rectangle(left, right, bottom, top, angle=0.0):
    def medium(x, y):
        z = (x + 1j * y) * np.exp(-1j * angle)
        return (left < z.real) & (z.real < right) & (bottom < z.imag) & (z.imag < top)

    return medium
