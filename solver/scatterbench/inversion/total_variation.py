"""A quadratic in the low sine coefficients c of an image q, plus its total variation:

    minimise  ½cᵀWc − bᵀc + ∫ weight·|∇q|   over n × n pixels of the square of side π, within bounds.

|∇q| is taken at the (n + 1)² corners of the pixels, from the four differences around each, so no direction
is favoured. The image is zero outside the square, and a jump to that zero counts. A complex image has one
|∇q| for both parts.

The method is ADMM (Boyd et al., Found. Trends Mach. Learn. 3, 2011). The sine transform makes ∇ᵀ∇ diagonal,
so its linear step costs two transforms and one product with a matrix of W's size.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dst
from scipy.linalg.blas import dsymv
from scipy.linalg.lapack import dpotri

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import InputError
from scatterbench.inversion.penalised import cholesky_of
from scatterbench.inversion.unknowns import Unknowns
from scatterbench.media.pixels import pixels_to_sines

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-math.inf, math.inf)

_RELAXATION = 1.7
_CHECK_EVERY = 10
_BOUND_COUPLING = 0.1  # of the copy that keeps the bounds, relative to that of the gradient's copy
# ADMM's penalty changes, at the cost of a factorization, once its two residuals differ by this factor.
_IMBALANCE, _MOST_CHANGES = 5.0, 12


@dataclass(frozen=True, eq=False)
class Minimiser:
    """pixels: (n, n), within the bounds. x: their coefficients, packed. The rest lets ADMM resume."""

    pixels: Array
    x: Array
    iterations: int
    converged: bool
    penalty: float
    multipliers: Array


def slopes(pixels: Array) -> Array:
    """|∇q| at the corners, (n + 1, n + 1)."""
    return _lengths(_differences(_parts(pixels))) * (len(pixels) / math.pi)


def total_variation(pixels: Array, weight: Array | float = 1.0) -> float:
    """∫ weight·|∇q|, for one weight or one at each corner."""
    areas = np.pad(np.ones(len(pixels) - 1), 1, constant_values=0.5) * (math.pi / len(pixels))
    return float(areas @ (weight * slopes(pixels)) @ areas)


class TotalVariation:
    """The problem for one `matrix` W, positive semidefinite, on the coefficients that `unknowns` packs.

    bounds: on the real part of every pixel. loss_bounds: on the imaginary part, if the unknowns have one.
    An object keeps its last factorization, so each thread needs its own.
    """

    def __init__(
        self, matrix: Array, unknowns: Unknowns, n: int, bounds: Bounds = UNBOUNDED, loss_bounds: Bounds = UNBOUNDED
    ) -> None:
        n_modes, n_parts = len(unknowns.modes), 1 + unknowns.absorbing
        if n < n_modes:
            raise InputError(f"{n} pixels a side cannot hold {n_modes} sine modes")
        self._low, self._high = np.array([bounds, loss_bounds][:n_parts], float).T[:, :, None, None]
        if not (self._low <= self._high).all():
            raise InputError("a lower bound on the contrast must not exceed the upper one")
        self._bounded = bool(np.isfinite([self._low, self._high]).any())
        self._unknowns, self._shape = unknowns, (n_parts, n, n)
        self._transform = dst(np.eye(n), norm="ortho", axis=0)
        # A sine coefficient is a multiple of the same entry of the orthonormal transform.
        gains = pixels_to_sines(self._transform.T @ np.ones((n, n)) @ self._transform)
        self._gains = unknowns.spread(gains[:n_modes, :n_modes])
        self._matrix = self._gains[:, None] * matrix * self._gains
        self._seen = np.flatnonzero(np.broadcast_to(np.pad(unknowns.modes, (0, n - n_modes)), self._shape))
        second_difference = (2 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n))) ** 2
        coupling = second_difference[:, None] + second_difference + self._bounded * _BOUND_COUPLING**2
        self._coupling = np.broadcast_to(coupling, self._shape).ravel()
        self._inverse, self._inverted_at = np.empty((0, 0)), math.nan

    def minimise(
        self,
        linear: Array,
        weight: Array | float,
        start: Minimiser | Array | None = None,
        tol: float = 1e-3,
        max_iterations: int = 1000,
    ) -> Minimiser:
        """linear: b, which is Wz for the misfit ½(c − z)ᵀW(c − z).

        weight: positive; one number, or one at each corner, (n + 1, n + 1).
        start: pixels, or the minimiser of a like problem on as many pixels, with any W, b and weight.
        tol: on ADMM's two residuals, each relative to the size of its terms.
        """
        pull, threshold = self._gains * linear, weight * (math.pi / self._shape[1])
        pixels = start.pixels if isinstance(start, Minimiser) else start
        image = np.zeros(self._shape) if pixels is None else _parts(pixels, self._shape[0])
        copies = self._copies(image)
        if isinstance(start, Minimiser) and start.multipliers.shape == copies.shape:
            penalty, dual = start.penalty, start.multipliers / start.penalty
        else:
            penalty, dual = self._first_penalty(pull, float(np.mean(threshold))), np.zeros_like(copies)

        iteration, changes, converged = 0, 0, False
        while iteration < max_iterations and not converged:
            iteration += 1
            image = self._linear_step(pull, self._adjoint(copies - dual), penalty)
            exact, previous = self._copies(image), copies
            dual += _RELAXATION * exact + (1 - _RELAXATION) * copies
            copies = self._proximal(dual, threshold / penalty)
            dual -= copies
            if iteration % _CHECK_EVERY:
                continue
            # Where the minimiser is zero, the copies vanish and only the multipliers give a scale.
            size = max(squared_norm(exact), tol**2 * squared_norm(dual))
            primal_error = math.sqrt(squared_norm(exact - copies) / (size or 1.0))
            dual_error = math.sqrt(
                squared_norm(self._adjoint(copies - previous)) / (squared_norm(self._adjoint(dual)) or 1.0)
            )
            converged = max(primal_error, dual_error) <= tol
            ratio = max(primal_error, tol / 100) / max(dual_error, tol / 100)
            due = iteration >= _CHECK_EVERY * 2 * (changes + 1) and changes < _MOST_CHANGES
            if due and not converged and not 1 / _IMBALANCE < ratio < _IMBALANCE:
                factor = min(max(math.sqrt(ratio), 0.1), 10.0)
                penalty, dual, changes = penalty * factor, dual / factor, changes + 1

        image = np.clip(image, self._low, self._high)
        x = self._gains * (self._transform @ image @ self._transform.T).ravel()[self._seen]
        pixels = image[0] + 1j * image[1] if self._unknowns.absorbing else image[0]
        return Minimiser(pixels, x, iteration, converged, penalty, penalty * dual)

    def _first_penalty(self, pull: Array, threshold: float) -> float:
        """Makes the shrinkage about as large as a difference between pixels, judged by one descent step."""
        curvature = float(pull @ self._matrix @ pull)
        if curvature <= 0:
            return float(self._matrix.diagonal().mean()) or 1.0
        rms = squared_norm(pull) ** 1.5 / curvature / self._shape[1]
        return threshold / rms * self._shape[1] / 16

    def _linear_step(self, pull: Array, target: Array, penalty: float) -> Array:
        if penalty != self._inverted_at:
            factor = cholesky_of(self._matrix, penalty * self._coupling[self._seen], float)
            self._inverse, self._inverted_at = dpotri(factor, lower=True, overwrite_c=True)[0], penalty
        right = (self._transform @ target @ self._transform.T).ravel()
        spectrum = right / self._coupling
        spectrum[self._seen] = dsymv(1.0, self._inverse, pull + penalty * right[self._seen], lower=True)
        return self._transform.T @ spectrum.reshape(self._shape) @ self._transform

    def _copies(self, image: Array) -> Array:
        """What ADMM keeps copies of, (4 or 5, parts, n + 1, n + 1): the differences, and the image if bounded."""
        if not self._bounded:
            return _differences(image)
        return np.concatenate([_differences(image), np.pad(_BOUND_COUPLING * image, ((0, 0), (0, 1), (0, 1)))[None]])

    def _adjoint(self, copies: Array) -> Array:
        """Of `_copies`, in the inner product that counts the corners on the square's sides half."""
        along_x, along_y = copies[0, :, :, 1:] + copies[1, :, :, :-1], copies[2, :, 1:] + copies[3, :, :-1]
        image = (along_x[:, :-1] - along_x[:, 1:] + along_y[:, :, :-1] - along_y[:, :, 1:]) * math.sqrt(0.5)
        return image + _BOUND_COUPLING * copies[4, :, :-1, :-1] if self._bounded else image

    def _proximal(self, copies: Array, threshold: Array | float) -> Array:
        lengths = np.maximum(_lengths(copies[:4]), np.finfo(float).tiny)
        result = copies * (np.maximum(lengths - threshold, 0) / lengths)
        if self._bounded:
            result[4, :, :-1, :-1] = np.clip(
                copies[4, :, :-1, :-1], _BOUND_COUPLING * self._low, _BOUND_COUPLING * self._high
            )
        return result


def _parts(pixels: Array, n_parts: int = 2) -> Array:
    return np.array([pixels.real, pixels.imag][:n_parts], float)


def _differences(image: Array) -> Array:
    """(4, parts, n + 1, n + 1): the differences around each corner over √2, of the image continued as odd."""
    odd = np.empty((len(image), image.shape[1] + 2, image.shape[2] + 2))
    odd[:, 1:-1, 1:-1] = image * math.sqrt(0.5)
    odd[:, 0, 1:-1], odd[:, -1, 1:-1] = -odd[:, 1, 1:-1], -odd[:, -2, 1:-1]
    odd[:, :, 0], odd[:, :, -1] = -odd[:, :, 1], -odd[:, :, -2]
    along_x, along_y = odd[:, 1:] - odd[:, :-1], odd[:, :, 1:] - odd[:, :, :-1]
    return np.array([along_x[:, :, :-1], along_x[:, :, 1:], along_y[:, :-1], along_y[:, 1:]])


def _lengths(differences: Array) -> Array:
    return np.sqrt(np.einsum("dpij,dpij->ij", differences, differences))
