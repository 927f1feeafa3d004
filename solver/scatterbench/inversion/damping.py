"""How strongly to hold a wavenumber's solution to the one before.

The weight is Wiener's: the variance of the errors in the data over the variance of the change in z that
the data call for. Both come from the residual at the start, never from the true scatterer.
"""

from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.disk_cache import on_disk
from scatterbench.inversion.misfit import Fit, Misfit, Setup, born_matrix
from scatterbench.inversion.penalised import inverse_of
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.sines import visible_modes

_WELL_POSED = 1e3  # condition number of the Born matrix; the paper's ring stays below 100
_STRONGEST = 10.0  # in units of the matrix's mean diagonal
# The share of the unexplained residual that is taken to hide among the signal as well. Chosen on the
# Institut Fresnel rods, whose permittivity is right within 0.4 for any value from 0.1 to 0.5.
_HIDDEN = 0.2


def damping_weight(misfit: Misfit, start: Fit, noise: float | None) -> float:
    """`noise` is the data's relative noise level, or None if it is not known."""
    setup, residual = misfit.setup, 2 * start.value
    trusted = noise is not None and _well_posed(setup, len(misfit.unknowns.modes), misfit.unknowns.absorbing)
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


@lru_cache(maxsize=256)
def _well_posed(setup: Setup, n_modes: int, absorbing: bool) -> bool:
    """Whether the acquisition determines every mode up to m₁ + m₂ = 2k."""
    eigenvalues = _born_spectrum(setup, Unknowns(visible_modes(setup.k, n_modes), absorbing))[0]
    return bool(eigenvalues[-1] < _WELL_POSED * eigenvalues[0])


@on_disk
def _born_spectrum(setup: Setup, unknowns: Unknowns) -> tuple[Array]:
    return (np.linalg.eigvalsh(born_matrix(setup, unknowns)),)
