"""A Gaussian prior for q that the data choose, and the posterior under it.

q is an envelope a(x, y) times a field whose sine coefficients are independent, with the Matérn spectrum

    size · (1 + ((m₁/μ₁)² + (m₂/μ₂)²)/ν)^−ν / (the sum of that over the modes).

The size, μ₁, μ₂ and ν maximise the evidence: the probability of the data with q integrated out.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dtrtri
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize

from scatterbench.arrays import Array
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import sines

# Of log size, log μ₁, log μ₂ and log(ν − 1): a wide Gaussian keeps them finite where the data say nothing.
_SPREADS = np.array([3.0, 1.5, 1.5, 1.5])
_FIRST_SCALE = 4.0  # μ
_UNSEEN = 1e-3  # a mode whose prior variance is below this share of its noise's adds nothing to the evidence
_SETTLED = 0.25  # a gain in log evidence that is not worth a step
# The envelope's constants were tuned on the same random scenes as those of edges.py, and on none of the paper's.
_ENVELOPE_ROUNDS, _ENVELOPE_BLUR, _ENVELOPE_FLOOR = 3, 0.23, 0.02  # the blur is a length on the square of side π
_ENVELOPE_COST = 12.0  # in log evidence


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The best spectrum: its parameters, its variances K, its log evidence, and the diagonal of (W⁻¹ + K)⁻¹."""

    parameters: Array
    variances: Array
    evidence: float
    forces: Array


def best_spectrum(likelihood: Likelihood, pairs: Array, size: float, start: Array | None = None) -> Spectrum:
    """Returns the most evident spectrum, by Fisher scoring. `size` guesses ‖q‖² in the units of the coefficients."""
    centre = np.log([size, _FIRST_SCALE, _FIRST_SCALE, 1.0])

    @cache
    def evaluate(*parameters: float) -> tuple[Spectrum, float, Array, Array]:
        variances, derivatives = _matern(np.array(parameters), pairs)
        seen = np.flatnonzero(variances * likelihood.matrix.diagonal() > _UNSEEN)
        seen = seen if len(seen) else np.arange(1)
        root, derivatives, determined = np.sqrt(variances[seen]), derivatives[:, seen], np.zeros_like(variances)
        lower = cholesky_of(root[:, None] * likelihood.matrix[seen][:, seen] * root, 1.0, float)
        resolution, pull = -inverse_from(lower), root * likelihood.linear[seen]
        mean = -resolution @ pull  # in units of the prior's deviations
        resolution[np.diag_indices_from(resolution)] += 1
        determined[seen] = resolution.diagonal()
        evidence = float(mean @ pull / 2 - np.log(lower.diagonal()).sum())
        offset = (parameters - centre) / _SPREADS
        forces = np.where(determined > 0, determined / variances, likelihood.matrix.diagonal())
        return (
            Spectrum(np.array(parameters), variances, evidence, forces),
            offset @ offset / 2 - evidence,
            derivatives @ (determined[seen] - mean**2) / 2 + offset / _SPREADS,
            derivatives @ resolution**2 @ derivatives.T / 2 + np.diag(_SPREADS**-2),
        )

    def stop_if_settled(parameters: Array) -> None:
        gradient, information = evaluate(*parameters)[2:]
        if gradient @ np.linalg.solve(information, gradient) / 2 < _SETTLED:
            raise StopIteration

    found = minimize(
        lambda parameters: evaluate(*parameters)[1:3],
        centre if start is None else start,
        jac=True,
        hess=lambda parameters: evaluate(*parameters)[3],
        method="trust-exact",
        callback=stop_if_settled,
        options={"maxiter": 15, "initial_trust_radius": 2.0, "max_trust_radius": 4.0},
    )
    return evaluate(*found.x)[0]


def _matern(parameters: Array, pairs: Array) -> tuple[Array, Array]:
    """Returns the variances (p,), and the derivatives (4, p) of their logarithms by the parameters."""
    order = 1 + math.exp(parameters[3])
    squares = (pairs / np.exp(parameters[1:3, None])) ** 2 / order
    base = 1 + squares.sum(axis=0)
    shape = np.maximum((base / base.min()) ** -order, 1e-30)
    shape /= shape.sum()
    derivatives = np.array([*(2 * order * squares / base), (order - 1) * (1 - 1 / base - np.log(base))])
    return math.exp(parameters[0]) * shape, np.array([np.ones_like(base), *derivatives - derivatives @ shape[:, None]])


def gaussian_posterior(likelihood: Likelihood, variances: Array, mixing: Array | None = None) -> tuple[Array, Array]:
    """Returns the mean (p,), and D (p, p) with DᵀD the covariance, if q is `mixing` times independent coefficients.

    `mixing` is symmetric, and `likelihood` is that of the coefficients.
    """
    root = np.sqrt(variances)
    inverse = dtrtri(cholesky_of(root[:, None] * likelihood.matrix * root, 1.0, float), lower=1, overwrite_c=1)[0]
    whitened = inverse @ (root * likelihood.linear)
    deviations = inverse * root if mixing is None else dtrmm(1, inverse, (mixing * root).T, lower=1)
    return deviations.T @ whitened, deviations


@dataclass(frozen=True, eq=False)
class Posterior:
    """`mean` and `deviations` are those of `gaussian_posterior`, under the prior with this spectrum and envelope.

    mixing: the matrix that multiplies by the envelope, or None where that is flat.
    """

    basis: SineBasis
    spectrum: Spectrum
    mixing: Array | None
    mean: Array
    deviations: Array

    @property
    def prior_root(self) -> Array:
        """R (p, p), with RRᵀ the prior's covariance."""
        root = np.sqrt(self.spectrum.variances)
        return np.diag(root) if self.mixing is None else self.mixing * root

    def images(self, n: int | None = None) -> tuple[Array, Array]:
        """Returns the mean and the variance at the centres of n × n pixels. By default those are the envelope's."""
        waves = _waves(self.basis, n)
        images = waves @ self.basis.unpack(np.vstack([self.mean, self.deviations])) @ waves.T
        return images[0], np.einsum("lij,lij->ij", images[1:], images[1:])


def posterior_under(
    likelihood: Likelihood, basis: SineBasis, size: float, envelope: Array | None = None, last: Posterior | None = None
) -> Posterior:
    """Returns the posterior with the best spectrum for this `envelope` on pixels, searching from that of `last`."""
    mixing = None if envelope is None else _multiplication(envelope, _waves(basis, len(envelope)), basis)
    inner = (
        likelihood if mixing is None else Likelihood(mixing @ likelihood.matrix @ mixing, mixing @ likelihood.linear)
    )
    spectrum = best_spectrum(inner, basis.pairs, size, last.spectrum.parameters if last else None)
    return Posterior(basis, spectrum, mixing, *gaussian_posterior(inner, spectrum.variances, mixing))


def envelope_of(power: Array, blur: float = _ENVELOPE_BLUR, floor: float = _ENVELOPE_FLOOR) -> Array:
    """Returns the local root mean square of a q whose square is `power`. The `floor` is a share of the mean."""
    power = gaussian_filter(power, blur * len(power) / math.pi)
    return np.sqrt(power / (power.mean() or 1.0) + floor)


def smooth_posterior(likelihood: Likelihood, basis: SineBasis, size: float) -> Posterior:
    """Returns the best posterior of a few rounds. Each takes its envelope from the size of q under the last."""
    rounds = [posterior_under(likelihood, basis, size)]
    for _ in range(_ENVELOPE_ROUNDS):
        mean, variance = rounds[-1].images()
        rounds.append(posterior_under(likelihood, basis, size, envelope_of(mean**2 + variance), rounds[-1]))
    return most_evident(rounds)


def most_evident(posteriors: Iterable[Posterior]) -> Posterior:
    """Returns the posterior with the most evidence. An envelope must gain more than it would by chance."""
    return max(posteriors, key=lambda one: one.spectrum.evidence - _ENVELOPE_COST * (one.mixing is not None))


def _waves(basis: SineBasis, n: int | None) -> Array:
    return sines(pixel_centres(n or 2 * len(basis.modes)), len(basis.modes))


def _multiplication(envelope: Array, waves: Array, basis: SineBasis) -> Array:
    """Returns the symmetric matrix (p, p) that multiplies a series by `envelope` (n, n), given the sines `waves`."""
    n, n_modes = waves.shape
    products = (waves[:, :, None] * waves[:, None, :]).reshape(n, -1) * (2 / n)
    full = (products.T @ envelope @ products).reshape((n_modes,) * 4)
    first, second = np.nonzero(basis.modes)
    return full[first[:, None], first, second[:, None], second]
