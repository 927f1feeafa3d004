"""The contrasts that a picture on pixels may have."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.settings import UNBOUNDED, Bounds
from scatterbench.media.pixels import pixel_means
from scatterbench.problem.domain import centres_in_disc
from scatterbench.problem.host import Dielectric, with_loss
from scatterbench.problem.measurements import Measurements


@dataclass(frozen=True, eq=False)
class Constraints:
    """The contrasts that are allowed.

    bounds: on the real part. With them, the imaginary part is ≥ 0 in a lossless host.

    support: (n, n), the pixels that need not be zero; None for all.
    host_phase: for a lossy host, the phase factor of its k². Times 1 + q, it gives the permittivity and the loss of a
        pixel, in units of the host's magnitude.
    floor: the least real and imaginary part of host_phase·q, for all pixels or for each. It leaves no material that
        amplifies, or whose permittivity is impossible.
    """

    bounds: Bounds | None = None
    support: Array | None = None
    host_phase: complex | None = None
    floor: Array | complex = 0j

    @classmethod
    def of(cls, problem: Problem, n_pixels: int) -> Constraints:
        host = problem.data.host
        plain = cls(problem.settings.bounds, centres_in_disc(n_pixels) if problem.domain.disc else None)
        if not (host and host.lossy):
            return plain
        host_phase, empty = empty_material(problem.data, n_pixels)
        vacuum = host_phase.real / host.permittivity if isinstance(host, Dielectric) else 0.0
        floor = vacuum - empty
        # No object at all is always allowed.
        return replace(plain, host_phase=host_phase, floor=np.minimum(floor.real, 0) + 1j * np.minimum(floor.imag, 0))

    @property
    def limits(self) -> tuple[Bounds, Bounds]:
        """Returns the bounds on the real part and those on the imaginary part."""
        return self.bounds or UNBOUNDED, (0.0, math.inf) if self.bounds and self.host_phase is None else UNBOUNDED

    @property
    def is_box(self) -> bool:
        """Returns whether the `limits` are the only constraints."""
        return self.support is None and self.host_phase is None

    def within(self, bounds: Bounds) -> Constraints:
        return replace(self, bounds=bounds)

    def nearest(self, pixels: Array) -> Array:
        """Returns an allowed picture (n, n) that is as close as can be, or nearly so where a bound meets the floor."""
        real, imaginary = self.limits
        if not np.iscomplexobj(pixels):
            allowed = np.clip(pixels, *real)
        else:
            if self.host_phase is not None:
                turned, floor = pixels * self.host_phase, np.asarray(self.floor, pixels.dtype)
                pixels = (
                    np.maximum(turned.real, floor.real) + 1j * np.maximum(turned.imag, floor.imag)
                ) / self.host_phase
            allowed = np.clip(pixels.real, *real) + 1j * np.clip(pixels.imag, *imaginary)
        return allowed if self.support is None else allowed * self.support


def empty_material(data: Measurements, n_pixels: int) -> tuple[complex, Array]:
    """Returns the `host_phase` of `Constraints`, and its product with 1 + η for the known background η.

    The product is on pixels (n, n), or is one value if there is no background.
    """
    k, background = complex(with_loss(data.wavenumbers.max(), data.host)), data.domain.background(data.relative_to)
    host_phase = (k / abs(k)) ** 2
    return host_phase, host_phase * (1 + np.asarray(pixel_means(background, n_pixels)[0] if background else 0.0))
