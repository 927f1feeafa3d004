"""Telling white noise in a residual from errors of the model.

What an object in the square radiates varies smoothly from one receiver to the next, and so do most errors of
the model. The rest of a residual can only be noise, and shows how much of that there is.
"""

import math
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.receivers import Receivers

_MOST_SMOOTH = 0.7  # share of a source's receivers; with few receivers, the faintest patterns count as noise
_FAINT = 1e-2  # amplitude of a pattern, relative to the strongest


@dataclass(frozen=True)
class Errors:
    """The squared norms of the two parts of a residual. `share` of all patterns are smooth."""

    white: float
    systematic: float
    share: float

    @property
    def effective(self) -> float:
        """The squared norm of white noise that would disturb a picture as much."""
        return self.white + self.systematic / self.share


class SmoothPatterns:
    """For each source, an orthonormal basis of the fields that the square can radiate to its receivers."""

    def __init__(self, receivers: Receivers, weights: Array, mask: Array) -> None:
        rank = receivers.strong_rank
        strengths = np.sqrt(np.tensordot(weights, abs(receivers.fields[:, :, :rank]) ** 2))
        masks, self._kind = np.unique(mask, axis=0, return_inverse=True)
        bases, sizes, _ = np.linalg.svd(masks[:, :, None] * (receivers.span[:, :rank] * strengths), full_matrices=False)
        kept = (sizes > _FAINT * sizes[:, :1]) & (np.arange(rank) < _MOST_SMOOTH * masks.sum(axis=1, keepdims=True))
        self._bases = bases * kept[:, None, :]
        self._n_values, self._n_smooth = int(mask.sum()), int(kept[self._kind].sum())

    def split(self, residual: Array) -> Errors:
        """residual: (n_sources, n_receivers), zero where not measured."""
        total, n_rough = squared_norm(residual), self._n_values - self._n_smooth
        if not n_rough or not self._n_smooth:
            return Errors(0.0, total, 1.0)
        rough = total - sum(
            squared_norm(row @ self._bases[kind]) for row, kind in zip(residual, self._kind, strict=True)
        )
        # Two standard errors more, so that chance seldom looks systematic.
        white = min(max(rough, 0.0) * self._n_values / n_rough * (1 + 2 / math.sqrt(n_rough)), total)
        return Errors(white, total - white, self._n_smooth / self._n_values)
