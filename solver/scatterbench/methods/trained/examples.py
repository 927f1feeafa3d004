"""What a network learns from: members of a family of scatterers, and imitations of their physical estimates."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.forward.simulate import simulate
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import Family, member
from scatterbench.media.medium import Medium, Sum, evaluate
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.learned.background.draws import read_draws
from scatterbench.methods.network.layout import MAGNIFICATION, Batches, Inputs
from scatterbench.methods.trained.physical import Imitation, physical_estimate
from scatterbench.methods.trained.sizes import BATCH, grid_size
from scatterbench.methods.trained.statistics import Statistics
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.cores import each
from scatterbench.seeds import digest, generator

_EMPTY = 0.1  # the share of the examples with a background that have no object
_DATA_TOL = 1e-3


@dataclass(frozen=True, eq=False)
class Examples:
    """The scatterers' `pictures` (n, x, y) and `coefficients` (n, p), and an imitation for each background."""

    pictures: Array
    coefficients: Array
    imitations: Sequence[Imitation]

    def statistics(self, basis: TailedSineBasis) -> Statistics:
        means, covariances = zip(*(one.without_object(basis) for one in self.imitations), strict=True)
        gains = np.array([one.gains for one in self.imitations])
        return Statistics((self.coefficients**2).mean(axis=0), gains, np.array(means), np.array(covariances))

    def batches(self, statistics: Statistics, basis: TailedSineBasis) -> Batches:
        """Returns what draws a batch with equally many scenes behind each kind of background."""
        inputs, size = statistics.inputs(basis), max(BATCH // len(self.imitations), 2)

        def batch(rng: np.random.Generator) -> tuple[list[Inputs], Array]:
            chosen = rng.integers(len(self.pictures), size=(len(self.imitations), size))
            present = rng.random(chosen.shape) >= [[_EMPTY if one.draws else 0] for one in self.imitations]
            scatterers = self.coefficients[chosen] * present[..., None]
            groups = [
                statistics.with_scenes(inputs[kind], kind, one.estimates(scatterers[kind], rng))
                for kind, one in enumerate(self.imitations)
            ]
            truths = self.pictures[chosen.ravel()].astype(np.float32) * present.reshape(-1, 1, 1)
            return groups, truths / statistics.scale

        return batch


def members_of(families: Sequence[Family], seed: int) -> Callable[[int], Medium]:
    """Returns the scatterer for an index, from each family in turn. None of them is a matrix's or a track's."""
    own = int(digest([seed, "training"])[:15], 16)
    return lambda index: member(families[index % len(families)], own, index)


def pictures_of(scatterers: Iterable[Medium], count: int, basis: TailedSineBasis) -> tuple[Array, Array]:
    """Returns the values (count, x, y) at the result's pixels, in half precision, and coefficients (count, p)."""
    points = pixel_centres(MAGNIFICATION * grid_size(basis))
    waves, grid = basis.functions(points, len(basis.modes)), np.meshgrid(points, points, indexing="ij")
    analysis = waves.T / (waves**2).sum(axis=0)[:, None]
    pictures, coefficients = np.empty((count, *grid[0].shape), np.float16), np.empty((count, basis.pairs.shape[1]))
    for index, scatterer in enumerate(scatterers):
        values = evaluate(scatterer, *grid)
        if values.imag.any():
            raise InputError("trained recovers a real contrast, but a scatterer of this family absorbs")
        pictures[index], coefficients[index] = values.real, (analysis @ values.real @ analysis.T)[basis.modes]
    if not coefficients.any():
        raise InputError("every scatterer of this family is zero, so there is nothing to learn")
    return pictures, coefficients


def imitation_of(
    like: Measurements,
    scatterers: Sequence[Medium],
    backgrounds: Sequence[Medium],
    basis: TailedSineBasis,
    seed: int,
    done: Callable[[], object],
) -> Imitation:
    """Solves a scene for each of the `scatterers`, with the acquisition and the noise of `like`."""
    domain, settings, noise = like.domain, Settings(tol=_DATA_TOL), like.noise
    draws = read_draws(backgrounds, None, basis, domain) if len(backgrounds) else None
    if noise is None:
        noise = physical_estimate(like, basis, settings)[1][-1].misfit

    def solved(index: int) -> tuple[Array, Array, float]:
        medium = domain.users_medium(scatterers[index])
        medium = Sum(medium, backgrounds[index % len(backgrounds)]) if draws else medium
        data = simulate(
            medium,
            like.wavenumbers,
            like.acquisition,
            tol=_DATA_TOL,
            width=like.width,
            phaseless=like.phaseless,
            noise=noise,
            seed=generator(seed, "training noise", index),
        )
        estimate, records = physical_estimate(replace(data, noise=like.noise), basis, settings)
        done()
        return basis.project(medium, domain).real, estimate, records[-1].misfit

    media, estimates, misfits = map(np.array, zip(*each(solved, range(len(scatterers))), strict=True))
    return Imitation.fitted(media, estimates, misfits, draws)
