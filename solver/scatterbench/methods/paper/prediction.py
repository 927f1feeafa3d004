"""The error that SISDP will make, foretold from the priors and the acquisition alone."""

import math

import numpy as np

from scatterbench.arrays import positive
from scatterbench.errors import InputError
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import paper_modes
from scatterbench.inverse.linalg.cholesky import inverse_of
from scatterbench.inverse.model.linearization import Setup, born_matrix
from scatterbench.inverse.model.noise import Errors, Noise
from scatterbench.inverse.settings import Settings
from scatterbench.media.prior import Prior
from scatterbench.methods.paper.split import Priors
from scatterbench.problem.acquisition import Acquisition, require_outside
from scatterbench.problem.domain import Domain


def predict_error(
    scatterer_prior: Prior,
    background_prior: Prior,
    acquisition: Acquisition,
    k: float,
    *,
    noise: float = 0.0,
    width: float = math.pi,
) -> float:
    """√(E‖q_SISDP − q‖² / E‖q‖²) at the top wavenumber `k`, for q and η drawn from their priors.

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
