"""A q that may be smooth or have edges: the estimates under both priors, in a proportion that the data choose.

The estimate with edges is made first. It says where q lies, which gives the smooth prior its envelope, and how
flat q's tops are, which gives the proportion. The constants were fitted on the train split of the tracks single and
multiple. The evidence cannot set the proportion, since total variation has none in closed form.
"""

import math

import numpy as np
from scipy.fft import dstn
from scipy.special import expit

from scatterbench.arrays import Array
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.settings import UNBOUNDED
from scatterbench.methods.learned.object_priors.edges import edged_estimate
from scatterbench.methods.learned.object_priors.smooth import Posterior, envelope_of, most_evident, posterior_under

_BLUR, _FLOORS = 0.2, (0.01, 0.002, 0.002)  # of the envelope in each round
_EVEN, _STEEPNESS = 0.645, 6.0  # the peakedness at which both priors count the same, and how fast that changes
_ODDS = 3.0  # the log evidence at which an object is as likely as none
# The variance is these multiples of the smooth posterior's, of the squared gap between the two estimates, and of
# the squared change of the edged one over a length of 1/k.
_POSTERIOR, _GAP, _EDGES = 1.0, 0.1, 0.15


def mixed_estimate(likelihood: Likelihood, basis: SineBasis, size: float, k: float) -> tuple[Array, Array]:
    """The sine coefficients of q, and those of its standard deviation."""
    edged = edged_estimate(likelihood, basis, size, k, UNBOUNDED)
    posterior = _posterior_around(edged, likelihood, basis, size)
    smooth, variance = posterior.images(len(edged))
    share = float(expit(_STEEPNESS * (_EVEN - _peakedness(edged))))
    mixed, presence = share * edged + (1 - share) * smooth, expit(posterior.spectrum.evidence - _ODDS)

    slopes = sum(slope**2 for slope in np.gradient(edged, math.pi * k / len(edged)))
    variance = _POSTERIOR * variance + _GAP * (edged - smooth) ** 2 + _EDGES * share * slopes
    variance += (1 - presence) * mixed**2
    return _interpolated(presence * mixed), _interpolated(np.sqrt(variance))


def _posterior_around(edged: Array, likelihood: Likelihood, basis: SineBasis, size: float) -> Posterior:
    rounds, power = [posterior_under(likelihood, basis, size)], edged[::2, ::2] ** 2 + edged[1::2, 1::2] ** 2
    for floor in _FLOORS:
        rounds.append(posterior_under(likelihood, basis, size, envelope_of(power, _BLUR, floor), rounds[-1]))
        mean, variance = rounds[-1].images()
        power = mean**2 + variance
    return most_evident(rounds)


def _peakedness(image: Array) -> float:
    """0 for plateaus of one height, and log 2 for a Gaussian lump, whatever their sizes."""
    first, second, fourth = (float(np.mean(abs(image) ** power)) for power in (1, 2, 4))
    return math.log(fourth / second * first / second * first / second) if fourth else math.inf


def _interpolated(values: Array) -> Array:
    """The lower half, along each axis, of the sine series through values at the centres of pixels."""
    n = len(values)
    return dstn(values)[: n // 2, : n // 2] / n**2
