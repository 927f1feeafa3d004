"""Is there an object? The p-value of the hypothesis that the data sets show the background alone.

Gaussian blobs of every place and of a few sizes are matched with the data, each in units of its standard deviation.
The statistic is the sum of their fourth powers, which one strong match can raise, and so can many weak ones. Its
p-value is a rank among statistics that would be just as likely without an object. That holds whether or not the
background is Gaussian.
"""

import math
from itertools import combinations, islice, product

import numpy as np
from scipy.linalg import cho_solve

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.media.medium import HALF
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import sines
from scatterbench.methods.learned.background.covariance import moderated_variances
from scatterbench.methods.learned.background.draws import Draws
from scatterbench.methods.learned.scans import Scans
from scatterbench.problem.domain import Domain

_RANKS = 2000  # the most statistics that the data's is ranked among, its own included
_NARROWEST, _WIDEST = 1.2, 0.65  # of a blob: in units of 1/k, which is what the data resolve, and as a length
# White clutter that is added to the covariance, as a share of its mean variance. Without it the blobs would
# look only where the background is silent, and take the model's errors there for an object.
_FLOOR = 1e-3


def p_value(scans: Scans, draws: Draws | None, basis: TailedSineBasis, k: float) -> tuple[float, float]:
    """The p-value, and the least that so many draws and data sets can give. `k` is the top wavenumber."""
    rng, blobs = np.random.default_rng(0), _blobs(basis, k)
    if draws is None:
        matches, weights = _matches_of_scans(scans, blobs, basis), _sign_flips(len(scans), rng)
    else:
        matches = _matches_with_draws(scans, draws, blobs, rng)
        weights = _subsets(len(matches), len(scans), rng)
    statistics = np.square((weights @ matches) ** 2).sum(axis=1)
    return float(np.mean(statistics >= statistics[0] * (1 - 1e-9))), 1 / len(statistics)


def with_floor(covariance: Array) -> Array:
    return covariance + _FLOOR * covariance.diagonal().mean() * np.eye(len(covariance))


def _matches_with_draws(scans: Scans, draws: Draws, blobs: Array, rng: np.random.Generator) -> Array:
    """(n_sets + n_held, n_blobs): of the data sets, and of held-out draws as the same scan would have seen them."""
    taught, held = draws.split
    filters = _filters(scans, taught.covariance, blobs)
    response, lower = scans.matrix @ filters, cholesky_of(scans.matrix, 0.0, float)
    noise = math.sqrt(scans.white_share) * rng.standard_normal(held.shape) @ (lower.T @ filters)
    matches = np.vstack([scans.linears @ filters, held @ response + noise])
    # All rows are treated alike, so the ranks stay fair. A blob that the filters misjudge cannot outshout the rest.
    spreads = matches.std(axis=0)
    return (matches - matches.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf)


def _matches_of_scans(scans: Scans, blobs: Array, basis: TailedSineBasis) -> Array:
    """(n_sets, n_blobs). Nothing in the filters depends on the data sets' signs.

    A uniform offset is taken out of each, since clutter such as pebbles has one, and it is no object.
    """
    uniform = basis.project(lambda x, y: np.ones(np.broadcast(x, y).shape), Domain(2 * HALF))
    seen = scans.matrix @ uniform
    linears = scans.linears - np.outer(scans.linears @ uniform, seen) / (uniform @ seen or 1.0)
    estimates = cho_solve((cholesky_of(scans.matrix, 1 / scans.variances, float), True), linears.T)
    squares = (estimates**2).mean(axis=1)
    variances = moderated_variances(squares, len(scans), basis.pairs) if squares.any() else squares
    return linears @ _filters(scans, np.diag(variances), blobs)


def _filters(scans: Scans, covariance: Array, blobs: Array) -> Array:
    """(p, n_blobs): a data set's linear term times these is each blob's match."""
    filters = np.linalg.solve(np.eye(len(covariance)) + with_floor(covariance) @ scans.matrix, blobs)
    variances = (blobs * (scans.matrix @ filters)).sum(axis=0)
    return filters / np.sqrt(np.where(variances > 0, variances, np.inf))


def _blobs(basis: TailedSineBasis, k: float) -> Array:
    """Their coefficients (p, n_blobs). Each size is twice the last, and lies on a grid of twice its own spacing."""
    plain, places = basis.without_tails()
    n_modes, (first, second) = len(plain.modes), np.nonzero(plain.modes)
    width, found = min(_NARROWEST / min(k, n_modes / 2), _WIDEST), []
    while width <= _WIDEST:
        profiles = sines(pixel_centres(math.ceil(HALF / width)), n_modes)
        profiles = profiles * np.exp(-((np.arange(1, n_modes + 1) * width) ** 2) / 2)
        found.append((profiles[:, None, first] * profiles[None, :, second]).reshape(-1, len(first)))
        width *= 2
    blobs = np.zeros((basis.pairs.shape[1], sum(map(len, found))))
    blobs[places] = np.vstack(found).T
    return blobs


def _subsets(n: int, size: int, rng: np.random.Generator) -> Array:
    """Rows that each pick `size` of n items: all such rows, or a sample. The first picks the first items."""
    chosen = list(islice(combinations(range(n), size), _RANKS + 1))
    if len(chosen) > _RANKS:
        chosen[1:] = [tuple(rng.choice(n, size, replace=False)) for _ in range(_RANKS - 1)]
    weights = np.zeros((len(chosen), n))
    np.put_along_axis(weights, np.array(chosen), 1, axis=1)
    return weights


def _sign_flips(n: int, rng: np.random.Generator) -> Array:
    """Rows of n signs, up to a common one: all such rows, or a sample. The first flips nothing."""
    if 2 ** (n - 1) <= _RANKS:
        return np.array([(1, *signs) for signs in product((1, -1), repeat=n - 1)], float)
    return np.vstack([np.ones(n), rng.choice((1.0, -1.0), (_RANKS - 1, n))])
