"""The Gauss-Newton matrix of empty space, and whether it shows that the data determine all unknowns about equally."""

from functools import lru_cache
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.arrays import Array
from scatterbench.forward.resolution import CHECK_LEVELS
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.linearization import ForwardMap
from scatterbench.inverse.model.problem import Setup
from scatterbench.runtime.disk_cache import on_disk
from scatterbench.runtime.work import uncounted

_MOST_STORED = 450  # modes; a larger matrix is made about as fast as it is read
_WELL_POSED = 1e3  # condition number of the Born matrix; the paper's ring stays below 100
_WELL_HELD = 2e4  # the matrix's largest eigenvalue over the least precision


@cached(
    LRUCache(150e6, getsizeof=lambda matrix: matrix.nbytes),
    key=lambda setup, basis: (setup.in_empty_space, type(basis), basis.modes.tobytes(), basis.absorbing),
    lock=Lock(),
)
@uncounted()
def born_matrix(setup: Setup, basis: Basis) -> Array:
    """Returns the Gauss-Newton matrix of empty space, which all data sets of one acquisition share."""
    return (_stored if basis.modes.sum() <= _MOST_STORED else _in_empty_space)(setup.in_empty_space, basis)[0]


def _in_empty_space(setup: Setup, basis: Basis) -> tuple[Array]:
    empty = np.zeros(basis.modes.shape)
    forward = ForwardMap(setup, basis, empty)
    return (forward.at(empty, setup.tol, level=forward.ladder.first_level + CHECK_LEVELS).matrix(basis),)


_stored = on_disk(_in_empty_space)


def is_well_posed(setup: Setup, basis: Basis, precision: Array | None = None) -> bool:
    """Returns whether the acquisition determines every mode up to m₁ + m₂ = 2k, and a prior's `precision` (M, M), if
    it is given, the unknowns beyond."""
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
