"""A quadratic in the low sine coefficients c of an image q, plus its total variation:

    minimise  ½cᵀWc − bᵀc + ∫ weight·|∇q|   over n × n pixels of the square of side π, within bounds.

The method is ADMM (Boyd et al., Found. Trends Mach. Learn. 3, 2011). The sine transform makes ∇ᵀ∇ diagonal,
so its linear step costs two transforms and one product with W or with an inverse of its size.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import dst

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import InputError
from scatterbench.inverse.bases.basis import Basis
from scatterbench.inverse.model.curvature import SummedMatrix
from scatterbench.inverse.priors.shifted import Inverted, ShiftedSolver, Subspace
from scatterbench.inverse.priors.stencil import differences
from scatterbench.inverse.settings import UNBOUNDED, Bounds
from scatterbench.media.pixels import pixels_to_sines
from scatterbench.runtime.work import BYTE, spend

_RELAXATION = 1.7
_CHECK_EVERY = 10
_BOUND_COUPLING = 0.1  # of the copy that keeps the bounds, relative to that of the gradient's copy
# ADMM's penalty changes, at the cost of a factorization, once its two residuals differ by this factor.
_IMBALANCE, _MOST_CHANGES = 5.0, 12
_MOST_PRODUCTS, _SOLVED = 20, 0.03  # with a W that was not formed, and the last one's share of the whole change


@dataclass(frozen=True, eq=False)
class Minimiser:
    """The pixels (n, n) that ADMM ended at, within the bounds, and their packed `x`. The rest lets it resume."""

    pixels: Array
    x: Array
    iterations: int
    converged: bool
    penalty: float
    multipliers: Array


class Admm:
    """The problem for one `matrix` W, positive semidefinite, on the coefficients that `sines` packs.

    bounds: on the real part of every pixel. loss_bounds: on the imaginary part, if the sines have one.
    precision: that of the images. Single precision is twice as fast, and enough for a `tol` of 1e-3.
    nearest: the projection of pixels (n, n) onto a convex set within the bounds, which they are then kept in.
    """

    def __init__(
        self,
        matrix: Array | SummedMatrix,
        sines: Basis,
        n: int,
        bounds: Bounds = UNBOUNDED,
        loss_bounds: Bounds = UNBOUNDED,
        precision: type = float,
        nearest: Callable[[Array], Array] | None = None,
    ) -> None:
        n_modes, n_parts = len(sines.modes), 1 + sines.absorbing
        if n < n_modes:
            raise InputError(f"{n} pixels a side cannot hold {n_modes} sine modes")
        self._bounds = np.array([bounds, loss_bounds][:n_parts], float).T[:, :, None, None]
        self._low, self._high = self._bounds.astype(precision)
        if not (self._low <= self._high).all():
            raise InputError("a lower bound on the contrast must not exceed the upper one")
        self._nearest, self._bounded = nearest, bool(nearest or np.isfinite([self._low, self._high]).any())
        self._shape = (n_parts, n, n)
        self._matrix, self._transform = matrix, dst(np.eye(n, dtype=precision), norm="ortho", axis=0)
        # A sine coefficient is a multiple of the same entry of the orthonormal transform.
        gains = pixels_to_sines(self._transform.T @ np.ones((n, n)) @ self._transform)
        self._gains = sines.spread(gains[:n_modes, :n_modes])
        self._in_basis = np.flatnonzero(np.broadcast_to(np.pad(sines.modes, (0, n - n_modes)), self._shape))
        second_difference = (2 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n))) ** 2
        coupling = second_difference[:, None] + second_difference + self._bounded * _BOUND_COUPLING**2
        self._coupling: Array = np.broadcast_to(coupling, self._shape).ravel().astype(precision)

    def minimise(
        self,
        linear: Array,
        weight: Array | float,
        start: Minimiser | Array | None = None,
        tol: float = 1e-3,
        max_iterations: int = 1000,
    ) -> Minimiser:
        """Returns the minimiser for the `linear` term b, which is Wz for the misfit ½(c − z)ᵀW(c − z).

        weight: positive; one number, or one at each corner, (n + 1, n + 1).
        start: pixels, or the minimiser of a like problem on as many pixels, with any W, b and weight.
        tol: on ADMM's two residuals, each relative to the size of its terms.
        """
        real = self._transform.dtype
        pull, threshold = self._gains * linear, weight * (math.pi / self._shape[1])
        pixels = start.pixels if isinstance(start, Minimiser) else start
        image = (np.zeros(self._shape) if pixels is None else _parts(pixels, self._shape[0])).astype(real)
        copies, solver = self._copies(image), self._solver(image)
        if isinstance(start, Minimiser) and start.multipliers.shape == copies.shape:
            penalty, dual = start.penalty, (start.multipliers / start.penalty).astype(real)
        else:
            penalty, dual = self._first_penalty(pull, float(np.mean(threshold))), np.zeros_like(copies)

        iteration, changes, converged = 0, 0, False
        while iteration < max_iterations and not (converged or solver.exhausted):
            iteration += 1
            spend(20 * BYTE * copies.nbytes)
            image = self._linear_step(solver, pull, self._adjoint(copies - dual), penalty)
            exact, previous = self._copies(image), copies
            dual += _RELAXATION * exact + (1 - _RELAXATION) * copies
            copies = self._proximal(dual, np.asarray(threshold / penalty, real))
            dual -= copies
            if iteration % _CHECK_EVERY:
                continue
            # Where the minimiser is zero, the copies vanish and only the multipliers give a scale.
            size = max(squared_norm(exact), tol**2 * squared_norm(dual))
            primal_error = math.sqrt(squared_norm(exact - copies) / (size or 1.0))
            dual_error = math.sqrt(
                squared_norm(self._adjoint(copies - previous)) / (squared_norm(self._adjoint(dual)) or 1.0)
            )
            converged = max(primal_error, dual_error) <= tol and solver.error <= _SOLVED
            ratio = max(primal_error, tol / 100) / max(dual_error, tol / 100)
            due = iteration >= _CHECK_EVERY * 2 * (changes + 1) and changes < _MOST_CHANGES
            if due and not converged and not 1 / _IMBALANCE < ratio < _IMBALANCE:
                factor = min(max(math.sqrt(ratio), 0.1), 10.0)
                penalty, dual, changes = penalty * factor, dual / factor, changes + 1

        image = self._allowed(image.astype(float), *self._bounds)
        x = self._gains * self._spectrum(image)[self._in_basis]
        return Minimiser(_joined(image), x, iteration, converged, penalty, penalty * dual.astype(float))

    def _allowed(self, image: Array, low: Array, high: Array, scale: float = 1.0) -> Array:
        """Returns the allowed image that is nearest to this one, which is `scale` times the pixels."""
        if self._nearest is None:
            return np.clip(image, scale * low, scale * high)
        return scale * _parts(self._nearest(_joined(image) / scale), len(image))

    def _first_penalty(self, pull: Array, threshold: float) -> float:
        """Returns a penalty that shrinks by about a difference between pixels, as one descent step shows it."""
        curvature = float((self._gains * pull) @ (self._matrix @ (self._gains * pull)))
        if curvature <= 0:
            return float((self._gains**2 * self._matrix.diagonal()).mean()) or 1.0
        rms = squared_norm(pull) ** 1.5 / curvature / self._shape[1]
        return threshold / rms * self._shape[1] / 16

    def _solver(self, start: Array) -> ShiftedSolver:
        if isinstance(self._matrix, SummedMatrix):
            return Subspace(
                self._matrix, self._gains, self._spectrum(start)[self._in_basis].astype(float), _MOST_PRODUCTS
            )
        return Inverted(self._gains[:, None] * self._matrix * self._gains)

    def _spectrum(self, image: Array) -> Array:
        return (self._transform @ image @ self._transform.T).ravel()

    def _linear_step(self, solver: ShiftedSolver, pull: Array, target: Array, penalty: float) -> Array:
        right, in_basis = self._spectrum(target), self._in_basis
        spectrum = right / self._coupling
        spectrum[in_basis] = solver.solve(
            penalty * self._coupling[in_basis].astype(float), pull + penalty * right[in_basis].astype(float)
        )
        return self._transform.T @ spectrum.reshape(self._shape) @ self._transform

    def _copies(self, image: Array) -> Array:
        """Returns what ADMM copies, (4 or 5, parts, n + 1, n + 1): the differences, and the image if bounded."""
        if not self._bounded:
            return _around_corners(image)
        return np.concatenate([_around_corners(image), np.pad(_BOUND_COUPLING * image, ((0, 0), (0, 1), (0, 1)))[None]])

    def _adjoint(self, copies: Array) -> Array:
        """Applies the adjoint of `_copies`, in the inner product that counts the corners on the sides half."""
        along_x, along_y = copies[0, :, :, 1:] + copies[1, :, :, :-1], copies[2, :, 1:] + copies[3, :, :-1]
        image = (along_x[:, :-1] - along_x[:, 1:] + along_y[:, :, :-1] - along_y[:, :, 1:]) * math.sqrt(0.5)
        return image + _BOUND_COUPLING * copies[4, :, :-1, :-1] if self._bounded else image

    def _proximal(self, copies: Array, threshold: Array | float) -> Array:
        lengths = np.maximum(_lengths(copies[:4]), np.finfo(copies.dtype).tiny)
        result = copies * (np.maximum(lengths - threshold, 0) / lengths)
        if self._bounded:
            result[4, :, :-1, :-1] = self._allowed(copies[4, :, :-1, :-1], self._low, self._high, _BOUND_COUPLING)
        return result


def _parts(pixels: Array, n_parts: int = 2) -> Array:
    return np.array([pixels.real, pixels.imag][:n_parts], float)


def _joined(image: Array) -> Array:
    """Undoes `_parts`."""
    return image[0] + 1j * image[1] if len(image) == 2 else image[0]


def _around_corners(image: Array) -> Array:
    """Returns the four differences around each corner over √2, as (4, parts, n + 1, n + 1)."""
    along_x, along_y = differences(image * math.sqrt(0.5))
    return np.array([along_x[:, :, :-1], along_x[:, :, 1:], along_y[:, :-1], along_y[:, 1:]])


def _lengths(differences: Array) -> Array:
    return np.sqrt(np.einsum("dpij,dpij->ij", differences, differences))
