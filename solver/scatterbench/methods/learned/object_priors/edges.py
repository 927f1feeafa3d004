"""A q with edges from its Gaussian likelihood, by reweighted total variation whose weight the data set.

q is a sharp image blurred by a Gaussian, of a width that is fitted too. The constants below are pure numbers,
or lengths in units of 1/k. They were tuned on random shapes, lumps and fields under eight kinds of background, none of
them a scene of the paper. The weight varies inversely with the contrast, so the result scales with the contrast.
"""

import math

import numpy as np
from scipy.fft import dstn, idstn
from scipy.ndimage import gaussian_filter

from scatterbench.arrays import Array
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.priors.admm import Admm, Minimiser
from scatterbench.inverse.priors.stencil import slopes
from scatterbench.inverse.settings import Bounds
from scatterbench.methods.learned.object_priors.smooth import best_spectrum

# Weights, in units of the noise's pull on an edge. The first is weak, so that no true edge is lost before the
# reweighting can spare it. The others give two fits to average: the larger is cleaner, the smaller safer.
_FIRST_WEIGHT, _WEIGHTS = 0.5, (2.0, 4.0)
_ROUNDS = 3
_SOFTNESS, _LEAST_SHARE, _EDGE_REACH = 0.2, 0.02, 0.6
_BLURS = np.linspace(0, 1.5, 16)
_DOUBT = 0.33  # a last blur, for the doubt about where an edge lies
_MOST_GAIN = 4.0  # total variation lowers the height, so a factor of up to this is fitted afterwards
_TOL, _LEAST_PIXELS = 5e-3, 32


def edged_estimate(likelihood: Likelihood, basis: SineBasis, size: float, k: float, bounds: Bounds) -> Array:
    """Returns pixels (4M, 4M), or more for a small M. `k` is the top wavenumber, and `size` a guess of ‖q‖²."""
    pairs, n_modes = basis.pairs, len(basis.modes)
    n, k = max(2 * n_modes, _LEAST_PIXELS), min(k, n_modes / 2)
    unit, filters = noise_pull(likelihood, pairs, size), np.exp(-(np.outer(_BLURS / k, np.hypot(*pairs)) ** 2) / 2)

    def minimise(weight: Array | float, start: Minimiser | None, blur: int) -> tuple[Minimiser, int, float]:
        """Returns the sharp image under one blur, and then the blur and the gain with which it fits best."""
        problem = Admm(filters[blur][:, None] * likelihood.matrix * filters[blur], basis, n, bounds)
        sharp = problem.minimise(filters[blur] * likelihood.linear, unit * weight, start, _TOL)
        blurred = filters * sharp.x
        overlaps, norms = blurred @ likelihood.linear, ((blurred @ likelihood.matrix) * blurred).sum(axis=1)
        gains = np.clip(overlaps / np.where(norms > 0, norms, np.inf), 0, _MOST_GAIN)
        blur = int(np.argmax(gains * (2 * overlaps - gains * norms)))
        return sharp, blur, float(gains[blur])

    first, images = minimise(_FIRST_WEIGHT, None, 0), []
    for weight in _WEIGHTS:
        sharp, blur, gain = first
        for _ in range(_ROUNDS):
            sharp, blur, gain = minimise(weight * _away_from_edges(sharp.pixels, k), sharp, blur)
        images.append(gain * _blurred(sharp.pixels, math.hypot(_BLURS[blur], _DOUBT) / k))
    return np.clip(np.mean(images, axis=0), *bounds)


def noise_pull(likelihood: Likelihood, pairs: Array, size: float) -> float:
    """Returns the root mean square of the field p whose divergence is the force of a random residual on q.

    A weight of this size just keeps such a residual from making edges. Its covariance is that of z under the
    best Gaussian prior K, so that modes which the data fix exactly do not count as noise: the force has the
    covariance (W⁻¹ + K)⁻¹.
    """
    forces = best_spectrum(likelihood, pairs, size).forces
    return 2 / math.pi**2 * math.sqrt((forces / (pairs**2).sum(axis=0)).sum())


def _away_from_edges(pixels: Array, k: float) -> Array:
    """Returns weights (n + 1, n + 1) that are about 1 where the image is flat, and small along its edges."""
    slope = gaussian_filter(slopes(pixels), _EDGE_REACH / k * len(pixels) / math.pi)
    return _LEAST_SHARE + 1 / (1 + (slope / (_SOFTNESS * slope.max() or 1.0)) ** 2)


def _blurred(pixels: Array, width: float) -> Array:
    """Returns the blurred image on twice as many pixels a side."""
    n = len(pixels)
    response = np.exp(-((np.arange(1, n + 1) * width) ** 2) / 2)
    return 2 * idstn(dstn(pixels, norm="ortho") * np.outer(response, response), s=(2 * n, 2 * n), norm="ortho")
