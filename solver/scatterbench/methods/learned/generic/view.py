"""What the generic network is shown of a scene. Its training and `separate` both build that here."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.fft import dct
from scipy.linalg import cho_solve

from scatterbench.arrays import Array
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.inverse.linalg.cholesky import cholesky_of, inverse_from
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.network.layout import GENERIC, GRID, Inputs
from scatterbench.problem.domain import centres_in_disc

# Each Wiener filter expects an object with this share of the whole estimate's power, and a spectrum that bends at the
# mode _CORNER. The small shares suit a strong background, and what is left of the object after a first stage.
_SHARES, _CORNER = (0.5, 0.05, 0.005), 4.0
_WHITE = 1e-4  # of that power: the estimate's errors that no covariance knows of
MOST_SAMPLES = 250  # the network takes more samples of the background for this many
MOST_K = GRID / 2  # its pixels hold the modes that data up to this wavenumber see
N_SYMMETRIES = 8
_MOST_STRENGTH = 1e3  # the mean ratio of a mode's prior variance to its noise's, for a ring with about 10% of noise
_NODES = 1024


@dataclass(frozen=True, eq=False)
class Lens:
    """How the physical estimate y shows the coefficients z of a medium in the `basis`: y = z·response + noise.

    y is the posterior mean under a weak prior with the `variances` (p,), for a likelihood with the `matrix` (p, p).
    `k` is the top wavenumber in the solver's units. With `disc`, the medium ends at the edge of a round domain.
    """

    basis: TailedSineBasis
    matrix: Array
    variances: Array
    k: float
    disc: bool

    @cached_property
    def posterior(self) -> Array:
        """The covariance (p, p) under the weak prior. It maps a likelihood's linear term to y."""
        return inverse_from(cholesky_of(self.matrix, 1 / self.variances, float))

    @cached_property
    def response(self) -> Array:
        return np.eye(len(self.variances)) - self.posterior / self.variances[:, None]

    @cached_property
    def noise(self) -> Array:
        """The covariance (p, p) of the noise in y."""
        return self.posterior @ self.response

    @cached_property
    def _mean_squares(self) -> Array:
        along = (synthesis(len(self.basis.modes), GRID) ** 2).mean(axis=0)
        return np.outer(along, along)[self.basis.modes]

    def inside(self, n: int) -> Array:
        """Returns which of n × n pixels lie in the domain."""
        return centres_in_disc(n) if self.disc else np.ones((n, n), bool)

    def unseen_share(self) -> float:
        """Returns the share of the modes up to 1.5k that y misses within the domain. A full ring leaves almost none.

        The noise counts as about 10% at least, since what a narrow view shows only in exact data is unreliable.
        """
        strength = self.matrix.diagonal() @ self.variances / len(self.variances)
        response = replace(self, variances=self.variances / max(strength / _MOST_STRENGTH, 1.0)).response
        modes = np.flatnonzero(np.hypot(*self.basis.pairs) <= max(1.5 * self.k, 2))
        waves, inside = np.eye(len(self.variances))[modes], self.inside(GRID)
        wanted, shown = self.images(waves)[:, inside], self.images(response[modes])[:, inside]
        return float(1 - (wanted * shown).sum() / (wanted**2).sum())

    def power(self, squares: Array) -> Array:
        """Returns the mean square over the square of media whose coefficients have these squares (..., p)."""
        return squares @ self._mean_squares

    def images(self, coefficients: Array, n: int = GRID) -> Array:
        """Returns the pixels (..., n, n) of media with these coefficients (..., p)."""
        waves = synthesis(len(self.basis.modes), n)
        return waves @ self.basis.unpack(coefficients) @ waves.T

    def coefficients(self, images: Array) -> Array:
        """Returns the coefficients (..., p) of the smooth media through the pixels (..., n, n)."""
        weights = analysis(len(self.basis.modes), images.shape[-1])
        return (weights @ images @ weights.T)[..., self.basis.modes]


@dataclass(frozen=True, eq=False)
class View:
    """The `filters` and `hints` of the network's `Inputs`, for scenes that share a lens and a kind of background."""

    lens: Lens
    filters: Array
    hints: Array

    @classmethod
    def blind(cls, lens: Lens) -> "View":
        """Returns the view where nothing is known of the background."""
        p = len(lens.variances)
        return cls(lens, np.zeros((GENERIC.filters, p, p), np.float32), np.array([0, 0, 0, 0, _band(lens)]))

    @classmethod
    def informed(
        cls, lens: Lens, covariance: Array, n_samples: int, n_scans: int, power: float, draws: Array | None
    ) -> "View":
        """Returns the view of the mean of `n_scans` estimates, whose own mean square is `power`.

        covariance: (p, p), of the background in that mean. It was learned from `n_samples` samples.
        draws: (n, p), centred samples of that background, which show how far it is from Gaussian; None for none.
        """
        response, pairs = lens.response, lens.basis.pairs
        hidden = response.T @ covariance @ response + lens.noise / n_scans
        spectrum = (1 + (pairs**2).sum(axis=0) / _CORNER**2) ** -1.5
        signal = response.T * (power / lens.power(spectrum) * spectrum)
        seen, floor = signal @ response, _WHITE * power / lens.power(np.ones(len(spectrum)))
        filters = [
            cho_solve((cholesky_of(hidden + share * seen, floor, float), True), share * signal, check_finite=False)
            for share in _SHARES
        ]
        trust = 0.5 + math.log(min(n_samples, MOST_SAMPLES)) / math.log(MOST_SAMPLES)
        share = math.log10(np.clip(lens.power(hidden.diagonal()) / power, 1e-3, 3))
        shape = (0.0, 0.0) if draws is None else _shape_of(lens.images(draws[:MOST_SAMPLES] @ response))
        return cls(lens, np.array(filters, np.float32), np.array([trust, share, *shape, _band(lens)]))

    @cached_property
    def _response(self) -> Array:
        return self.lens.response.astype(np.float32)

    def inputs(self, estimates: Array, signs: Array, symmetry: int) -> Inputs:
        """Returns the inputs for estimates (n, p) of mean square 1, each times its sign, and `turned` by a symmetry."""
        count, (first, second) = len(self.lens.basis.modes), np.nonzero(self.lens.basis.modes)
        flips = [slice(None, None, -1 if symmetry & bit else 1) for bit in (1, 2)]
        hints = np.tile(self.hints, (len(signs), 1))
        hints[:, 2] *= signs
        return Inputs(
            (signs[:, None] * estimates).astype(np.float32),
            self._response,
            self.filters,
            np.array([synthesis(count, GRID)[flip] for flip in flips], np.float32),
            np.array([analysis(count, GRID)[:, flip] for flip in flips], np.float32),
            second * count + first if symmetry & 4 else first * count + second,
            hints.astype(np.float32),
        )


def turned(images: Array, symmetry: int, back: bool = False) -> Array:
    """Returns pixels (..., x, y) under one of the square's N_SYMMETRIES, or with `back` under its inverse."""
    flipped = tuple(axis for bit, axis in ((1, -2), (2, -1)) if symmetry & bit)
    if not symmetry & 4:
        return np.flip(images, flipped)
    return np.flip(images, flipped).swapaxes(-1, -2) if back else np.flip(images.swapaxes(-1, -2), flipped)


def _band(lens: Lens) -> float:
    return math.log2(min(lens.k, MOST_K) / 8)


def _shape_of(images: Array) -> tuple[float, float]:
    """Returns the skewness and the logarithm of a third of the kurtosis of all the pixels. A Gaussian has 0 and 0."""
    squares = images * images
    second, third, fourth = squares.mean(), (squares * images).mean(), (squares * squares).mean()
    if not fourth:
        return 0.0, 0.0
    return float(np.clip(third / second**1.5, -3, 3)), min(math.log(fourth / second**2 / 3), 2.0)


@lru_cache(maxsize=256)
def synthesis(count: int, n: int) -> Array:
    """Returns the basis's functions at the centres of n pixels (n, count), less the cosines too fine for those."""
    in_cosines = dct(TailedSineBasis.functions(pixel_centres(_NODES), count), axis=0, norm="ortho")[:n]
    return math.sqrt(n / _NODES) * dct(in_cosines, 3, axis=0, norm="ortho")


@lru_cache(maxsize=256)
def analysis(count: int, n: int) -> Array:
    """Returns the matrix (count, n) from the values at n pixels to the coefficients of their cosine series."""
    return synthesis(count, n).T / n / (synthesis(count, _NODES) ** 2).mean(axis=0)[:, None]
