"""What the linearized model says of the scatterer's error: the posterior after a fit, and a prediction before one."""

import math
from collections.abc import Iterable

import numpy as np

from scatterbench.arrays import Array, positive
from scatterbench.errors import InputError
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import paper_modes
from scatterbench.inverse.linalg.cholesky import inverse_of
from scatterbench.inverse.linalg.likelihood import Likelihood
from scatterbench.inverse.model.empty_space import born_matrix
from scatterbench.inverse.model.noise import Errors, Noise
from scatterbench.inverse.model.problem import Setup
from scatterbench.inverse.settings import Settings
from scatterbench.media.prior import Prior
from scatterbench.methods.paper.split import Priors
from scatterbench.methods.paper.stage import Stage
from scatterbench.problem.acquisition import Acquisition, require_outside
from scatterbench.problem.domain import Domain


def covariance_root(
    stage: Stage, scatterer: Array, linearizations: Iterable[tuple[Array, Array]], absolute: bool
) -> Array:
    """Returns a root of q's posterior covariance, as series (L, M, M) whose outer products add up to it.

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
    root = np.zeros((len(energies), len(free)))
    root[:, free] = np.sqrt(scale) * factor.T
    return basis.unpack(root)


def predict_error(
    scatterer_prior: Prior,
    background_prior: Prior,
    acquisition: Acquisition,
    k: float,
    *,
    noise: float = 0.0,
    width: float = math.pi,
) -> float:
    """Returns √(E‖q_SISDP − q‖² / E‖q‖²) at the top wavenumber `k`, for q and η drawn from their priors.

    It linearizes F about empty space, so it holds while multiple scattering is weak.
    `noise` is the relative noise level of the data.
    """
    domain = Domain(width)
    require_outside(acquisition, width)
    k, settings = domain.wavenumber(positive(k, "k")), Settings()
    priors, n_modes = Priors(scatterer_prior, background_prior), paper_modes(k)
    priors.check(1, positive(noise, "noise", or_zero=True))
    if (scatterer_prior.std is None) != (background_prior.std is None):
        raise InputError("to predict an error, give both priors a std, or both a weight")
    truth = priors.split(0, k, n_modes, 1.0)
    if not np.isfinite(truth.scatterer).all():
        raise InputError("to predict an error, the scatterer's prior needs a weight β > 0")

    basis = SineBasis(truth.modes)
    setup = Setup(k, domain.acquisition(acquisition), False, settings.solver, settings.tol)
    matrix = born_matrix(setup, basis).astype(float)
    scatterer, background = basis.spread(truth.scatterer), basis.spread(truth.background)
    model = Noise(k, setup.observable.n_values, float(matrix.diagonal() @ (scatterer + background)), noise)

    # The estimate is gain·Jᴴ(J z + noise), which is linear in q, η and the noise.
    used = priors.split(0, k, n_modes, model.stated_variance)
    gain = basis.spread(used.share)[:, None] * inverse_of(matrix, basis.spread(used.precision))(np.eye(len(matrix)))
    response = gain @ matrix
    lost = ((response - np.eye(len(matrix))) ** 2 @ scatterer).sum()
    leaked = (response**2 @ background).sum()
    return math.sqrt((lost + leaked + model.variance(Errors(noise**2)) * (response * gain).sum()) / scatterer.sum())
