"""The error that SISDP will make, foretold from the priors and the acquisition alone."""

import math

import numpy as np

from scatterbench.acquisition import Acquisition, require_outside, rescaled
from scatterbench.arrays import positive
from scatterbench.errors import InputError
from scatterbench.inversion.misfit import Setup, born_matrix
from scatterbench.inversion.penalised import inverse_of
from scatterbench.inversion.settings import Settings, modes_for
from scatterbench.inversion.split import Priors
from scatterbench.inversion.stage import NOISE_FLOOR
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.prior import Prior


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
    require_outside(acquisition, positive(width, "width"))
    k, settings = positive(k, "k") * width / math.pi, Settings()
    priors, n_modes = Priors(scatterer_prior, background_prior), modes_for(settings, k)
    priors.check(1, positive(noise, "noise", or_zero=True))
    if (scatterer_prior.std is None) != (background_prior.std is None):
        raise InputError("to predict an error, give both priors a std, or both a weight")
    truth = priors.split(0, k, n_modes, 1.0)
    if not np.isfinite(truth.scatterer).all():
        raise InputError("to predict an error, the scatterer's prior needs a weight β > 0")

    unknowns = Unknowns(truth.modes, absorbing=False)
    setup = Setup(k, rescaled(acquisition, math.pi / width), False, settings.solver, settings.tol)
    matrix = born_matrix(setup, unknowns).astype(float)
    scatterer, background = unknowns.spread(truth.scatterer), unknowns.spread(truth.background)
    signal = float(matrix.diagonal() @ (scatterer + background)) / setup.observable.n_values

    # The estimate is gain·Jᴴ(J z + noise), which is linear in q, η and the noise.
    used = priors.split(0, k, n_modes, max(noise, NOISE_FLOOR) ** 2 * signal)
    gain = unknowns.spread(used.share)[:, None] * inverse_of(matrix, unknowns.spread(used.precision))(
        np.eye(len(matrix))
    )
    response = gain @ matrix
    lost = ((response - np.eye(len(matrix))) ** 2 @ scatterer).sum()
    leaked = (response**2 @ background).sum()
    return math.sqrt((lost + leaked + noise**2 * signal * (response * gain).sum()) / scatterer.sum())
