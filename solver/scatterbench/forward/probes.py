"""A few waves that stand for all the sources when two grids are compared."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.problem.acquisition import Acquisition

_COUNT = 5
_GOLDEN = (5**0.5 - 1) / 2


class Probes(NamedTuple):
    weights: Array  # (n_sources, n_probes)
    mask: Array  # (n_probes, n_receivers), the pairs to judge
    complete: bool  # every source is in one of them


@lru_cache(maxsize=32)
def probes_of(acquisition: Acquisition) -> Probes:
    """Where all pairs are measured, each probe is a sum of sources that lie far apart in the list.

    Their errors hardly interfere at the receivers, so the probes' error has the norm of the sources', and one bad
    direction cannot hide. Sources with receivers of their own cannot be added, and are sampled.
    """
    mask, index = acquisition.mask, np.arange(len(acquisition.mask))
    if mask.all():
        weights = (index[:, None] % _COUNT == index[:_COUNT]) * np.exp(2j * np.pi * _GOLDEN * index**2)[:, None]
        return Probes(weights, mask[:_COUNT], True)
    chosen = index[:: max(1, len(mask) // _COUNT)]
    # Sources that were not measured are judged at every receiver.
    return Probes(
        (index[:, None] == chosen).astype(complex), mask[chosen] if mask[chosen].any() else ~mask[chosen], False
    )
