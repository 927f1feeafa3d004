"""The error to expect of a mean of n inversions, from a pool of M, in one pass over them.

With μ and V the mean and the total variance of one inversion, the squared error is ‖μ − q‖² + V/n on average.
The pool's own mean misses μ, mostly because its draws of η do not average to E(η). That part is known, and is
taken off mode by mode, by regression on the draws (a control variate). The rest has a known variance, which is
taken off the squared distance, so that no upward bias remains.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from scatterbench.arrays import Array
from scatterbench.suite.statistics.intervals import FOLDS, Replicated

_FEWEST_FOR_REGRESSION = 6  # with fewer, the slopes add more noise than they remove
_LEAST_SHARE = 0.1  # of V/n, below which chance must not take the estimate of a squared error
RESAMPLES = 400
_CHUNK = 50


@dataclass(frozen=True, eq=False)
class _Moments:
    """`mean` and `offset`, the estimate of μ − q, are (n_k, d). The others are (n_k,)."""

    mean: Array
    offset: Array
    squared_bias: Array  # unbiased, so it can be negative
    variance: Array


class Pool:
    """Sums over inversions, kept by fold.

    truth: (d,), real, in orthonormal coordinates in which the whole of q has the norm 1.
    rest: the squared norm of the part of q that the coordinates miss.
    """

    def __init__(self, truth: Array, rest: float) -> None:
        self._truth, self._rest = truth, rest
        self._counts = np.zeros(FOLDS, int)
        self._sums: list[Array] = []  # of x, x², x·c, c and c², each (FOLDS, ...)

    @property
    def size(self) -> int:
        return int(self._counts.sum())

    def add(self, inversion: Array, control: Array) -> None:
        """Adds an inversion (n_k, d). `control` (d,) is the draw behind it less its true mean, in the same
        coordinates."""
        terms = inversion, inversion**2, inversion * control, control, control**2
        self._sums = self._sums or [np.zeros((FOLDS, *term.shape)) for term in terms]
        fold = self.size % FOLDS
        for sums, term in zip(self._sums, terms, strict=True):
            sums[fold] += term
        self._counts[fold] += 1

    def expected_error(self, n: float) -> Replicated:
        """Returns the root mean square error (n_k,) of a mean of n."""

        def error(moments: _Moments) -> Array:
            scatter = moments.variance / n
            return np.sqrt(self._rest + np.maximum(moments.squared_bias + scatter, _LEAST_SHARE * scatter))

        value = error(self._whole)
        return Replicated(value, np.reshape([error(moments) for moments in self._left_out], (-1, len(value))))

    def error_of(self, estimate: Array) -> Array:
        """Returns the errors (n_k,) of an estimate (n_k, d)."""
        return np.sqrt(((estimate - self._truth) ** 2).sum(axis=1) + self._rest)

    def recentred_error_of(self, resampled: Array) -> Array:
        """Returns the error that a run would have, given a mean (n_k, d) of inversions drawn with replacement.

        A pool of a few inversions shows too little of their scatter, so a range of these errors is then too narrow.
        """
        return self.error_of(self._centre + np.sqrt(self.size / (self.size - 1)) * (resampled - self._whole.mean))

    @cached_property
    def _centre(self) -> Array:
        """The point in the direction of the estimate of μ that is as far from q as μ is thought to be."""
        whole = self._whole
        length = (whole.offset**2).sum(axis=1)
        shrink = np.sqrt(np.maximum(whole.squared_bias, 0) / np.where(length, length, 1))
        return self._truth + shrink[:, None] * whole.offset

    @cached_property
    def _totals(self) -> list[Array]:
        return [sums.sum(axis=0) for sums in self._sums]

    @cached_property
    def _whole(self) -> _Moments:
        return self._moments(self.size, *self._totals)

    @cached_property
    def _left_out(self) -> list[_Moments]:
        return [
            self._moments(
                self.size - count, *(total - sums[fold] for total, sums in zip(self._totals, self._sums, strict=True))
            )
            for fold, count in enumerate(self._counts)
            if 0 < count < self.size
        ]

    def _moments(self, m: int, x: Array, xx: Array, xc: Array, c: Array, cc: Array) -> _Moments:
        mean, scatter = x / m, np.maximum(xx - x**2 / m, 0)
        variance = scatter / max(m - 1, 1)
        centre, uncertainty = mean, variance / m
        if self.size >= _FEWEST_FOR_REGRESSION:
            spread, overlap = cc - c**2 / m, xc - x * c / m
            inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-10 * cc.max())
            centre = mean - overlap * inverse * c / m
            residual = np.maximum(scatter - overlap**2 * inverse, 0) / (m - 1 - (inverse > 0))
            uncertainty = residual * (1 / m + (c / m) ** 2 * inverse)
        offset = centre - self._truth
        return _Moments(mean, offset, (offset**2 - uncertainty).sum(axis=1), variance.sum(axis=1))


def resampled_means(
    samples: Iterable[Array], n_samples: int, generators: Mapping[int, np.random.Generator]
) -> dict[int, Iterator[Array]]:
    """Returns, for each size n in `generators`, RESAMPLES means of n of the `n_samples` arrays, drawn with
    replacement.

    It takes one pass over the samples, so memory does not grow with their number.
    """
    left = {n: np.full(RESAMPLES, n) for n in generators}
    sums = {n: np.zeros((RESAMPLES, 0)) for n in generators}
    remaining, used = iter(samples), np.zeros((), bool)
    for start in range(0, n_samples, _CHUNK):
        chunk = np.array(list(islice(remaining, _CHUNK)))
        # Most entries are zero in every sample; leaving them out makes the product ten times as fast.
        before, used = np.broadcast_to(used, chunk.shape[1:]), used | chunk.any(axis=0)
        for n, rng in generators.items():
            counts = np.empty((RESAMPLES, len(chunk)))
            for column in range(len(chunk)):  # a multinomial draw, one sample at a time
                counts[:, column] = taken = rng.binomial(left[n], 1 / (n_samples - start - column))
                left[n] -= taken
            update = counts @ chunk[:, used]
            update[:, before[used]] += sums[n]
            sums[n] = update
    return {n: _means(totals, n, used) for n, totals in sums.items()}


def _means(totals: Array, n: int, used: Array) -> Iterator[Array]:
    for total in totals:
        mean = np.zeros(used.shape, total.dtype)
        mean[used] = total / n
        yield mean
