"""The noise model: what the errors in one wavenumber's data amount to.

Errors are of two kinds. White noise averages out over all the measured values. Systematic errors, which are those
of the model, look like an object's field, and average out only over the few numbers that an object can change.
Both are given as squared norms, relative to that of the signal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.model import ForwardModel

LEAST_NOISE = 1e-3  # even exact data are only as good as the model that fits them
LINEARIZATION_ERROR = 5e-3  # the systematic error of a misfit that is linearized at a good fit
# The share of an unexplained residual that is taken to hide among the signal as well. Chosen on the
# Institut Fresnel rods, whose permittivity is right within 0.4 for any value from 0.1 to 0.5.
HIDDEN = 0.2
_MOST_SMOOTH = 0.7  # share of a source's receivers; with few receivers, the faintest patterns count as noise
_MOST_MASKS = 40  # each needs a decomposition, so with more, a sample of the sources tells the share of noise
_FAINT = 1e-2  # amplitude of a pattern, relative to the strongest


@dataclass(frozen=True)
class Errors:
    """The two kinds of error. The systematic ones lie in this `share` of all the patterns that data can show."""

    white: float
    systematic: float = 0.0
    share: float = 1.0

    @property
    def effective(self) -> float:
        """Returns the white noise that would disturb a picture as much."""
        return self.white + self.systematic / self.share


class Noise:
    """The noise of `n_values` real numbers at the wavenumber `k`, whose signal has the squared norm `signal`.

    stated: the relative noise level that came with the data, or None.
    """

    def __init__(self, k: float, n_values: int, signal: float, stated: float | None) -> None:
        self.stated, self._n_values, self._unit = stated, n_values, signal / n_values
        # A medium changes about πk² independent numbers of the data.
        self.resolved_share = min((math.pi * k**2 + 1) / n_values, 1.0)
        self._patterns: _SmoothPatterns | None = None

    def variance(self, errors: Errors) -> float:
        """Returns the variance of the error in one real number of the data."""
        return self._unit * errors.effective

    @property
    def stated_variance(self) -> float:
        return self.variance(Errors(max(self.stated or 0.0, LEAST_NOISE) ** 2))

    def white_after_fit(self, squared_residual: float, determined: float) -> Errors:
        """Returns the white noise that would leave this residual, after a fit that took up `determined` of its
        degrees of freedom."""
        return Errors(squared_residual / max(self._n_values - determined, 1.0) / self._unit)

    def errors_in(self, residual: Array, model: ForwardModel, mask: Array) -> Errors:
        """Splits a residual (n_sources, n_receivers) that is in units of the signal's norm."""
        self._patterns = self._patterns or _SmoothPatterns(model, mask)
        return self._patterns.split(residual)

    def errors_by_spread(self, residual: Array, measured: Array) -> Errors:
        """Splits such a residual where the patterns that an object can radiate are not at hand.

        What an object leaves is gathered in some pairs, or in a few waves along the receivers. Noise is spread evenly
        over both, and its squares have their lower quartile at ln(4/3) times their mean.
        """
        total, counts = squared_norm(residual), measured.sum(axis=1, keepdims=True)
        spectra = (abs(np.fft.fft(residual)) ** 2 / np.maximum(counts, 1))[counts[:, 0] > 0]
        levels = [spectra, abs(residual[measured]) ** 2][: 1 + np.iscomplexobj(residual)]
        white = min(float(min(np.quantile(one, 0.25) for one in levels)) / math.log(4 / 3) * counts.sum(), total)
        return Errors(white, total - white, min(2 * self.resolved_share, 1.0))


def joint_variances(noises: Sequence[Noise], errors: Sequence[Errors]) -> Array:
    """Returns the variances of wavenumbers that are fitted together, so that one that fits holds no other back."""
    least = max(LEAST_NOISE**2, float(np.mean([one.effective - one.white for one in errors])) / 3)
    return np.array(
        [noise.variance(Errors(max(one.effective, least))) for noise, one in zip(noises, errors, strict=True)]
    )


class _SmoothPatterns:
    """For each source, an orthonormal basis of the fields that the square can radiate to its receivers.

    Those vary smoothly from one receiver to the next, and so do most errors of the model. The rest of a residual can
    only be noise, and shows how much of that there is.
    """

    def __init__(self, model: ForwardModel, mask: Array) -> None:
        receivers, rank = model.receivers, model.receivers.strong_rank
        strengths = np.sqrt(np.tensordot(model.weights, abs(receivers.fields[:, :, :rank]) ** 2))
        self._sampled = slice(None, None, math.ceil(len(np.unique(mask, axis=0)) / _MOST_MASKS))
        mask = mask[self._sampled]
        masks, self._kind = np.unique(mask, axis=0, return_inverse=True)
        bases, sizes, _ = np.linalg.svd(masks[:, :, None] * (receivers.span[:, :rank] * strengths), full_matrices=False)
        kept = (sizes > _FAINT * sizes[:, :1]) & (np.arange(rank) < _MOST_SMOOTH * masks.sum(axis=1, keepdims=True))
        self._bases = bases * kept[:, None, :]
        self._n_values, self._n_smooth = int(mask.sum()), int(kept[self._kind].sum())

    def split(self, residual: Array) -> Errors:
        total, sample, n_rough = squared_norm(residual), residual[self._sampled], self._n_values - self._n_smooth
        if not (n_rough and self._n_smooth and sample.any()):
            return Errors(0.0, total)
        smooth = sum(squared_norm(sample[self._kind == kind] @ basis) for kind, basis in enumerate(self._bases))
        rough = max(1 - smooth / squared_norm(sample), 0.0)
        # Two standard errors more, so that chance seldom looks systematic.
        white = total * min(rough * self._n_values / n_rough * (1 + 2 / math.sqrt(n_rough)), 1.0)
        return Errors(white, total - white, self._n_smooth / self._n_values)
