"""The draws of η as coefficients, and what is learned from them.

A process reads a tuple or a lazy sequence of draws only once. It reads a list every time, since that may have changed.
"""

from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from threading import Lock

import numpy as np
from cachetools import LRUCache

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.media.medium import Medium
from scatterbench.methods.learned.background.covariance import helmert_differences, learn_covariance
from scatterbench.problem.domain import Domain

_MOST_HELD = 99  # each costs solves, and so many can give a p-value of 0.01


@dataclass(frozen=True, eq=False)
class Draws:
    """`samples` (n, p) in the `basis`. They are `centred` if the known mean of η has been taken from them.

    indices: (n,), of each sample among the media that were given.
    """

    samples: Array
    centred: bool
    basis: TailedSineBasis
    indices: Array

    def __len__(self) -> int:
        return len(self.samples)

    @cached_property
    def mean(self) -> Array | None:
        return None if self.centred else self.samples.mean(axis=0)

    @cached_property
    def covariance(self) -> Array:
        deviations = self.samples if self.centred else helmert_differences(self.samples)
        return learn_covariance(deviations, self.basis, by_turns=True)

    @property
    def held(self) -> Array:
        """The `indices` of the draws that are held out, to compare a scan with."""
        return self.indices[: max(min(3 * len(self) // 4, len(self) - 2, _MOST_HELD), 0)]

    @cached_property
    def taught(self) -> "Draws":
        """The draws that are not `held` out."""
        return replace(self, samples=self.samples[len(self.held) :], indices=self.indices[len(self.held) :])

    def scaled(self, strength: float, mean_too: bool) -> "Draws":
        """Returns draws that vary this many times as much. Their covariance is not learned again."""
        shift = 0 if mean_too or self.mean is None else (1 - strength) * self.mean
        scaled = replace(self, samples=strength * self.samples + shift)
        vars(scaled)["covariance"] = strength**2 * self.covariance
        return scaled


# Each entry holds on to its media, so that no other object can take their id.
_read: LRUCache[object, tuple[Sequence[Medium], Draws]] = LRUCache(2)
_lock = Lock()


def read_draws(media: Sequence[Medium], known_mean: Medium | None, basis: TailedSineBasis, domain: Domain) -> Draws:
    analysis = partial(basis.project, domain=domain)
    centre = None if known_mean is None else analysis(known_mean)
    key = id(media), len(media), basis.modes.tobytes(), domain, None if centre is None else centre.tobytes()
    with _lock:
        if key in _read:
            return _read[key][1]

    samples = np.empty((len(media), int(basis.modes.sum())))
    for index, medium in enumerate(media):
        try:
            coefficients = analysis(medium) - (0 if centre is None else centre)
        except InputError as error:
            raise InputError(f"draw {index} of the background: {error}") from None
        if abs(coefficients.imag).max() > 1e-9 * abs(coefficients).max():
            raise InputError(f"draw {index} of the background absorbs; only its background_mean may")
        samples[index] = coefficients.real
    order = _shuffled(samples)
    draws = Draws(samples[order], centre is not None, basis, order)
    if not isinstance(media, MutableSequence):
        with _lock:
            _read[key] = media, draws
    return draws


def _shuffled(samples: Array) -> Array:
    """Returns indices that put the samples (n, p) in an arbitrary order, whatever order they came in.

    Any part of them is then a fair sample, even if the user has sorted them. A sample that repeats another is left
    out, since it could be both held out and taught.
    """
    rng = np.random.default_rng(0)
    keys = (samples * rng.standard_normal(samples.shape[1])).sum(axis=1)  # a matrix product may round equal rows apart
    distinct = np.unique(keys, return_index=True)[1]
    return rng.permutation(distinct if len(distinct) > 1 else len(samples))
