"""What a model knows of its scatterers and backgrounds, and the linear filters that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from scatterbench.arrays import Array, squared_norm
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.network.layout import Inputs
from scatterbench.methods.trained.sizes import grid_size

# Each Wiener filter expects this share of the scatterers' variance. The smaller one looks only where the
# background is quiet, which suits what is left after a first estimate.
SHARES = (1.0, 0.03)
_SIZES = (0.03, 0.3, 1.0, 3.0)  # of one scatterer's variance over the family's


@dataclass(frozen=True, eq=False)
class Statistics:
    """variances: (p,), the mean squares of the scatterers' coefficients.
    gains, means, covariances: (b, p), (b, p) and (b, p, p), of the physical estimate without an object, for each
        of b kinds of background.
    """

    variances: Array
    gains: Array
    means: Array
    covariances: Array

    @property
    def scale(self) -> float:
        """The root mean square of the scatterers over the square."""
        return float(np.sqrt(self.variances.sum()) / 2)

    @cached_property
    def filters(self) -> Array:
        """(b, len(SHARES), p, p): a row y − mean, times one of these, estimates the coefficients of q."""
        return np.array(
            [
                [
                    cho_solve((self._factor(kind, share), True), np.diag(share * self.variances * gains))
                    for share in SHARES
                ]
                for kind, gains in enumerate(self.gains)
            ]
        )

    def inputs(self, basis: TailedSineBasis) -> list[Inputs]:
        """Returns the network's inputs for each kind of background, as yet without scenes. See `with_scenes`."""
        waves = basis.functions(pixel_centres(grid_size(basis)), len(basis.modes))
        synthesis, analysis = (
            np.array([one, one], np.float32) for one in (waves, waves.T / (waves**2).sum(0)[:, None])
        )
        places, filters = np.flatnonzero(basis.modes), self.filters.astype(np.float32)
        return [
            Inputs(None, np.diag(gains.astype(np.float32)), filters[kind], synthesis, analysis, places, None)
            for kind, gains in enumerate(self.gains)
        ]

    def with_scenes(self, inputs: Inputs, kind: int, estimates: Array) -> Inputs:
        """Returns the `inputs` of one kind of background with these physical estimates (n, p), in units of `scale`."""
        centred = ((estimates - self.means[kind]) / self.scale).astype(np.float32)
        return inputs._replace(estimates=centred, hints=centred[:, :0])

    def likeliest(self, estimate: Array) -> int:
        """Returns the kind of background that explains a physical estimate best."""

        def surprise(kind: int, size: float) -> float:
            lower = self._factor(kind, size)
            whitened = solve_triangular(lower, estimate - self.means[kind], lower=True)
            return squared_norm(whitened) / 2 + float(np.log(lower.diagonal()).sum())

        return min(range(len(self.means)), key=lambda kind: min(surprise(kind, size) for size in _SIZES))

    def _factor(self, kind: int, share: float) -> Array:
        return cholesky_of(self.covariances[kind], share * self.variances * self.gains[kind] ** 2, float)
