"""The physical estimate that the network refines, and a linear model of it that needs no solve.

The estimate y holds the coefficients of z = q + η that the data determine. Mode by mode it is close to
gain · z + error. A few solved scenes give the gains and the errors, and then any number of scenes can be imitated.
"""

from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import inverse_of
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.settings import Settings
from scatterbench.methods.learned.background.covariance import moderated_variances
from scatterbench.methods.learned.background.draws import Draws
from scatterbench.methods.learned.sweep import sweep
from scatterbench.problem.measurements import Measurements


def physical_estimate(
    data: Measurements, basis: TailedSineBasis, settings: Settings
) -> tuple[Array, tuple[Record, ...]]:
    """Returns the physical estimate y (p,), and the records of its fit."""
    swept = sweep(Problem(data, settings, None), basis)
    return inverse_of(swept.likelihood.matrix, 1 / swept.variances)(swept.likelihood.linear), swept.records


@dataclass(frozen=True, eq=False)
class Imitation:
    """For one kind of background. `gains` is (p,). `errors` (n, p) and the largest `misfit` are the solved scenes'."""

    gains: Array
    errors: Array
    misfit: float
    draws: Draws | None

    @classmethod
    def fitted(cls, media: Array, estimates: Array, misfits: Array, draws: Draws | None) -> "Imitation":
        """Returns the imitation of solved scenes, from their z and y as coefficients (n, p), and their misfits (n,)."""
        squares = (media**2).sum(axis=0)
        gains = np.clip((media * estimates).sum(axis=0) / np.where(squares > 0, squares, np.inf), 0, 1)
        return cls(gains, estimates - gains * media, float(misfits.max()), draws)

    def estimates(self, scatterers: Array, rng: np.random.Generator) -> Array:
        """Returns y (n, p) for the coefficients (n, p) of scatterers, each with a draw and an error of its own."""
        n = len(scatterers)
        media = scatterers + (rng.choice(self.draws.samples, n) if self.draws else 0)
        return self.gains * media + rng.choice(self.errors, n) * rng.choice((-1, 1), media.shape)

    def without_object(self, basis: TailedSineBasis) -> tuple[Array, Array]:
        """Returns the mean (p,) and the covariance (p, p) of y."""
        noise = np.diag(moderated_variances((self.errors**2).mean(axis=0), len(self.errors), basis.pairs))
        if not self.draws:
            return np.zeros(len(noise)), noise
        return self.gains * self.draws.mean, noise + self.gains[:, None] * self.draws.covariance * self.gains
