"""The forward map on pixels, with its Jacobian, for those who write their own iteration."""

import math
import warnings
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dctn
from scipy.sparse.linalg import LinearOperator

from scatterbench.acquisition import Acquisition, require_outside, rescaled
from scatterbench.arrays import Array, count, positive
from scatterbench.errors import AccuracyError, InputError, StalledError
from scatterbench.forward.accuracy import Ladder, checked_tol, relative_change, survey
from scatterbench.forward.interface import Axis, pixel_projector
from scatterbench.forward.model import ForwardModel, Solution, solver_named
from scatterbench.measurements import checked_wavenumbers
from scatterbench.media.pixels import Pixels, checked_pixels, pixel_centres, pixel_medium
from scatterbench.threads import one_thread

# Edges converge slowly and unevenly, so the grids that are compared lie far apart: 1.4 times the nodes.
_LEVEL_STEP = 4
_PILOT_SOURCES = 4
_MOST_TO_COME = 8.0
_MOST_NODES, _MOST_GROWTH = 120, 3  # refinement ends past both: nodes a side, and as a multiple of the first grid's
_DOUBLE_RESIDUAL = 1e-11  # a difference quotient with a step of 1e-6 then keeps five digits


@dataclass(frozen=True, eq=False)
class _Linearization:
    """The problem solved at one wavenumber, and the projection of pixels onto its grid."""

    solution: Solution
    projector: Array
    rtol: float

    def derivative(self, change: Array) -> Array:
        scale = abs(change).max() or 1.0  # keeps single precision in range
        return scale * self.solution.derivative(self.projector @ (change / scale) @ self.projector.T, self.rtol)

    def adjoint(self, residual: Array) -> Array:
        return self.projector.T @ self.solution.adjoint(residual, self.rtol) @ self.projector


class Operator:
    """q ↦ the scattered field, for a contrast q that is constant on each of n × n pixels of the square.

    q: (n_pixels, n_pixels), real or complex, with x along the first axis. `centres` holds the pixels' coordinates.
    The field is (n_wavenumbers, n_sources, n_receivers), and zero outside the acquisition's mask.
    `width`, `solver` and `tol` are those of `simulate`, but pixels too rough for `tol` get a warning, not an error.

    A q in single precision is iterated to `tol`. Any other is iterated to 1e-11, which takes a few times longer
    and lets finite differences agree with the Jacobian. The fields of the last q are kept for `jacobian`.
    """

    def __init__(
        self,
        acquisition: Acquisition,
        wavenumbers: ArrayLike,
        n_pixels: int = 128,
        *,
        width: float = math.pi,
        tol: float | None = None,
        solver: str = "spectral",
    ) -> None:
        if not isinstance(acquisition, Acquisition):
            raise InputError(f"the first argument must be an Acquisition, not {type(acquisition).__name__}")
        self._width, self._n_pixels = positive(width, "width"), count(n_pixels, "n_pixels")
        require_outside(acquisition, width)
        solver_named(solver)
        self._solver, self._tol = solver, checked_tol(1e-4 if tol is None else tol)
        self._acquisition = rescaled(acquisition, math.pi / width)
        self._wavenumbers = checked_wavenumbers(wavenumbers) * (width / math.pi)
        self._shape = (len(self._wavenumbers), *acquisition.mask.shape)
        self._last: tuple[object, list[_Linearization]] = (None, [])

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": (None, [])}

    @property
    def centres(self) -> Array:
        """(n_pixels,): q[i, j] is the contrast around x = centres[i], y = centres[j]."""
        return pixel_centres(self._n_pixels) * (self._width / math.pi)

    def __call__(self, q: ArrayLike) -> Array:
        return np.array([part.solution.data for part in self._solved(q)], complex) * self._acquisition.mask

    def jacobian(self, q: ArrayLike) -> LinearOperator:
        """The derivative J at q, from q.ravel() to field.ravel(). A product with J or Jᴴ takes one more solve.

        J is complex. For a real q, the gradient of ½‖F(q) − d‖² is the real part of Jᴴ(F(q) − d).
        """
        parts, mask, n = self._solved(q), self._acquisition.mask, self._n_pixels

        @one_thread()
        def forward(change: Array) -> Array:
            pixels = _finite(change).reshape(n, n)
            return np.array([part.derivative(pixels) * mask for part in parts], complex).ravel()

        @one_thread()
        def adjoint(residual: Array) -> Array:
            fields = _finite(residual).reshape(self._shape) * mask
            return np.sum([part.adjoint(field) for part, field in zip(parts, fields, strict=True)], axis=0).ravel()

        return LinearOperator((math.prod(self._shape), n * n), forward, adjoint, dtype=complex)

    def torch(self, q: Any) -> Any:
        """The same map for a tensor (..., n_pixels, n_pixels), differentiable once. Needs the extra `torch`."""
        try:
            from scatterbench.forward.autograd import scatter
        except ModuleNotFoundError as error:
            if error.name != "torch":
                raise
            raise InputError("Operator.torch needs PyTorch: install scatterbench[torch]") from None
        return scatter(self, q)

    @one_thread()
    def _solved(self, q: ArrayLike) -> list[_Linearization]:
        pixels, single = checked_pixels(q, "q"), np.asarray(q).dtype in (np.float32, np.complex64)
        if len(pixels) != self._n_pixels:
            raise InputError(f"q must have shape ({self._n_pixels}, {self._n_pixels}), not {pixels.shape}")
        key, (last_key, parts) = (single, pixels.tobytes()), self._last
        if key == last_key:
            return parts
        medium = pixel_medium(pixels)
        coarse, parts = survey(medium), []
        for k in self._wavenumbers:
            ladder = Ladder(self._solver, float(k), self._acquisition, self._tol, coarse)
            try:
                parts.append(_linearized(ladder, medium, single))
            except StalledError:
                warnings.warn('iteration stalls; going on with solver="hps"', stacklevel=4)
                parts.append(_linearized(replace(ladder, solver="hps"), medium, single))
        self._last = key, parts
        return parts


def _linearized(ladder: Ladder, medium: Pixels, single: bool) -> _Linearization:
    # The residual is measured over the whole square, but may all lie in a small object.
    size = abs(medium.coefficients)
    rtol = ladder.rtol * (size.mean() / math.sqrt((size**2).mean()) if size.any() else 1.0)
    model = _fine_enough(ladder, medium, rtol)
    model, rtol = (model, rtol) if single else (_in_double(model), min(rtol, _DOUBLE_RESIDUAL))
    solution = model.solve(model.axis.project(medium), rtol)
    return _Linearization(solution, pixel_projector(model.axis, len(medium.coefficients)), rtol)


def _fine_enough(ladder: Ladder, medium: Pixels, rtol: float) -> ForwardModel:
    """The first model that agrees with a coarser one, for a few of the sources. It depends on the medium alone."""
    stride, level = math.ceil(len(ladder.acquisition.mask) / _PILOT_SOURCES), ladder.first_level
    mask = ladder.acquisition.mask[::stride]
    mask = mask if mask.any() else ~mask
    model = ladder.model(level)
    most = max(_MOST_NODES, _MOST_GROWTH * len(model.axis.nodes))
    coarse = model.thinned(stride).solve(model.axis.project(medium), rtol)
    while len(model.axis.nodes) < most:
        try:
            model = ladder.model(level := level + _LEVEL_STEP)
        except AccuracyError:
            break
        pilot = model.thinned(stride)
        fine = pilot.solve(model.axis.project(medium), rtol, coarse)
        change = relative_change(coarse.data[mask], fine.data[mask])
        if change * _still_to_come(medium, coarse.model.axis, model.axis) <= ladder.tol / 2:
            return model
        coarse = fine
    warnings.warn(f"the pixels are too rough for tol = {ladder.tol:g}; a larger tol is faster", stacklevel=6)
    return model


def _still_to_come(medium: Pixels, coarse: Axis, fine: Axis) -> float:
    """The finer grid's error over the change between the two; at least 1.

    Both follow the detail that a grid leaves out. Until a small object is resolved, refining gains little of it.
    """
    squares = np.arange(len(medium.coefficients)) ** 2
    laplacian = np.maximum(squares[:, None] + squares, 1)
    detail = abs(dctn(medium.coefficients, norm="ortho")) ** 2 / laplacian
    before, left = (float(detail[laplacian > axis.cutoff**2].sum()) for axis in (coarse, fine))
    return min(max(left / (before - left or math.inf), 1.0), _MOST_TO_COME)


def _in_double(model: ForwardModel) -> ForwardModel:
    """The solvers iterate in the precision of the fields that they are given."""
    if model.dtype is np.complex128:
        return model
    double = copy(model)
    double.dtype, double.incident = np.complex128, model.incident.astype(complex)
    double.receivers = replace(model.receivers, basis=model.receivers.basis.astype(float))
    return double


def _finite(vector: Array) -> Array:
    if not np.isfinite(vector).all():
        raise InputError("the vector that multiplies the Jacobian is not finite")
    return np.asarray(vector)
