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
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.likelihood import Likelihood
from scatterbench.inverse.problem import Problem
from scatterbench.inverse.reconstruction import Record
from scatterbench.inverse.settings import MOST_DEFAULT_MODES
from scatterbench.media.medium import Medium
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.covariance import helmert_differences, learn_covariance
from scatterbench.methods.learned.marginal import without_unknown_background
from scatterbench.methods.learned.sweep import sweep
from scatterbench.problem.domain import Domain
from scatterbench.problem.measurements import Measurements, require_same_band

_MARGIN, _LEAST_MODES = 2, 10  # the margin is past the 2k modes that the data resolve
# Each entry holds on to its draws, so that no other object can take their id.
_learned: LRUCache[object, tuple[Sequence[Medium], Array | None, Array]] = LRUCache(2)
_lock = Lock()


@dataclass(frozen=True, eq=False)
class Separated:
    """The likelihood of q's coefficients, from data up to `k` in the solver's units. `size` guesses ‖q + η‖²."""

    likelihood: Likelihood
    basis: SineBasis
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
    k = first.domain.wavenumber(float(first.wavenumbers.max()))
    in_reach = min(max(math.ceil(2 * k - 1e-6) + _MARGIN, _LEAST_MODES), MOST_DEFAULT_MODES)
    basis = TailedSineBasis.up_to(knowledge.settings.n_modes or in_reach)
    records, priors = [], []

    def likelihoods() -> Iterator[Likelihood]:
        for index, data in enumerate(data_sets):
            require_same_band(first, data, index)
            likelihood, variances, run = sweep(Problem(data, knowledge.settings, known), basis)
            records.append(run)
            priors.append(variances)
            yield likelihood

    each = likelihoods()
    if len(draws):
        mean, covariance = background_statistics(draws, known, basis, first.domain)
        likelihood = reduce(add, (one.without_background(covariance, mean) for one in each))
        if mean is not None:  # its error is the same in every data set
            likelihood = likelihood.without_background(covariance / len(draws))
    else:
        likelihood = without_unknown_background(chain([next(each)], each), priors[0], basis)
    # q is taken to vanish at the sides, so it has no part in the other functions.
    sines, plain = basis.without_tails()
    likelihood = Likelihood(likelihood.matrix[np.ix_(plain, plain)], likelihood.linear[plain])
    return Separated(likelihood, sines, k, float(np.mean(priors, axis=0).sum()), tuple(records))


def background_statistics(
    draws: Sequence[Medium], known_mean: Medium | None, basis: TailedSineBasis, domain: Domain
) -> tuple[Array | None, Array]:
    """The mean of the draws' coefficients, unless it is known, and their covariance."""
    analysis = partial(basis.project, domain=domain)
    centre = None if known_mean is None else analysis(known_mean)
    key = id(draws), len(draws), basis.modes.tobytes(), domain, None if centre is None else centre.tobytes()
    with _lock:
        if key in _learned:
            return _learned[key][1:]

    samples = np.empty((len(draws), int(basis.modes.sum())))
    for index, draw in enumerate(draws):
        try:
            coefficients = analysis(draw) - (0 if centre is None else centre)
        except InputError as error:
            raise InputError(f"draw {index} of the background: {error}") from None
        if abs(coefficients.imag).max() > 1e-9 * abs(coefficients).max():
            raise InputError(f"draw {index} of the background absorbs; only its background_mean may")
        samples[index] = coefficients.real
    mean = samples.mean(axis=0) if centre is None else None
    covariance = learn_covariance(helmert_differences(samples) if centre is None else samples, basis)
    if not isinstance(draws, MutableSequence):
        with _lock:
            _learned[key] = draws, mean, covariance
    return mean, covariance
