"""Scans of the draws, as the rig of a real scan would have recorded them.

The draws are solved as they were given, with their fine detail and all their multiple scattering. A process does that
only once for the same draws and rig.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from scatterbench.arrays import Array, squared_norm
from scatterbench.forward.resolution import CHECK_LEVELS
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.inverse.model.linearization import ForwardMap, Linearization
from scatterbench.inverse.model.problem import Problem
from scatterbench.media.medium import HALF, Medium
from scatterbench.methods.learned.background.draws import Draws
from scatterbench.problem.domain import Domain

_TOL = 1e-3  # of the solves
_LEAST_ERROR = 3e-3  # of the draws' data: no real scan is taken to follow our model more closely
_LOWER = 0.55  # the second wavenumber is the highest that is within this share of the top one
_TRIALS, _CHECKED = 16, 3  # the second is how many of the trials are solved on a finer grid too


@dataclass(frozen=True, eq=False)
class SimulatedChannel:
    """The draws' data without noise at one wavenumber, which is the problem's channel number `index`.

    centre: the model linearized at the mean of the taught draws. The `matrix` (p, p) is its JᵀJ.
    held, trials: (n, n_sources, n_receivers), of the draws that are held out, and of the first of the taught ones.
    error: a bound on the norm by which such data miss those that the draw would really give.
    """

    index: int
    forward: ForwardMap
    centre: Linearization
    matrix: Array
    held: Array
    trials: Array
    error: float

    def linear_term(self, data: Array, change: Array) -> tuple[Array, float]:
        """Returns JᵀJ z + Jᵀ(d − F(z)), (p,), and ‖d − F(z)‖², for the data d and a `change` z (p,) from the centre.

        J is always that of the centre. The nearer z is to the true change, the nearer the first is to JᵀJ times that.
        """
        basis, centre, observable = self.forward.basis, self.centre, self.centre.setup.observable
        moved = centre.coefficients + basis.unpack(change)
        residual = data - observable((self.forward.at(moved, _TOL, centre) if change.any() else centre).field)
        slope = basis.pack(centre.adjoint(basis, observable.adjoint(centre.field, residual), _TOL))
        return self.matrix @ change + slope, squared_norm(residual)


@dataclass(frozen=True, eq=False)
class SimulatedDraws:
    """The `channels` run from the top wavenumber down."""

    channels: tuple[SimulatedChannel, ...]
    taught: Draws


def _identity(problem: Problem, draws: Draws, media: Sequence[Medium]) -> object:
    """Knows draws by their coefficients, so that the same ones in another list or array are not solved again."""
    known = None if problem.known is None else draws.basis.project(problem.known, Domain(2 * HALF)).tobytes()
    setups = tuple(channel.setup for channel in problem.channels)
    return setups, problem.domain, draws.basis.modes.tobytes(), hashlib.sha256(draws.samples.data).digest(), known


@cached(LRUCache(2), key=_identity, lock=Lock())
def simulate_draws(problem: Problem, draws: Draws, media: Sequence[Medium]) -> SimulatedDraws:
    """Solves the `media`, of which `draws` was read, with the problem's rig. The problem's data play no part.

    Two wavenumbers serve: the top one sees the most, and one near its half is closer to linear.
    """
    taught, basis, wavenumbers = draws.taught, draws.basis, problem.wavenumbers
    indices = [len(wavenumbers) - 1, *np.flatnonzero(wavenumbers <= _LOWER * wavenumbers[-1])[-1:].tolist()]
    setups = [replace(problem.channels[index].setup, tol=_TOL) for index in indices]
    empty = basis.unpack(basis.zeros())
    mean = empty if taught.mean is None else basis.unpack(taught.mean)
    maps = [ForwardMap(setup, basis, mean, problem.known) for setup in setups]

    def scanned(chosen: Array, level: int) -> Array:
        """Returns data (n_channels, n, n_sources, n_receivers). All channels share a grid, and so a draw's samples."""
        data = np.empty((len(maps), len(chosen), *setups[0].acquisition.mask.shape), np.complex64)
        models = [forward.ladder.model(level) for forward in maps]
        for row, index in enumerate(chosen.tolist()):
            medium = problem.domain.contrast(media[index])
            for place, (setup, model) in enumerate(zip(setups, models, strict=True)):
                solution = model.solve(setup.dispersion(model.axis.project(medium)), _TOL / 2)
                data[place, row] = setup.observable(solution.data)
        return data

    checked = taught.indices[:_CHECKED]
    typical = (ForwardMap(setups[0], basis, empty, problem.domain.contrast(media[index])) for index in checked.tolist())
    level = CHECK_LEVELS + max(forward.ladder.first_level for forward in typical)
    finer = scanned(checked, level + 2 * CHECK_LEVELS)
    held, trials, channels = scanned(draws.held, level), scanned(taught.indices[:_TRIALS], level), []
    for place, forward in enumerate(maps):
        centre = forward.at(mean, _TOL / 5, level=level)
        # The matrix was formed in single precision, so it is semidefinite only after a small shift.
        lower = cholesky_of(centre.matrix(basis), 0.0, float)
        size = squared_norm(trials[place] - forward.setup.observable(0 * centre.field)) / len(trials[place])
        change = squared_norm(finer[place] - trials[place, :_CHECKED]) / len(checked)
        # The finer grid has at most half the error of the coarser, which is thus within twice their difference.
        error = math.sqrt(4 * change + _LEAST_ERROR**2 * size)
        channels.append(
            SimulatedChannel(indices[place], forward, centre, lower @ lower.T, held[place], trials[place], error)
        )
    return SimulatedDraws(tuple(channels), taught)
