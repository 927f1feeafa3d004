"""A red spectrum in a basis with tails, and a distance between covariances."""

import numpy as np

from scatterbench.inverse.bases.tailed_sines import TailedSineBasis

OPEN = TailedSineBasis.up_to(10)
PAIRS = OPEN.pairs
P = PAIRS.shape[1]
RED = 1 / (PAIRS**2).sum(axis=0)


def divergence(estimate, truth):
    """Returns Kullback and Leibler's divergence, for each mode, between Gaussians with these covariances."""
    ratios = np.linalg.eigvals(np.linalg.solve(estimate, truth)).real
    return (ratios - np.log(ratios) - 1).mean() / 2
