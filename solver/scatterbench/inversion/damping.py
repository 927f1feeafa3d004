"""How strongly to hold a wavenumber's solution to the one before.

The weight is Wiener's: the variance of the errors in the data over the variance of the change in z that
the data call for. Both come from the residual at the start, never from the true scatterer.
"""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inversion.conditioning import is_well_posed
from scatterbench.inversion.misfit import Fit, Misfit
from scatterbench.inversion.penalised import inverse_of

_STRONGEST = 10.0  # in units of the matrix's mean diagonal
# The share of the unexplained residual that is taken to hide among the signal as well. Chosen on the
# Institut Fresnel rods, whose permittivity is right within 0.4 for any value from 0.1 to 0.5.
_HIDDEN = 0.2


def damping_weight(misfit: Misfit, start: Fit, noise: float | None) -> float:
    """`noise` is the data's relative noise level, or None if it is not known."""
    setup, residual = misfit.setup, 2 * start.value
    trusted = noise is not None and is_well_posed(setup, misfit.unknowns)
    if not residual or (trusted and not noise):
        return 0.0
    matrix: Array = misfit.matrix(start, exact=not trusted)
    trace = float(np.trace(matrix))
    white = (noise or 0.0) ** 2 / (1 + (noise or 0.0) ** 2) * misfit.signal
    variance, explained = white / setup.observable.n_values, residual - white
    if not trusted:
        # What no change of z explains is seldom white, so it does not average out over the receivers.
        gradient = misfit.gradient(start)
        explained = float(gradient @ inverse_of(matrix, 1e-3 * trace / len(matrix))(gradient))
        variance += _HIDDEN * max(residual - explained - white, 0.0) / len(matrix)
    strongest = _STRONGEST * trace / len(matrix)
    return min(variance * trace / explained, strongest) if explained > 0 else strongest
