"""Means of samples drawn with replacement, in one pass, so that memory does not grow with their number."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

import numpy as np

from scatterbench.arrays import Array

RESAMPLES = 400
_CHUNK = 50


def resampled_means(
    samples: Iterable[Array], n_samples: int, generators: Mapping[int, np.random.Generator]
) -> dict[int, Iterator[Array]]:
    """For each size n in `generators`, RESAMPLES means of n draws from the `n_samples` arrays."""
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
