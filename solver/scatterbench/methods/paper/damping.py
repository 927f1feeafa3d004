"""How strongly to hold a wavenumber's solution to the one before.

The weight is Wiener's: the variance of the errors in the data over the variance of the change in z that
the data call for. Both come from the residual at the start, never from the true scatterer.
"""

import numpy as np

from scatterbench.inverse.conditioning import is_well_posed
from scatterbench.inverse.linalg.cholesky import inverse_of
from scatterbench.inverse.model.misfit import Fit
from scatterbench.inverse.model.noise import HIDDEN, Errors

_STRONGEST = 10.0  # in units of the matrix's mean diagonal


def damping_weight(start: Fit) -> float:
    term, channel, level = start.term, start.term.channel, start.term.channel.noise.stated
    trusted = level is not None and is_well_posed(channel.setup, term.basis)
    if not start.value or (trusted and not level):
        return 0.0
    matrix = term.matrix(start, exact=not trusted)
    mean = float(np.trace(matrix)) / len(matrix)
    white = (level or 0.0) ** 2 / (1 + (level or 0.0) ** 2)
    explained, unexplained = start.misfit**2 - white, 0.0
    if not trusted:
        # What no change of z explains is seldom white, so it does not average out over the receivers.
        gradient = term.gradient(start)
        explained = float(gradient @ inverse_of(matrix, 1e-3 * mean)(gradient)) / channel.signal
        unexplained = max(start.misfit**2 - explained - white, 0.0)
    if explained <= 0:
        return _STRONGEST * mean
    errors = Errors(white, HIDDEN * unexplained, len(matrix) / channel.setup.observable.n_values)
    return min(channel.noise.variance(errors) * len(matrix) / (explained * channel.signal), _STRONGEST) * mean
