"""Many antennas as the few waves that they can make in the square.

The square is k/2 wavelengths wide, so only about 4k waves from outside differ within it, however many antennas there
are. Fields are solved for those waves, and data are combined from theirs. The waves depend on the geometry alone, and
the misfit is still taken pair by pair, so masked and phaseless data need nothing special.

When two grids are compared, even fewer waves stand for all the sources: the `Probes`.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.polynomial.legendre import legvander

from scatterbench.arrays import Array, along_both_axes, flat
from scatterbench.forward.interface import SINGLE_PRECISION_TOL, Axis
from scatterbench.forward.waves import NEAR, WaveKind, free_waves, gaps_to_square, waves_on_grid
from scatterbench.media.medium import HALF
from scatterbench.media.quadrature import gauss
from scatterbench.problem.acquisition import Acquisition

WEAKEST = 1 / 30  # a wave is left out if it is weaker than this share of tol, relative to the strongest
_PLANE_REACH = 3.0  # a plane wave has no singularity, but a larger t never pays
_SAMPLING = 1 / 100  # the share of tol that the interpolation of a sample may take
_SPARE = 12  # random mixtures beyond the waves that they have to find
_CACHE_BYTES = 300e6
_N_PROBES = 5
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Compressed:
    """Antenna a's wave is fields @ span[a].conj().

    fields: (n, n, rank), strongest first. span: (n_antennas, rank), orthonormal.
    """

    fields: Array
    span: Array


def compressed_waves(k: complex, kind: WaveKind, antennas: Array, axis: Axis, tol: float) -> Compressed:
    """Returns the antennas' waves on `axis`. All grids share the span, so one's fields are a guess for another's."""
    size = sample_size(k, kind, antennas, tol)
    sample = sampled_waves(k, kind, antennas, size or _most_nodes(k), tol)
    if size:
        return Compressed(interpolated(sample.fields, axis), sample.span)
    waves = waves_on_grid(k, kind, antennas, axis)
    return Compressed((flat(waves) @ sample.span).reshape(*waves.shape[:2], -1), sample.span)


def interpolated(sample: Array, axis: Axis) -> Array:
    """Interpolates fields from a Gauss grid (size, size, r) to the nodes of `axis`."""
    size = len(sample)
    here, there = legvander(axis.nodes / HALF, size - 1), legvander(gauss(size, -1, 1)[0], size - 1)
    return along_both_axes(np.linalg.solve(there.T, here.T).T, sample)


def sample_size(k: complex, kind: WaveKind, antennas: Array, tol: float) -> int | None:
    """Returns the nodes a side of a Gauss grid that interpolates the waves, or None if they are too sharp for one.

    Bernstein's bound: interpolation gains e^t a node, on the ellipse of radius e^t that holds no singularity.
    """
    reach = _PLANE_REACH
    if kind != "plane":
        if gaps_to_square(antennas).min() < NEAR:
            return None
        scaled = abs(antennas) / HALF
        # Along a line of the square, the distance to a source vanishes at these complex points.
        reach = np.arccosh(scaled + 1j * np.maximum(scaled[:, ::-1] - 1, 0)).real.min()
    t = np.linspace(0.02, 1, 50) * reach
    size = math.ceil(((abs(k) * HALF * np.sinh(t) - math.log(tol * _SAMPLING)) / t).min())
    return size if size <= _most_nodes(k) else None


def _most_nodes(k: complex) -> int:
    """Returns the size beyond which a sample would cost more than all the grids that share it."""
    return max(80, math.ceil(2 * abs(k)) + 40)


@cached(
    LRUCache(_CACHE_BYTES, getsizeof=lambda sample: sample.fields.nbytes),
    key=lambda k, kind, antennas, size, tol: (k, kind, antennas.tobytes(), size, tol),
    lock=Lock(),
)
def sampled_waves(k: complex, kind: WaveKind, antennas: Array, size: int, tol: float) -> Compressed:
    """Returns the waves on a Gauss grid. Random mixtures of its nodes tell the span far faster than all would."""
    nodes, weights = gauss(size, -HALF, HALF)
    waves = flat(free_waves(k, kind, antennas, nodes[:, None], nodes))
    root, rng, count = np.sqrt(np.outer(weights, weights)).ravel(), np.random.default_rng(0), waves.shape[1]
    mixed, rank = waves[:0], math.ceil(4 * abs(k) - 4 * math.log10(tol))
    while len(mixed) < min(rank, count) + _SPARE:
        mixtures = rng.uniform(-1, 1, (min(rank, count) + 2 * _SPARE - len(mixed), len(root))) * root
        mixed = np.vstack([mixed, (mixtures @ waves.view(float)).view(complex)])
        _, strengths, right = np.linalg.svd(mixed, full_matrices=False)
        rank = int(np.count_nonzero(strengths > WEAKEST * tol * strengths[0]))
    span = right[:rank].conj().T
    fields = (waves @ span).reshape(size, size, rank)
    return Compressed(fields.astype(np.complex64) if tol >= SINGLE_PRECISION_TOL else fields, span)


class Probes(NamedTuple):
    weights: Array  # (n_sources, n_probes)
    mask: Array  # (n_probes, n_receivers), the pairs to judge
    complete: bool  # every source is in one of them


@lru_cache(maxsize=32)
def probes_of(acquisition: Acquisition) -> Probes:
    """Returns the probes. If all pairs are measured, each is a sum of sources that lie far apart in the list.

    Their errors hardly interfere at the receivers, so the probes' error has the norm of the sources', and one bad
    direction cannot hide. Sources with receivers of their own cannot be added, and are sampled.
    """
    mask, index = acquisition.mask, np.arange(len(acquisition.mask))
    if mask.all():
        weights = (index[:, None] % _N_PROBES == index[:_N_PROBES]) * np.exp(2j * np.pi * _GOLDEN * index**2)[:, None]
        return Probes(weights, mask[:_N_PROBES], True)
    chosen = index[:: max(1, len(mask) // _N_PROBES)]
    # Sources that were not measured are judged at every receiver.
    return Probes(
        (index[:, None] == chosen).astype(complex), mask[chosen] if mask[chosen].any() else ~mask[chosen], False
    )
