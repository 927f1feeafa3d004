"""A model of inversions whose expected error is known."""

import numpy as np

# A few modes carry the background, as in the paper's.
SCALES = np.array([0.4, 0.3, 0.2, 0.15, 0.1, 0.1])
BIAS, NOISE, REST = np.full(6, 0.02), 0.03, 1e-3


def inversions(rng, shape):
    """x = q + bias + 0.9 η + noise, with q = 0; and η."""
    draws = SCALES * rng.standard_normal((*shape, 6))
    return BIAS + 0.9 * draws + NOISE * rng.standard_normal(draws.shape), draws


def true_error(n):
    return np.sqrt(REST + BIAS @ BIAS + ((0.9 * SCALES) ** 2 + NOISE**2).sum() / n)


def errors_of(means):
    return np.sqrt(REST + (means**2).sum(axis=-1))
