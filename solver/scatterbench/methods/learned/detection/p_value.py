"""The p-value of the hypothesis that the data sets show the background alone.

Gaussian blobs of every place and of a few sizes are matched with the data, each in units of its standard deviation.
The statistic is the sum of their fourth powers, which one strong match can raise, and so can many weak ones. Its
p-value is a rank among statistics that would be just as likely without an object, whether or not the background is
Gaussian. A poor match therefore costs power, and raises no false alarm.

Only the errors of our own model set the real data apart from what they are ranked among. So the latter get random
errors that are as large, along each single blob, as the model's whole error.
"""

import math
from collections.abc import Sequence
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.media.medium import HALF
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import sines
from scatterbench.methods.learned.background.covariance import moderated_variances
from scatterbench.methods.learned.scans import Scans
from scatterbench.problem.domain import Domain

_RANKS = 2000  # the most statistics that the data's is ranked among, its own included
_NARROWEST, _WIDEST = 1.2, 0.65  # of a blob: in units of 1/k, which is what the data resolve, and as a length
# White clutter that is added to the covariance, as a share of its mean variance. Without it the blobs would
# look only where the background seems silent, which is where least is known of it.
_FLOOR = 1e-3


class Rank(NamedTuple):
    """A p-value, and the `least` that so many draws or data sets could have given."""

    p_value: float
    least: float


def rank_among_draws(ours: Array, theirs: Array) -> Rank:
    """Ranks the matches (n, n_blobs) of the data sets among those of any as many of them and of the draws' scans."""
    matches = np.vstack([ours, theirs])
    # All rows are treated alike, so the ranks stay fair. A blob that the filters misjudge cannot outshout the rest.
    spreads = matches.std(axis=0)
    matches = (matches - matches.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf)
    return _rank_of_first(_subsets(len(matches), len(ours), np.random.default_rng(0)) @ matches)


def rank_among_flips(scans: Scans, chosen: Sequence[int], basis: TailedSineBasis, k: float) -> Rank:
    """Ranks the `chosen` scans among the same with their signs flipped. `k` is the top wavenumber.

    Nothing in the filters depends on those signs. A uniform offset is taken out of each scan, since clutter such as
    pebbles has one, and it is no object.
    """
    uniform = basis.project(lambda x, y: np.ones(np.broadcast(x, y).shape), Domain(2 * HALF))
    seen, linears = scans.matrix @ uniform, scans.linears[chosen]
    linears = linears - np.outer(linears @ uniform, seen) / (uniform @ seen or 1.0)
    estimates = cho_solve((cholesky_of(scans.matrix, 1 / scans.variances, float), True), linears.T)
    squares = (estimates**2).mean(axis=1)
    variances = moderated_variances(squares, len(chosen), basis.pairs) if squares.any() else squares
    # The model's error need not change sign with the background, so it can add up over the scans. Λ takes it to be
    # spread over πk² numbers of the data. This is its variance along one blob, in units of what Λ allows for there.
    error = len(chosen) * max(1 - scans.white_share, 0.0) * (math.pi * k**2 + 1)
    filters = blob_filters(scans.matrix / (1 + error), with_floor(np.diag(variances)), basis, k)
    rng, response = np.random.default_rng(0), cholesky_of(scans.matrix, 0.0, float).T @ filters
    sums = _sign_flips(len(chosen), rng) @ (linears @ filters)
    sums[1:] += math.sqrt(len(chosen) * error) * rng.standard_normal((len(sums) - 1, len(response))) @ response
    return _rank_of_first(sums)


def with_floor(covariance: Array) -> Array:
    return covariance + _FLOOR * covariance.diagonal().mean() * np.eye(len(covariance))


def blob_filters(matrix: Array, covariance: Array, basis: TailedSineBasis, k: float) -> Array:
    """Returns the filters (p, n_blobs) that take a likelihood's linear term to its match with each blob.

    The likelihood has this `matrix`, and the background this `covariance`. `k` is the top wavenumber.
    """
    blobs = _blobs(basis, k)
    filters = np.linalg.solve(np.eye(len(matrix)) + covariance @ matrix, blobs)
    variances = (blobs * (matrix @ filters)).sum(axis=0)
    return filters / np.sqrt(np.where(variances > 0, variances, np.inf))


def _rank_of_first(sums: Array) -> Rank:
    statistics = np.square(sums**2).sum(axis=1)
    return Rank(float(np.mean(statistics >= statistics[0] * (1 - 1e-9))), 1 / len(statistics))


def _blobs(basis: TailedSineBasis, k: float) -> Array:
    """Returns their coefficients (p, n_blobs). Each size is twice the last, on a grid of twice its own spacing."""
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
    """Returns rows that each pick `size` of n items: all such rows, or a sample. The first picks the first items."""
    chosen = list(islice(combinations(range(n), size), _RANKS + 1))
    if len(chosen) > _RANKS:
        chosen[1:] = [tuple(rng.choice(n, size, replace=False)) for _ in range(_RANKS - 1)]
    weights = np.zeros((len(chosen), n))
    np.put_along_axis(weights, np.array(chosen), 1, axis=1)
    return weights


def _sign_flips(n: int, rng: np.random.Generator) -> Array:
    """Returns rows of n signs, up to a common one: all such rows, or a sample. The first flips nothing."""
    if 2 ** (n - 1) <= _RANKS:
        return np.array([(1, *signs) for signs in product((1, -1), repeat=n - 1)], float)
    return np.vstack([np.ones(n), rng.choice((1.0, -1.0), (_RANKS - 1, n))])
