"""What `learned` and `learned_tv` share: from the data sets and the draws of η to a likelihood of q alone."""

import math
from collections.abc import Iterator, MutableSequence, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import chain
from operator import add
from threading import Lock

import numpy as np
from cachetools import LRUCache

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.covariance import contrasts, learn_covariance
from scatterbench.inversion.likelihood import Likelihood, modes_in_reach, sweep
from scatterbench.inversion.marginal import without_background, without_unknown_background
from scatterbench.inversion.open_basis import open_projection, sine_part
from scatterbench.inversion.reconstruction import Record
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.measurements import Measurements, require_same_band
from scatterbench.media.medium import Medium

# Each entry holds on to its draws, so that no other object can take their id.
_learned: LRUCache[object, tuple[Sequence[Medium], Array | None, Array]] = LRUCache(2)
_lock = Lock()


@dataclass(frozen=True, eq=False)
class Separated:
    """The likelihood of q's `unknowns`, up to the wavenumber `k` on the square of side π. `size` guesses ‖q + η‖²."""

    likelihood: Likelihood
    unknowns: Unknowns
    k: float
    size: float
    records: tuple[tuple[Record, ...], ...]


def separate(name: str, data_sets: Sequence[Measurements], knowledge: Knowledge) -> Separated:
    """`name` is the method's, for errors. One data set is in memory at a time."""
    first, draws, known = data_sets[0], knowledge.background_samples, knowledge.background_mean
    if knowledge.settings.absorbing:
        raise InputError(f"{name} recovers a real contrast only; for an absorbing one use sisdp, mimdp or coupled")
    if not len(draws) and len(data_sets) < 2:
        raise InputError(
            f"{name} learns the background, so it needs draws of it (background_samples; on the command line "
            "--background or --background-samples), or two or more data sets taken through different backgrounds"
        )
    if len(draws) == 1 and known is None:
        raise InputError(f"{name} needs two or more draws of the background, or one and its background_mean")
    k = float(first.wavenumbers.max()) * first.width / math.pi
    unknowns = modes_in_reach(k, knowledge.settings)
    records, priors = [], []

    def likelihoods() -> Iterator[Likelihood]:
        for index, data in enumerate(data_sets):
            require_same_band(first, data, index)
            swept = sweep(data, unknowns, known, knowledge.settings)
            records.append(swept.records)
            priors.append(swept.variances)
            yield swept.likelihood

    each = likelihoods()
    if len(draws):
        mean, covariance = background_statistics(draws, known, unknowns, first.width)
        likelihood = reduce(add, (without_background(one, covariance, mean) for one in each))
        if mean is not None:  # its error is the same in every data set
            likelihood = without_background(likelihood, covariance / len(draws))
    else:
        likelihood = without_unknown_background(chain([next(each)], each), priors[0], unknowns)
    # q is taken to vanish at the sides, so it has no part in the other functions.
    unknowns, plain = sine_part(unknowns)
    likelihood = Likelihood(likelihood.matrix[np.ix_(plain, plain)], likelihood.linear[plain])
    return Separated(likelihood, unknowns, k, float(np.mean(priors, axis=0).sum()), tuple(records))


def background_statistics(
    draws: Sequence[Medium], known_mean: Medium | None, unknowns: Unknowns, width: float
) -> tuple[Array | None, Array]:
    """The mean of the draws' coefficients, unless it is known, and their covariance."""
    analysis = partial(open_projection, unknowns=unknowns, width=width)
    centre = None if known_mean is None else analysis(known_mean)
    key = id(draws), len(draws), unknowns.modes.tobytes(), width, None if centre is None else centre.tobytes()
    with _lock:
        if key in _learned:
            return _learned[key][1:]

    samples = np.empty((len(draws), int(unknowns.modes.sum())))
    for index, draw in enumerate(draws):
        try:
            coefficients = analysis(draw) - (0 if centre is None else centre)
        except InputError as error:
            raise InputError(f"draw {index} of the background: {error}") from None
        if abs(coefficients.imag).max() > 1e-9 * abs(coefficients).max():
            raise InputError(f"draw {index} of the background absorbs; only its background_mean may")
        samples[index] = coefficients.real
    mean = samples.mean(axis=0) if centre is None else None
    covariance = learn_covariance(contrasts(samples) if centre is None else samples, unknowns)
    if not isinstance(draws, MutableSequence):
        with _lock:
            _learned[key] = draws, mean, covariance
    return mean, covariance
