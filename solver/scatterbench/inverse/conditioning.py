"""Whether the data, with any priors, determine all the unknowns about equally well."""

from functools import lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.linearization import Setup, born_matrix
from scatterbench.runtime.disk_cache import on_disk

_WELL_POSED = 1e3  # condition number of the Born matrix; the paper's ring stays below 100
_WELL_HELD = 2e4  # the matrix's largest eigenvalue over the least precision


def is_well_posed(setup: Setup, basis: Basis, precision: Array | None = None) -> bool:
    """Whether the acquisition determines every mode up to m₁ + m₂ = 2k, and a prior's `precision` (M, M), if it is
    given, the unknowns beyond."""
    least, most = _extremes(setup.in_empty_space, len(basis.modes), basis.absorbing)
    beyond = basis.modes & ~visible_modes(setup.k, len(basis.modes))
    held = np.inf if precision is None else precision[beyond].min(initial=np.inf)
    return bool(most < min(_WELL_POSED * least, _WELL_HELD * held))


@lru_cache(maxsize=256)
def _extremes(setup: Setup, n_modes: int, absorbing: bool) -> tuple[float, float]:
    (eigenvalues,) = _born_spectrum(setup, SineBasis(visible_modes(setup.k, n_modes), absorbing))
    return float(eigenvalues[0]), float(eigenvalues[-1])


@on_disk
def _born_spectrum(setup: Setup, basis: SineBasis) -> tuple[Array]:
    return (np.linalg.eigvalsh(born_matrix(setup, basis)),)
