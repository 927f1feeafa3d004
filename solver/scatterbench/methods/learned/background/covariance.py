"""The covariance of η's coefficients, from any number of samples. The samples choose every setting.

    C = D^½ [(1 − ρ) S ∘ T_ℓ + ρ I] D^½

D holds the variances, each shrunk toward a smooth trend over the modes. S is the sample covariance once D is
divided out. T_ℓ keeps the correlations between modes less than about ℓ apart, which are those that slanted
layers and a strength that varies over the square bring about. ρ and ℓ maximise the likelihood of samples that
were held out. All this is done in sines or in cosines, whichever make the samples less correlated.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebvander2d
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of

_REACHES = (2.0, 6.0, math.inf)  # ℓ
_SHRINKAGES = (0.9, 0.7, 0.45, 0.2, 0.05, 1e-2, 1e-3, 1e-4)  # ρ
_HELD_OUT, _MOST_HELD = 0.25, 150
_LEAST_VARIANCE = 1e-8  # of the total: what data can resolve
_TREND_DEGREE, _MODES_PER_TERM = 5, 10
_NEIGHBOURHOODS = ((1.5, 1.5), (4.0, 0.3), (0.3, 4.0))  # widths in m₁ and m₂
_MOST_TRUST = 200.0  # the trend counts for at most this many samples


def helmert_differences(samples: Array) -> Array:
    """Returns Helmert's n − 1 combinations of samples (n, p). They are independent, with that covariance and mean 0."""
    n = np.arange(1, len(samples))[:, None]
    return (np.cumsum(samples[:-1], axis=0) - n * samples[1:]) / np.sqrt(n * (n + 1))


def learn_covariance(samples: Array, basis: TailedSineBasis, by_turns: bool = False) -> Array:
    """Returns the covariance (p, p) from samples (n, p) of mean zero.

    by_turns: hold out one part of the samples after another, so that ρ and ℓ hardly depend on their order.
    """
    if not samples.any():
        return np.zeros((samples.shape[1],) * 2)
    pairs, (forth, back) = basis.pairs, basis.cosine_change()
    turned, norms = samples @ forth.T, np.linalg.norm(forth, axis=0)

    def volume(values: Array) -> float:
        """Returns Σ log variance, which by Hadamard's inequality is least in a basis that leaves no correlation."""
        squares = (values**2).mean(axis=0)
        return float(np.log(np.maximum(squares, _LEAST_VARIANCE * squares.sum())).sum())

    if volume(turned) < volume(samples * np.maximum(norms, 1)):
        return back @ _shrunk(turned, pairs, by_turns) @ back.T
    return _shrunk(samples, pairs, by_turns)


def _shrunk(samples: Array, pairs: Array, by_turns: bool) -> Array:
    reach, shrinkage = _validated(samples, pairs, by_turns)
    deviation, correlation = _standardised(samples, pairs)
    shrunk = (1 - shrinkage) * correlation * _taper(pairs, reach) + shrinkage * np.eye(len(deviation))
    return deviation[:, None] * shrunk * deviation


def moderated_variances(squares: Array, n: int, pairs: Array) -> Array:
    """Returns variances (p,) from the mean squares of n samples, by Smyth's empirical Bayes rule.

    The trend counts for as many samples as its scatter bears out (Stat. Appl. Genet. Mol. Biol. 3, 2004).
    """
    squares = np.maximum(squares, _LEAST_VARIANCE * squares.sum())
    logs = np.log(squares) - _log_bias(n)
    trend = _trend(logs, pairs)
    excess = float(np.mean((logs - trend) ** 2) - polygamma(1, n / 2))
    trust = _MOST_TRUST
    if excess > polygamma(1, trust / 2):
        trust = brentq(lambda trust: polygamma(1, trust / 2) - excess, 1e-3, trust)
    return (trust * np.exp(trend + _log_bias(trust)) + n * squares) / (trust + n)


def _log_bias(n: float) -> float:
    """Returns E log(χ²ₙ/n)."""
    return float(digamma(n / 2) - math.log(n / 2))


def _trend(logs: Array, pairs: Array) -> Array:
    """Returns a polynomial in log m₁ and log m₂, plus what a mode's neighbours say of the rest, if that helps."""
    degree = min(_TREND_DEGREE, math.isqrt(len(logs) // _MODES_PER_TERM))
    x, y = 2 * np.log(pairs) / math.log(pairs.max() + 1) - 1
    terms = chebvander2d(x, y, [degree, degree])[:, np.add.outer(*[np.arange(degree + 1)] * 2).ravel() <= degree]
    trends = [terms @ np.linalg.lstsq(terms, logs)[0]]
    for widths in _NEIGHBOURHOODS:
        weights = _taper(pairs, *widths)
        np.fill_diagonal(weights, 0)
        trends.append(trends[0] + weights @ (logs - trends[0]) / (weights.sum(axis=1) + 1e-3))
    return min(trends, key=lambda trend: squared_norm(logs - trend))


def _taper(pairs: Array, reach: float, other_reach: float | None = None) -> Array:
    """Returns a Gaussian (p, p) of the distance between modes. It is semidefinite, so a product with it stays so."""
    first, second = pairs.astype(int) - 1
    m = np.arange(pairs.max())
    along, across = (np.exp(-(((m[:, None] - m) / width) ** 2) / 2) for width in (reach, other_reach or reach))
    taper = along[first][:, first] * across[second][:, second]
    return taper * (taper > 1e-16)  # subnormal numbers would slow a factorization


def _standardised(samples: Array, pairs: Array) -> tuple[Array, Array]:
    """Returns the modes' standard deviations (p,), and the samples' covariance (p, p) in units of those."""
    deviation = np.sqrt(moderated_variances((samples**2).mean(axis=0), len(samples), pairs))
    scaled = samples / deviation
    return deviation, scaled.T @ scaled / len(samples)


def _validated(samples: Array, pairs: Array, by_turns: bool) -> tuple[float, float]:
    """Returns ℓ and ρ. Turns go on until _MOST_HELD samples have been held out."""
    n_held, best, folds = min(math.ceil(_HELD_OUT * len(samples)), _MOST_HELD), (_REACHES[0], 1.0), []
    for start in range(0, min(len(samples), _MOST_HELD) - n_held + 1 if by_turns else 1, n_held):
        if not (rest := np.delete(samples, slice(start, start + n_held), axis=0)).any():
            return best
        deviation, correlation = _standardised(rest, pairs)
        folds.append((correlation, (samples[start : start + n_held] / deviation).T))

    def loss(taper: Array, shrinkage: float) -> float:
        total = 0.0
        for correlation, held in folds:
            lower = cholesky_of((1 - shrinkage) * (correlation * taper), shrinkage, float)
            whitened = solve_triangular(lower, held, lower=True, check_finite=False)
            total += squared_norm(whitened) / n_held + 2 * float(np.log(lower.diagonal()).sum())
        return total

    least, index = sum(squared_norm(held) for _, held in folds) / n_held, 0
    for reach in _REACHES:
        # The loss has one minimum in ρ, seldom far from that of the last reach.
        taper = _taper(pairs, reach)
        lowest, start = loss(taper, _SHRINKAGES[index]), index
        for step in (1, -1):
            while 0 <= index + step < len(_SHRINKAGES) and (start - index) * step <= 0:
                if (value := loss(taper, _SHRINKAGES[index + step])) >= lowest:
                    break
                lowest, index = value, index + step
        if lowest < least:
            least, best = lowest, (reach, _SHRINKAGES[index])
    return best
