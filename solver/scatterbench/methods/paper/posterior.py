"""The linearized posterior of the scatterer, given one or more data sets and both priors."""

from collections.abc import Iterable

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.methods.paper.stage import Stage


def posterior_deviations(
    stage: Stage, scatterer: Array, linearizations: Iterable[tuple[Array, Array]], absolute: bool
) -> Array:
    """Series (L, M, M) whose squares add up to the posterior variance of q.

    `linearizations` gives each data set's Gauss-Newton matrix H and its z = q + η as (M, M). With η
    integrated out, a data set adds (I + H V_η)⁻¹H to the precision of q.

    The objective is the negative log posterior up to one factor. `absolute` priors fix it by the noise
    level. Weights leave it open, so it is set to make the priors as large as the fitted media (MacKay's
    evidence rule): twice the penalty over the number of modes that the data determine.
    """
    basis = stage.basis
    scatterer_variance, background_variance = map(basis.spread, (stage.split.scatterer, stage.split.background))
    free, uncertain = scatterer_variance > 0, background_variance > 0
    prior = 1 / scatterer_variance[free]
    information = np.zeros((len(free), len(free)))
    penalty, determined = float(prior @ basis.pack(scatterer)[free] ** 2), 0.0
    for matrix, total in linearizations:
        of_scatterer = Likelihood(matrix, basis.zeros()).without_background(np.diag(background_variance)).matrix
        information += of_scatterer
        penalty += float((basis.pack(total - scatterer)[uncertain] ** 2 / background_variance[uncertain]).sum())
        determined += float(background_variance @ of_scatterer.diagonal())

    energies, vectors = np.linalg.eigh(information[np.ix_(free, free)] + np.diag(prior))
    factor = vectors / np.sqrt(np.maximum(energies, 1e-12 * energies[-1]))
    determined += float((1 - prior * (factor**2).sum(axis=1))[prior > 0].sum())
    scale = stage.channel.noise.stated_variance if absolute else penalty / max(determined, 1.0)
    deviations = np.zeros((len(energies), len(free)))
    deviations[:, free] = np.sqrt(scale) * factor.T
    return basis.unpack(deviations)
