"""Several data sets' likelihoods of z = q + η, kept as one matrix and a vector for each."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.linalg.likelihood import Likelihood

_ALIKE = 3.0  # two scans repeat a background if their squared distance is within this multiple of what noise gives


@dataclass(frozen=True, eq=False)
class Scans:
    """The `matrix` Λ (p, p) that stands for all data sets, and their `linears` (n_sets, p).

    variances: (p,), of a weak prior that follows the size of z.
    white_share: of the errors that Λ allows for, the part of their variance that is noise.
    """

    matrix: Array
    linears: Array
    variances: Array
    white_share: float = 1.0

    @classmethod
    def pooled(cls, likelihoods: Iterable[Likelihood], variances: Array) -> "Scans":
        """Returns the scans of these likelihoods, of which each leaves only its posterior mean under the weak prior.

        The posterior covariances are averaged, so a direction counts as determined only as far as all of them
        determine it.
        """
        means, spread = [], np.zeros((len(variances),) * 2)
        for likelihood in likelihoods:
            posterior = inverse_from(cholesky_of(likelihood.matrix, 1 / variances, float))
            means.append(posterior @ likelihood.linear)
            spread += posterior
        precision = inverse_from(cholesky_of(spread / len(means), 0.0, float))
        return cls(precision - np.diag(1 / variances), np.array(means) @ precision, variances)

    def __len__(self) -> int:
        return len(self.linears)

    @cached_property
    def distinct(self) -> list[int]:
        """The indices of the scans that differ from all earlier ones by more than noise would make them."""
        if len(self) == 1:
            return [0]
        lower = cholesky_of(self.matrix, 1 / self.variances, float)
        whitened = solve_triangular(lower, self.linears.T, lower=True).T
        # Noise has the covariance Λ in a linear term, and so about this squared norm in a whitened one.
        noise = squared_norm(solve_triangular(lower, cholesky_of(self.matrix, 0.0, float), lower=True))
        distinct: list[int] = []
        for index, scan in enumerate(whitened):
            if (np.square(whitened[distinct] - scan).sum(axis=1) > _ALIKE * 2 * noise).all():
                distinct.append(index)
        return distinct

    def without_background(self, covariance: Array, mean: Array | None = None) -> Likelihood:
        """Returns the likelihood of q, if each data set has its own η with this covariance and mean."""
        one = Likelihood(self.matrix, self.linears.mean(axis=0)).without_background(covariance, mean)
        return Likelihood(len(self) * one.matrix, len(self) * one.linear)
