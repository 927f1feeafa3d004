"""L2 distances over the square, for results in sines and on pixels alike."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.media.medium import HALF, Medium, sample
from scatterbench.media.pixels import pixel_centres, pixel_means, sines_to_pixels
from scatterbench.media.quadrature import gauss
from scatterbench.media.sines import project, sines


@dataclass(frozen=True)
class Space:
    """The span of n × n sines or pixels, in real orthonormal coordinates: arrays (..., d).

    The imaginary parts follow the real ones if the space is `complex`.
    """

    n: int
    pixelated: bool
    complex: bool

    @classmethod
    def of(cls, result: Reconstruction, absorbing: bool = False) -> "Space":
        return cls(result.coefficients.shape[1], result.pixelated, absorbing or np.iscomplexobj(result.coefficients))

    def coordinates(self, coefficients: Array) -> Array:
        """Returns the coordinates of a result's coefficients (..., n, n)."""
        return self._flat(sines_to_pixels(coefficients) if self.pixelated else coefficients)

    def project(self, medium: Medium) -> tuple[Array, float]:
        """Returns the medium's coordinates, and the squared norm of the rest of it."""
        values, rest = (pixel_means if self.pixelated else project)(medium, self.n)
        unseen = 0.0 if self.complex else float((values.imag**2).sum())
        return self._flat(values), (rest + unseen) * self._unit**2

    def sketch(self, medium: Medium) -> Array:
        """Returns an approximation of the medium's coordinates that is linear in it, and far cheaper than `project`."""
        if self.pixelated:
            return self._flat(sample(medium, pixel_centres(self.n)))
        points, analysis = self._coarse_rule
        return self._flat(analysis @ sample(medium, points) @ analysis.T)

    @cached_property
    def _coarse_rule(self) -> tuple[Array, Array]:
        points, weights = gauss(2 * self.n + 8, -HALF, HALF)
        return points, sines(points, self.n).T * weights / HALF

    @property
    def _unit(self) -> float:
        return math.pi / self.n if self.pixelated else HALF

    def _flat(self, values: Array) -> Array:
        flat = self._unit * values.reshape(*values.shape[:-2], -1)
        return np.concatenate([flat.real, flat.imag], axis=-1) if self.complex else flat.real


projected = lru_cache(maxsize=16)(Space.project)


def distances(result: Reconstruction, medium: Medium) -> tuple[Array, float]:
    """Returns ‖result − medium‖ at each of the result's wavenumbers, and ‖medium‖."""
    space = Space.of(result)
    target, rest = projected(space, medium)
    return np.sqrt(((space.coordinates(result.coefficients) - target) ** 2).sum(axis=1) + rest), math.sqrt(
        target @ target + rest
    )


def relative_errors(result: Reconstruction, medium: Medium) -> Array:
    """Returns ‖result − medium‖/‖medium‖ at each of the result's wavenumbers."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(*distances(result, medium))


def relative_gaps(result: Reconstruction, other: Reconstruction) -> Array:
    """Returns ‖result − other‖/‖other‖ at each of the result's wavenumbers. `other` is a sine series with them all."""
    theirs = other.coefficients[np.isin(other.wavenumbers, result.wavenumbers)]
    if result.pixelated:
        return np.array([relative_errors(result.at(k), other.at(k))[-1] for k in result.wavenumbers])
    size = max(result.coefficients.shape[1], theirs.shape[1])
    ours, theirs = (np.pad(c, [(0, 0), *[(0, size - c.shape[1])] * 2]) for c in (result.coefficients, theirs))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.linalg.norm(ours - theirs, axis=(1, 2)) / np.linalg.norm(theirs, axis=(1, 2))
