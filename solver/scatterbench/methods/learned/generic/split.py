"""From a summary of the scans to the pictures of the object and of the background."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dctn, dstn, idctn, idstn
from scipy.special import expit

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.settings import UNBOUNDED
from scatterbench.media.pixels import pixels_to_sines
from scatterbench.methods.learned.generic.inference import generic_picture
from scatterbench.methods.learned.generic.view import MOST_SAMPLES, Lens, View
from scatterbench.methods.learned.object_priors.edges import edged_estimate
from scatterbench.methods.learned.object_priors.smooth import posterior_under
from scatterbench.methods.learned.summary import ScanSummary

# These were chosen on the validation splits of single, multiple and clutter, and on like scenes up to k = 13.
_EVIDENT = 50.0  # the network's picture is corrected only if that gains this much log evidence
# Its variance is at most a multiple of the posterior's, plus one of its squared change over a length of 1/k.
_CORRECTED, _UNCORRECTED, _EDGES = 2.0, 30.0, 0.15
_GRAINY = 1.5  # a background's kurtosis over a Gaussian's, from which the likelihood is not trusted over the network
_EVEN, _STEEPNESS = 0.3, 12.0  # the peakedness at which total variation counts half, and how fast that changes


@dataclass(frozen=True, eq=False)
class Split:
    """The `object`, the `variance` of its error, and the mean `background` of the scans, each on pixels (n, n).

    background_share: the norm of that background, less its noise, over the norm of the whole estimate.
    """

    object: Array
    variance: Array
    background: Array
    background_share: float


def split_scans(summary: ScanSummary, lens: Lens, informed: bool) -> Split:
    """Returns the two pictures. Unless `informed`, they use nothing that the summary knows of the background."""
    whole = summary.scans.linears.mean(axis=0) @ lens.posterior
    view, estimate = _informed_view(summary, lens, whole) if informed else (View.blind(lens), whole)
    picture, variance = generic_picture(view, estimate)
    picture *= lens.inside(len(picture))
    if informed and not _is_grainy(summary, lens):
        picture, variance = _corrected(picture, variance, summary)
        picture = _with_plateaus(picture, summary) * lens.inside(len(picture))

    rest = estimate - lens.coefficients(picture) @ lens.response
    # Beyond the modes that the data see, the estimate holds only the ringing of the square's sides.
    seen = lens.images(rest, min(math.ceil(2 * lens.k) + 2, len(picture)))
    background = idctn(dctn(seen, norm="forward"), s=picture.shape, norm="forward") * lens.inside(len(picture))
    noise = summary.scans.white_share * float(lens.power(lens.noise.diagonal())) / len(summary.scans)
    share = max(float(np.mean(background**2)) - noise, 0.0) / (float(lens.power(whole**2)) or 1.0)
    return Split(picture, variance, background, math.sqrt(share))


def _informed_view(summary: ScanSummary, lens: Lens, whole: Array) -> tuple[View, Array]:
    """Returns the view, and the physical estimate `whole` less the background's mean."""
    draws, n_scans, estimate = summary.draws, len(summary.scans), whole
    covariance, samples = summary.covariance / n_scans, None
    if draws:
        samples = draws.samples if draws.mean is None else draws.samples - draws.mean
    if draws and draws.mean is not None:
        # The mean of a few draws is mostly chance, so it is shrunk toward zero by James and Stein's rule.
        error, mean = summary.covariance / len(draws), draws.mean
        kept = max(1 - float(lens.power(error.diagonal()) / (lens.power(mean**2) or 1.0)), 0.0)
        estimate, covariance = whole - kept * mean @ lens.response, covariance + kept * error
    n_samples, power = len(draws) if draws else n_scans - 1, float(lens.power(estimate**2)) or 1.0
    return View.informed(lens, covariance, n_samples, n_scans, power, samples if n_scans == 1 else None), estimate


def _is_grainy(summary: ScanSummary, lens: Lens) -> bool:
    """Returns whether the background has heavy tails. A Gaussian likelihood takes a cluster of grains for an object."""
    draws = summary.draws
    images = lens.images(
        draws.samples[:MOST_SAMPLES] @ lens.response if draws else summary.scans.linears @ lens.posterior
    )
    squares, n = (images - images.mean(axis=0)) ** 2, len(images)
    varying = squares.reshape(n, -1)[:, squares.any(axis=0).ravel()]
    gaussian = 3 * (n - 1) / (n + 1)  # the mean kurtosis of so many samples
    return bool(varying.size and np.mean((varying / varying.mean(axis=0)) ** 2) > _GRAINY * gaussian)


def _corrected(picture: Array, variance: Array, summary: ScanSummary) -> tuple[Array, Array]:
    """Returns the picture and its variance, after adding what the data clearly show to be missing from it.

    That is the posterior mean under a smooth Gaussian prior whose envelope is the network's own doubt. It supplies the
    precision that a network lacks where the background is weak, and the modes that are too fine for its pixels.
    """
    basis, likelihood, count = summary.basis, summary.likelihood, len(summary.basis.modes)
    if not variance.any() or count > len(picture):
        return picture, variance
    coefficients = basis.pack(pixels_to_sines(picture)[:count, :count])
    missing = Likelihood(likelihood.matrix, likelihood.linear - likelihood.matrix @ coefficients)
    posterior = posterior_under(missing, basis, 4 * variance.mean(), np.sqrt(variance / variance.mean()))
    (mean, remaining), evident = posterior.images(len(picture)), posterior.spectrum.evidence >= _EVIDENT
    picture = picture + evident * mean
    slopes = sum(slope**2 for slope in np.gradient(picture, math.pi * summary.k / len(picture)))
    return picture, np.minimum(variance, (_CORRECTED if evident else _UNCORRECTED) * remaining + _EDGES * slopes)


def _with_plateaus(picture: Array, summary: ScanSummary) -> Array:
    """Returns a mix with the picture by total variation, which beats the network where it finds a few flat parts."""
    edged = edged_estimate(summary.likelihood, summary.basis, summary.size, summary.k, UNBOUNDED)
    resampled = idstn(dstn(edged, norm="forward"), s=picture.shape, norm="forward")
    return picture + expit(_STEEPNESS * (_EVEN - _peakedness(edged))) * (resampled - picture)


def _peakedness(image: Array) -> float:
    """Returns 0 for plateaus of one height, and log 2 for a Gaussian lump, whatever their sizes."""
    first, second, fourth = (float(np.mean(abs(image) ** power)) for power in (1, 2, 4))
    return math.log(fourth / second * first / second * first / second) if fourth else math.inf
