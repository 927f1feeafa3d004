"""Are the draws like the background in the data?

The background's strength is fitted by evidence, together with a prior that lets q be large in a part of the square
only. The fit starts by putting everything down to the background, so that q gets only what the background cannot
explain. What is then left unexplained, or has gone to a q that fills the square, is a sign of the wrong draws.
The thresholds were set on scenes other than those of benchmarks/detection.py, which measures them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize_scalar

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.methods.learned.background.draws import Draws
from scatterbench.methods.learned.object_priors.smooth import Posterior, envelope_of, posterior_under
from scatterbench.methods.learned.scans import Scans

_ROUNDS = 2
_BLUR, _ENVELOPE_FLOOR, _DOUBT = 0.2, 0.003, 0.3  # the last is the share of the variance that keeps an envelope up
_WHITE = 1e-3  # of the background's mean variance: so faint a misfit says nothing of the draws
_SEARCHED = 10.0  # the strength lies within this factor of 1
# One draw of a background with few grains or modes is often weaker than the rest, and seldom much stronger.
_USUAL, _GAIN = (0.55, 1.4), 10.0  # the gain is in log evidence
_PLAUSIBLE = 3.0  # a strength that is further from 1 is more likely the sign of another kind of background
_RINGS, _SECTORS = (0.0, 0.25, 0.45, 0.65, 0.85, math.inf), 3  # the rings are in units of the number of modes
_EXCESS, _LACK = 5.5, -3.2  # in standard deviations
# A q fills the square if, on the quietest fifth, it still has this share of its root mean square. That counts
# only if its log evidence is more than an envelope can gain by chance.
_FILLING, _EVIDENT = 0.3, 100.0


@dataclass(frozen=True)
class Verdict:
    """strength: of the background over that of the draws; 1 unless the data clearly say otherwise.
    scales_mean: the draws' mean is off by the same factor.
    symptom: in words, why the draws seem to be of another kind; None if they do not.
    """

    strength: float = 1.0
    scales_mean: bool = False
    symptom: str | None = None


def check_draws(scans: Scans, draws: Draws, basis: TailedSineBasis) -> Verdict:
    if not draws.covariance.any():
        return Verdict()
    model, size = _Whitened(scans, draws, basis), float(scans.variances.sum())
    fit, posterior, envelope = model.best_strength(model.spread(None)), None, None
    for _ in range(1 + _ROUNDS):
        posterior = posterior_under(model.likelihood(fit), model.plain, size, envelope, posterior)
        spread = model.spread(posterior)
        fit = model.best_strength(spread)
        mean, variance = posterior.images()
        envelope = envelope_of(mean**2 + _DOUBT * variance, _BLUR, _ENVELOPE_FLOOR)
    assert posterior
    clear = model.evidence(fit, spread) - model.evidence(Verdict(), spread) > _GAIN
    verdict = fit if clear and not _USUAL[0] < fit.strength < _USUAL[1] else Verdict()
    excess, lack = model.band_scores(fit, spread)
    filling = np.quantile(envelope_of(mean**2, _BLUR, 0.0), 0.2) > _FILLING and posterior.spectrum.evidence > _EVIDENT
    symptoms = {
        "the data have less in some scales or directions than the draws": lack < _LACK,
        "the data have more in some scales or directions than the draws or an object explain": excess > _EXCESS,
        "what the draws do not explain fills the square, as a background would": filling,
        f"it would have to be {verdict.strength:.2g} times as strong as they are": abs(math.log(verdict.strength))
        > math.log(_PLAUSIBLE),
    }
    return next((Verdict(symptom=text) for text, found in symptoms.items() if found), verdict)


class _Whitened:
    """The data sets' mean as y = A (q + E(η)) + e, where e has independent entries of variance (1 + s²d)/n_sets.

    s is the strength of the background, and d holds the eigenvalues of its covariance in units of the noise's.
    """

    def __init__(self, scans: Scans, draws: Draws, basis: TailedSineBasis) -> None:
        lower = cholesky_of(scans.matrix, 0.0, float)
        values, vectors = np.linalg.eigh(lower.T @ draws.covariance @ lower)
        self._values, self._response = np.maximum(values, 0), (lower @ vectors).T
        each = solve_triangular(lower, scans.linears.T, lower=True).T @ vectors
        self._n, self._y, self._scatter = len(scans), each.mean(axis=0), len(scans) * each.var(axis=0)
        self._mean = None if draws.mean is None else self._response @ draws.mean
        # A mean that is only the draws' sampling error has no strength to fit.
        self._has_mean = self._mean is not None and (self._mean**2 / (1 + self._values)).mean() > 2 / len(draws)
        self._white = _WHITE * draws.covariance.diagonal().mean() * self._response @ self._response.T
        self._white_share, self._pairs = scans.white_share, basis.pairs
        self.plain, places = basis.without_tails()
        self._of_q = self._response[:, places]

    def likelihood(self, fit: Verdict) -> Likelihood:
        """Returns the likelihood of q, for draws of the `fit`'s strength."""
        weights = self._n / (1 + fit.strength**2 * self._values)
        root = np.sqrt(weights)[:, None] * self._of_q
        return Likelihood(root.T @ root, (weights * self._centred(fit)) @ self._of_q)

    def spread(self, posterior: Posterior | None) -> Array:
        """Returns the covariance that q adds to y under the posterior's prior."""
        if posterior is None:
            return self._white
        root = self._of_q @ posterior.prior_root
        return root @ root.T + self._white

    def evidence(self, fit: Verdict, spread: Array) -> float:
        """Returns the logarithm of the evidence, but for a constant."""
        variances, lower = 1 + fit.strength**2 * self._values, self._factor(fit, spread)
        between = (self._scatter / variances + (self._n - 1) * np.log(variances)).sum()
        whitened = solve_triangular(lower, self._centred(fit), lower=True, check_finite=False)
        return float(-(squared_norm(whitened) + between) / 2 - np.log(lower.diagonal()).sum())

    def best_strength(self, spread: Array) -> Verdict:
        def best(scales_mean: bool) -> tuple[float, Verdict]:
            found = minimize_scalar(
                lambda log: -self.evidence(Verdict(math.exp(log), scales_mean), spread),
                bounds=(-math.log(_SEARCHED), math.log(_SEARCHED)),
                options={"xatol": 0.05},
            )
            return found.fun, Verdict(math.exp(found.x), scales_mean)

        return min(map(best, (False, True)[: 1 + self._has_mean]), key=lambda pair: pair[0])[1]

    def band_scores(self, fit: Verdict, spread: Array) -> tuple[float, float]:
        """Returns by how many standard deviations a band of modes holds more than background and q would give it,
        and less than the background alone would: the extremes over the bands."""
        lower = self._factor(fit, spread)
        filters = solve_triangular(lower, solve_triangular(lower, self._response, lower=True), lower=True, trans=1)
        most = self._response.T @ filters
        root = np.sqrt((self._white_share + fit.strength**2 * self._values) / self._n)[:, None] * filters
        weights = _bands(self._pairs) / np.maximum(most.diagonal(), np.finfo(float).tiny)
        found = weights @ (self._centred(fit) @ filters) ** 2
        return _scores(found, weights, most).max(), _scores(found, weights, root.T @ root).min()

    def _centred(self, fit: Verdict) -> Array:
        return self._y if self._mean is None else self._y - (fit.strength if fit.scales_mean else 1) * self._mean

    def _factor(self, fit: Verdict, spread: Array) -> Array:
        return cholesky_of(spread, (1 + fit.strength**2 * self._values) / self._n, float)


def _bands(pairs: Array) -> Array:
    """Returns masks (n_bands, p) of whole rings of modes, and of their sectors."""
    rings = np.digitize(np.hypot(*pairs) / pairs.max(), _RINGS)
    sectors = (np.arctan2(*pairs) / (math.pi / 2) * _SECTORS).astype(int)
    return np.array([labels == label for labels in (rings, rings * _SECTORS + sectors) for label in np.unique(labels)])


def _scores(found: Array, weights: Array, covariance: Array) -> Array:
    """Returns normal scores of weighted sums of squares of Gaussians, by Wilson and Hilferty's cube root."""
    expected = weights @ covariance.diagonal()
    variances = 2 / 9 * ((weights @ covariance**2) * weights).sum(axis=1) / expected**2
    return (np.cbrt(found / expected) - 1 + variances) / np.sqrt(variances)
