"""A method, a scatterer and a background of one's own."""

from dataclasses import replace

import numpy as np

import scatterbench as sb


@sb.estimator("median", uses="all")
def median(data_sets, knowledge):
    """Like MIMDNP, with the median of the inversions in place of their mean."""
    images = [
        sb.estimate("sisdnp", data, knowledge.settings, background_mean=knowledge.background_mean) for data in data_sets
    ]
    return replace(
        images[0],
        coefficients=np.median([image.coefficients for image in images], axis=0),
        records=tuple(image.records[0] for image in images),
    )


@sb.scatterer("ring")
def ring(x, y):
    return -0.1 * np.exp(-10 * (x**2 + y**2 - 0.6) ** 2)


@sb.background("blob")
def blob(rng, delta):
    """One bump of random place and height."""
    (x0, y0), height = rng.uniform(-1, 1, 2), 0.01 * delta * rng.standard_normal()
    return lambda x, y: height * np.exp(-8 * ((x - x0) ** 2 + (y - y0) ** 2))
