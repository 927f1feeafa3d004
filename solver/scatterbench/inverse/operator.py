"""The forward map on pixels, with its Jacobian, for those who write their own iteration."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from scatterbench.arrays import Array, count
from scatterbench.cautions import Caution, warn
from scatterbench.errors import InputError, StalledError
from scatterbench.forward.resolution import CHECK_LEVELS, DOUBLE_RESIDUAL, checked_tol
from scatterbench.forward.solvers import BY_SIZE, WIDE, chosen_solver, rough_tol
from scatterbench.forward.subgrid import extent
from scatterbench.inverse.bases.pixels import PixelBasis
from scatterbench.inverse.model.linearization import ForwardMap, Linearization
from scatterbench.inverse.model.problem import Setup, setups_for
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import checked_pixels, pixel_centres
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain, cut_to_disc, gathered_from_disc
from scatterbench.problem.host import Host
from scatterbench.problem.measurements import checked_wavenumbers
from scatterbench.runtime.threads import one_thread

# Of the contrast, for a central difference of J. Its square balances DOUBLE_RESIDUAL over it, at about 1e-7.
_STEP = 1e-4


class _LocalMap(NamedTuple):
    """F around one q. `jacobian_change` gives the derivative of J along a direction (n, n)."""

    field: Array
    jacobian: LinearOperator
    jacobian_change: Callable[[Array], LinearOperator]


class Operator:
    """q ↦ the scattered field, for a contrast q that is constant on each of n × n pixels of the square.

    q: (n_pixels, n_pixels), real or complex, with x along the first axis. `centres` holds the pixels' coordinates.
    The field is (n_wavenumbers, n_sources, n_receivers), and zero outside the acquisition's mask.
    The keywords are those of `simulate`, but pixels too rough for `tol` get a warning, not an error.

    A q in single precision is solved for to `tol`. Any other is solved for to 1e-11 on the same grid, which takes a few
    times longer and lets finite differences agree with the Jacobian. The fields of the last q are kept for `jacobian`.
    """

    def __init__(
        self,
        acquisition: Acquisition,
        wavenumbers: ArrayLike,
        n_pixels: int = 128,
        *,
        width: float = math.pi,
        tol: float | None = None,
        solver: str = BY_SIZE,
        host: Host | None = None,
        disc: bool = False,
        relative_to: Medium | ArrayLike | None = None,
    ) -> None:
        if not isinstance(acquisition, Acquisition):
            raise InputError(f"the first argument must be an Acquisition, not {type(acquisition).__name__}")
        self._domain, self._n_pixels = Domain(width, disc), count(n_pixels, "n_pixels")
        self._domain.require_outside(acquisition)
        self._basis = PixelBasis.square(len(self._cut(np.zeros((self._n_pixels,) * 2))))
        wavenumbers = checked_wavenumbers(wavenumbers, host)
        solver = chosen_solver(solver, wavenumbers, self._domain, host)
        tol = checked_tol(rough_tol(solver) if tol is None else tol)
        self._setups = setups_for(wavenumbers, acquisition, self._domain, host, relative_to, solver, tol)
        self._mask = acquisition.mask
        self._last: tuple[object, list[Linearization]] = (None, [])

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": (None, [])}

    @property
    def centres(self) -> Array:
        """Returns the pixels' coordinates (n_pixels,): q[i, j] lies around x = centres[i], y = centres[j]."""
        return self._domain.to_user(pixel_centres(self._n_pixels))

    def __call__(self, q: ArrayLike) -> Array:
        return np.array([part.setup.observable(part.field) for part in self._solved(q)], complex)

    def jacobian(self, q: ArrayLike) -> LinearOperator:
        """Returns the derivative J at q, from q.ravel() to field.ravel(). A product with J or Jᴴ takes one more solve.

        J is complex. For a real q, the gradient of ½‖F(q) − d‖² is the real part of Jᴴ(F(q) − d).
        In a `Dielectric` with several frequencies, J is linear over the real numbers only, and Jᴴ is its adjoint in
        the inner product Re⟨a, b⟩. The gradient's formula still holds.
        """
        return self._jacobian(self._solved(q))

    def torch(self, q: Any) -> Any:
        """Applies the map to a tensor (..., n_pixels, n_pixels), differentiably twice. It needs the extra `torch`."""
        try:
            from scatterbench.inverse.autograd import scatter
        except ModuleNotFoundError as error:
            if error.name != "torch":
                raise
            raise InputError("Operator.torch needs PyTorch: install scatterbench[torch]") from None
        return scatter(self._expansion, q)

    def _expansion(self, q: Array) -> _LocalMap:
        parts = self._solved(q)
        return _LocalMap(self(q), self._jacobian(parts), partial(self._jacobian_change, parts))

    def _jacobian(self, parts: list[Linearization]) -> LinearOperator:
        basis, mask, n = self._basis, self._mask, self._n_pixels

        @one_thread()
        def forward(change: Array) -> Array:
            pixels = self._cut(_finite(change).reshape(n, n))
            changes = [part.setup.observable(part.derivative(basis, pixels, part.rtol)) for part in parts]
            return np.array(changes, complex).ravel()

        @one_thread()
        def adjoint(residual: Array) -> Array:
            fields = _finite(residual).reshape(-1, *mask.shape) * mask
            images = [
                part.adjoint(basis, part.setup.observable.adjoint(part.field, field), part.rtol)
                for part, field in zip(parts, fields, strict=True)
            ]
            image = np.sum(images, axis=0)
            return (gathered_from_disc(image, n) if self._domain.disc else image).ravel()

        return LinearOperator((len(parts) * mask.size, n * n), forward, adjoint, dtype=complex)

    @one_thread()
    def _jacobian_change(self, parts: list[Linearization], direction: Array) -> LinearOperator:
        """Differences J in double precision on the grids of `parts`, since a change of grid would swamp the result."""
        scale = float(abs(_finite(direction)).max()) or 1.0
        step = _STEP * self._cut(direction.astype(np.result_type(direction, float)) / scale)
        ahead, behind = (self._jacobian([_moved(part, self._basis, move) for part in parts]) for move in (step, -step))
        return (ahead - behind) * (scale / (2 * _STEP))

    def _cut(self, pixels: Array) -> Array:
        return cut_to_disc(pixels) if self._domain.disc else pixels

    @one_thread()
    def _solved(self, q: ArrayLike) -> list[Linearization]:
        pixels, single = checked_pixels(q, "q"), np.asarray(q).dtype in (np.float32, np.complex64)
        if len(pixels) != self._n_pixels:
            raise InputError(f"q must have shape ({self._n_pixels}, {self._n_pixels}), not {pixels.shape}")
        key, (last_key, parts) = (single, pixels.tobytes()), self._last
        if key == last_key:
            return parts
        parts, pixels = [], self._cut(pixels)
        for setup in self._setups:
            try:
                parts.append(_linearized(setup, self._basis, pixels, single))
            except StalledError:
                warn(Caution("solver_changed", 'iteration stalls; going on with solver="hps"'), stacklevel=4)
                parts.append(_linearized(replace(setup, solver="hps"), self._basis, pixels, single))
        self._last = key, parts
        return parts


def _linearized(setup: Setup, basis: PixelBasis, pixels: Array, single: bool) -> Linearization:
    """Solves on the first grid that passes its check, which depends on the pixels alone."""
    forward = ForwardMap(setup, basis, pixels, double=not single and setup.solver == WIDE)
    ladder = forward.ladder
    rtol = ladder.rtol * math.sqrt(extent(pixels))
    at = forward.at(pixels, rtol, level=ladder.likely_level(basis.medium(pixels), basis.first_level(ladder, pixels)))
    while (checked := forward.check(at, ladder.promised_share * setup.tol, rtol))[0] > at.level:
        at = forward.at(pixels, rtol, at, checked[0])
    if checked[1] > setup.tol:
        warn(Caution("tol_not_reached", f"the pixels are too rough for tol = {setup.tol:g}; a larger tol is faster"), 5)
    if single or setup.solver == WIDE:
        return at
    # HPS's derivative is that of the equation, and matches its own differences only on a finer grid.
    level = at.level + CHECK_LEVELS * (setup.solver == "hps")
    return ForwardMap(setup, basis, pixels, double=True).at(pixels, min(rtol, DOUBLE_RESIDUAL), level=level)


def _moved(at: Linearization, basis: PixelBasis, step: Array) -> Linearization:
    forward = ForwardMap(at.setup, basis, at.coefficients, double=True)
    return forward.at(at.coefficients + step, min(at.rtol, DOUBLE_RESIDUAL), level=at.level)


def _finite(vector: Array) -> Array:
    if not np.isfinite(vector).all():
        raise InputError("the vector that multiplies the Jacobian is not finite")
    return np.asarray(vector)
