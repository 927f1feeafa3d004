"""The receivers' waves as combinations of the sources' waves and of a few extra ones.

Inside the square, a wave from a receiver is nearly a combination of the sources' waves: exactly so at low
wavenumbers, if the sources surround it. The same combination of their total fields is then its total field.
"""

from dataclasses import dataclass

import numpy as np

from scatterbench.arrays import Array, flat
from scatterbench.forward.products import combined, overlaps

# Relative to the strongest combination of sources. Weaker ones would magnify the errors of their fields.
_RIDGE = 0.02
_WEAKEST = 1e-5  # extra waves below this share of the receivers' strongest are not kept


@dataclass(frozen=True, eq=False)
class Expansion:
    """receivers = sources @ shared + waves @ mix[:count], up to the rows of `mix` that have no wave.

    The `waves` (n, n, count) are orthonormal. `mix` (rank, rank) has its strongest rows first.
    """

    shared: Array
    waves: Array
    mix: Array
    strengths: Array  # (rank,), the norms of the receivers' fields, which are nearly orthogonal


def expand(sources: Array, receivers: Array) -> Expansion:
    """From the incident waves (n, n, n_sources) and (n, n, rank)."""
    dtype, gram = sources.dtype, overlaps(flat(sources), flat(sources)).astype(complex)
    ridge = _RIDGE**2 * np.linalg.norm(gram, 1) * np.eye(len(gram))
    shared = np.linalg.solve(gram + ridge, overlaps(flat(sources), flat(receivers))).astype(dtype)
    rest, strengths = flat(receivers) - combined(flat(sources), shared), np.linalg.norm(flat(receivers), axis=0)
    energies, vectors = np.linalg.eigh(overlaps(rest, rest).astype(complex))
    sizes, vectors = np.sqrt(np.maximum(energies[::-1], np.finfo(dtype).eps * energies[-1])), vectors[:, ::-1]
    kept = sizes > _WEAKEST * strengths.max()
    waves = combined(rest, (vectors[:, kept] / sizes[kept]).astype(dtype)).reshape(*sources.shape[:2], kept.sum())
    return Expansion(shared, waves, (sizes[:, None] * vectors.conj().T).astype(dtype), strengths)
