"""Several data sets' likelihoods of z = q + η, kept as one matrix and a vector for each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.inverse.linalg.likelihood import Likelihood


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
        """Each data set leaves only its posterior mean under the weak prior.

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

    def without_background(self, covariance: Array, mean: Array | None = None) -> Likelihood:
        """The likelihood of q, if each data set has its own η with this covariance and mean."""
        one = Likelihood(self.matrix, self.linears.mean(axis=0)).without_background(covariance, mean)
        return Likelihood(len(self) * one.matrix, len(self) * one.linear)
