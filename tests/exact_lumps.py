"""The exact field of a Gaussian lump."""

import numpy as np

import scatterbench as sb
from scatterbench.forward.radial import radial_field

FEW = sb.Acquisition.ring(4, 20)


def exact(height, k, acquisition, centre=(0.0, 0.0), rate=14):
    return radial_field(
        lambda r: height * np.exp(-rate * r**2), k, acquisition, np.pi / 2 - max(map(abs, centre)), centre
    )
