"""A submarine behind stripes three times its norm, from one data set: python submarine.py [TOP_WAVENUMBER DRAWS]"""

import sys

import numpy as np
from panels import CENTRES, X, Y, draw_panels
from scipy.special import ndtr

import scatterbench as sb

top_wavenumber, n_draws = map(int, sys.argv[1:] or (15, 2000))


def ellipse(x: np.ndarray, y: np.ndarray, a: float, b: float) -> np.ndarray:
    """1 inside and 0 outside, with an edge about 0.05 wide."""
    return ndtr((1 - (x / a) ** 2 - (y / b) ** 2) / (0.1 * np.sqrt((x / a**2) ** 2 + (y / b**2) ** 2 + 0.25)))


parts = ellipse(X, Y + 0.05, 1.15, 0.22), ellipse(X - 0.25, Y - 0.2, 0.2, 0.22), ellipse(X + 1, Y + 0.05, 0.1, 0.3)
q = -0.15 * (1 - np.prod(np.subtract(1, parts), axis=0))

# The background `anisotropic` at δ = 16, on pixels. Draw 0 hides the submarine, and learned_tv gets the others.
m = np.arange(1, 31)
sines = np.sin(np.outer(CENTRES + np.pi / 2, m))
white = np.random.default_rng(0).standard_normal((1 + n_draws, 30, 30))
draws = sines @ (16 / 30 * white / (1e-4 * m[:, None] ** 2 + 10 * m**2)) @ sines.T

data = sb.simulate(q + draws[0], np.arange(1, top_wavenumber + 0.1, 0.5), sb.Acquisition.ring())
priors = {"scatterer_prior": sb.Prior((10, 1e-4)), "background_prior": sb.Prior((1e-4, 10))}
estimates = {
    "plain inversion (RLA)": sb.invert(data)(X, Y),
    "the paper's SISDP": sb.estimate("sisdp", data, **priors)(X, Y),
    "our learned_tv": sb.estimate("learned_tv", data, background_samples=draws[1:])(X, Y),
}
draw_panels("submarine.png", {"the scatterer\nq": q, "in its background\nq + η": q + draws[0]}, estimates, 0.3)
