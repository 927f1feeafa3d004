"""Contrast source inversion with multiplicative regularisation.

The unknowns are the contrast q and the sources w = qu of every incident wave. They take turns to lower

    (Σ ‖d − Sw‖²/‖d‖² + Σ ‖q(u_inc + Gw) − w‖²/‖q u_inc‖²) · R(q),

summed over the wavenumbers, so no forward problem is solved (van den Berg and Abubakar, PIER 34, 2001). R is the total
variation ∫√(|∇q|² + δ²): as a factor it is strong while the fit is poor, and needs no weight (Abubakar and
van den Berg, IEEE Trans. Image Process. 10, 2001). The wavenumbers join in from the lowest up.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from scatterbench.arrays import Array, relative_distance, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.spectral.green import volume_potential
from scatterbench.inverse.model.misfit import Misfit, Point
from scatterbench.inverse.priors.constraints import Constraints
from scatterbench.inverse.priors.stencil import differences
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.steps.continuation import Band, climb
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.methods.catalogue import WIDE_SCENE, built_in
from scatterbench.methods.imaging.pixel_problem import PixelProblem, largest_guess
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.cores import each
from scatterbench.runtime.threads import one_thread
from scatterbench.runtime.work import BYTE, Budget, OutOfBudgetError, spend

_TURNS = 1024
_JUDGING = 0.3  # of the budget. The turns have a fixed number, so this is kept for solving the full model
_EXPECTED_CONTRAST = 1.0  # the grids resolve at least this
_ALWAYS_ALLOWED = 5.0  # a contrast, however high the wavenumber
_CONTRAST_STEPS = 2  # of conjugate gradients, in each turn
_PLAIN_SHARE = 0.4  # of the first band's turns go without R, which can flatten a strong object before it has formed
_LEAST_COST = 3e-3  # for each wavenumber, as R's weight: exact data would switch R off
_CHECK_EVERY, _SETTLED = 32, 4e-3  # stop once so many turns change q by less than this share
_PASSES = 40  # over the sources, in one step
_SOFTNESS = 0.03  # δ²·(pixel area) over the state error, for a contrast that peaks at 1


@built_in("csi", ("bounds", "initial"), refuses=(WIDE_SCENE,))
@one_thread()
def fit_contrast_sources(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Estimates q + η without solving a forward problem at each step, which suits strong objects."""
    problem = PixelProblem(data, replace(knowledge.settings, solver="spectral"))
    pixels, turns, levels = contrast_source_inversion(
        problem, problem.bands(), _TURNS, problem.constraints, problem.start()
    )
    reason = "budget" if problem.budget.exhausted else "step"
    problem.budget = Budget(_JUDGING * problem.budget.limit)
    x = problem.basis.pack(pixels)
    try:
        with problem.budget.in_force():
            terms = problem.terms(problem.channels[: len(levels)], x)
            point = Point([term.evaluate(x, level=level) for term, level in zip(terms, levels, strict=True)])
    except AccuracyError:
        return problem.picture(pixels, [], math.nan)
    return problem.picture_of(problem.checked(Descent(point, turns, reason), lambda finer: _resumed(problem, finer)))


class _Sources:
    """The contrast sources of one wavenumber.

    Fields are (n, n, n_waves) and carry the root of the quadrature weights, so their norms are plain sums.
    With a known background η they are the sources (q + η)u, and the data are those of their change.
    """

    def __init__(self, term: Misfit, pixels: Array, level: int = 0) -> None:
        self.channel, basis, ladder = term.channel, term.basis, replace(term.forward.ladder, solver="spectral")
        self.level = max(level, ladder.level_for_pixels(max(basis.peak(pixels), _EXPECTED_CONTRAST)))
        setup = self.channel.setup
        self.level = max(self.level, ladder.first_level) if setup.background else self.level
        self._model = model = cast(ForwardModel, replace(ladder, background=None).model(self.level))
        self._dispersion = setup.dispersion
        self._potential = volume_potential(model.axis, model.wavenumber, np.complex64)  # type: ignore[arg-type]
        self._projector = basis.projector(model.axis).astype(np.float32)
        root = np.sqrt(model.weights).astype(np.float32)
        self._root, self._analysis = root[:, :, None], self._potential.weighted_analysis(1 / root)
        self._receivers = (model.receivers.fields * self._root).reshape(root.size, -1).astype(np.complex64)
        # Single precision needs fields of order one, whatever the units and the distance to the sources.
        self._unit = math.sqrt(squared_norm(model.incident * self._root))
        incident = (model.incident * self._root / np.float32(self._unit)).astype(np.complex64)
        self._illumination = np.vecdot(incident, incident).real
        self._known: Array | None = None
        self._known_sources: Array | float = 0.0
        if setup.background:
            self._known = setup.background.contrast(model.axis, model.wavenumber).astype(np.complex64)
            self._known_sources = self._sources_in(self._known)
        self.sources = self._first_sources(pixels)
        self.fields = incident + self._radiate(self.sources)
        self._scattered = self._measure(self.sources - self._known_sources)
        self._direction, self._gradient = np.zeros_like(incident), np.zeros_like(incident)

    def on_nodes(self, pixels: Array) -> Array:
        return self._dispersion(self._projector @ pixels @ self._projector.T)

    def from_nodes(self, values: Array) -> Array:
        """Applies the adjoint of `on_nodes`."""
        return self._dispersion.adjoint(self._projector.T @ values @ self._projector)

    def pull(self) -> Array:
        """Returns Σ conj(u)·w over the waves, (n, n), for the part w of the sources that is left to the object."""
        own = self.sources if self._known is None else self.sources - self._known[:, :, None] * self.fields
        return np.vecdot(self.fields, own)

    def state_weight(self, contrast: Array) -> float:
        return 1 / (float(np.vdot(abs(contrast) ** 2, self._illumination)) or 1.0)

    def step(self, pixels: Array) -> tuple[float, float]:
        """Takes one Polak-Ribière step. Returns the data and state errors before it."""
        spend(_PASSES * BYTE * self.sources.nbytes + 16 * self.sources.shape[2] * self._receivers.size)
        contrast = self.on_nodes(pixels)
        weight, signal = self.state_weight(contrast), self.channel.signal
        contrast = self._whole(contrast).astype(np.complex64)[:, :, None]
        residual, state = self.channel.residual(self._scattered), contrast * self.fields - self.sources

        # G is symmetric, so its adjoint is its conjugate.
        gradient = self._radiate(contrast * state.conj()).conj()
        gradient -= state
        gradient *= weight
        gradient += self._send_back(self.channel.setup.observable.adjoint(self._scattered, residual) / signal)
        before = squared_norm(self._gradient)
        self._direction *= (
            max(0.0, (squared_norm(gradient) - float(np.vdot(gradient, self._gradient).real)) / before) if before else 0
        )
        self._direction -= gradient
        self._gradient = gradient

        radiated, measured = self._radiate(self._direction), self._measure(self._direction)
        curvature = weight * squared_norm(contrast * radiated - self._direction)
        curvature += squared_norm(self._recorded(measured)) / signal
        length = -float(np.vdot(gradient, self._direction).real) / (curvature or 1.0)
        self.sources += length * self._direction
        self.fields += length * radiated
        self._scattered += length * measured
        return squared_norm(residual) / signal, weight * squared_norm(state)

    def _first_sources(self, pixels: Array) -> Array:
        """Returns the sources of the contrast so far, or else the best multiple of the data sent back."""
        with suppress(AccuracyError):
            if pixels.any():
                return self._sources_in(self._whole(self.on_nodes(pixels)))
        setup = self.channel.setup
        wanted = -setup.observable.adjoint(np.zeros(setup.solved.mask.shape), self.channel.empty_residual)
        sources = self._send_back(wanted / self.channel.signal)
        measured = self._measure(sources)
        length = float(np.vdot(measured, wanted).real) / (squared_norm(self._recorded(measured)) or 1.0)
        return self._known_sources + sources * length

    def _recorded(self, field: Array) -> Array:
        """Returns the weighted complex values of a scattered field, even if only magnitudes are kept of them."""
        return self.channel.setup.observable.readout(field) * self.channel.setup.observable.weights

    def _whole(self, contrast: Array) -> Array:
        return contrast if self._known is None else contrast + self._known

    def _sources_in(self, contrast: Array) -> Array:
        fields = self._model.solve(contrast, self.channel.setup.tol / 2).fields
        return (contrast[:, :, None] * fields * self._root / self._unit).astype(np.complex64)

    def _radiate(self, sources: Array) -> Array:
        fields = self._potential(sources, self._analysis)
        fields *= self._root
        return fields

    def _measure(self, sources: Array) -> Array:
        by_span = sources.reshape(len(self._receivers), -1).T @ self._receivers
        return self._model.by_source(self._unit * by_span @ self._model.receivers.span.conj().T)

    def _send_back(self, values: Array) -> Array:
        """Applies the adjoint of `_measure`."""
        by_span = (self._unit * self._model.by_wave(values) @ self._model.receivers.span).conj().T.astype(np.complex64)
        return (self._receivers @ by_span).conj().reshape(*self._root.shape[:2], -1)


def contrast_source_inversion(
    problem: PixelProblem, bands: Sequence[Band], max_turns: int, constraints: Constraints, start: Array
) -> tuple[Array, int, list[int]]:
    """Returns the pixels, the turns taken, and the level of each wavenumber's grid. The bands share `max_turns`."""
    parts: list[_Sources] = []
    total, share = 0, max_turns // len(bands)

    def advance(pixels: Array, band: Band) -> tuple[Array, list[Record]]:
        nonlocal total
        parts.extend(_Sources(term, pixels) for term in problem.terms(band[len(parts) :], problem.basis.pack(pixels)))
        if not pixels.any():
            pixels = _fit_contrast(parts, [1.0] * len(parts), pixels, 0.0, 0.0, constraints)
        pixels, turns, misfit = _take_turns(
            parts, pixels, share, _PLAIN_SHARE * max_turns / len(bands) - total, constraints
        )
        total += turns
        return pixels, [Record(part.channel.k, total, misfit, "continued") for part in parts]

    return climb(problem, start, advance, bands, reported=False)[0][-1], total, [part.level for part in parts]


def _resumed(problem: PixelProblem, point: Point) -> Descent[Point]:
    """Takes some more turns, on the grids of `point`."""
    parts = [_Sources(fit.term, point.coefficients, fit.linearization.level) for fit in point.fits]
    pixels, turns, _ = _take_turns(parts, point.coefficients, _CHECK_EVERY, 0, problem.constraints)
    return Descent(point.moved_to(point.basis.pack(pixels)), turns)


def _take_turns(
    parts: Sequence[_Sources], pixels: Array, most: int, plain: float, constraints: Constraints
) -> tuple[Array, int, float]:
    """Returns the pixels, the turns taken, and the root of the mean cost. The first `plain` turns go without R."""
    absorbing = np.iscomplexobj(pixels)
    pixels = earlier = pixels.astype(np.complex64 if absorbing else np.float32)
    turn, cost = 0, math.inf
    with suppress(OutOfBudgetError):
        while turn < most:
            data_error, state_error = np.sum(each(partial(_Sources.step, pixels=pixels), parts), axis=0).tolist()
            weights = [part.state_weight(part.on_nodes(pixels)) for part in parts]
            cost = max(data_error + state_error, _LEAST_COST * len(parts))
            pixels = _fit_contrast(
                parts, weights, pixels, cost * (turn >= plain), state_error / len(parts), constraints
            )
            turn += 1
            if turn % _CHECK_EVERY == 0:
                if turn > plain + _CHECK_EVERY and relative_distance(pixels, earlier) <= _SETTLED:
                    break
                earlier = pixels
    return constraints.nearest(pixels.astype(complex if absorbing else float)), turn, math.sqrt(cost / len(parts))


def _fit_contrast(
    parts: Sequence[_Sources],
    weights: Sequence[float],
    pixels: Array,
    cost: float,
    state_error: float,
    constraints: Constraints,
) -> Array:
    """Lowers the state error plus cost·R/R(pixels), which is the product to first order."""
    absorbing, weighted = np.iscomplexobj(pixels), list(zip(parts, weights, strict=True))
    powers = [(part, weight * np.vecdot(part.fields, part.fields).real) for part, weight in weighted]
    pull = sum(part.from_nodes(weight * part.pull()) for part, weight in weighted)
    diagonal = sum(part.from_nodes(power).real for part, power in powers)
    diagonal = np.maximum(diagonal, 0.01 * np.mean(diagonal))
    smooth, smooth_diagonal = _edge_preserving(pixels, cost, _SOFTNESS * state_error * abs(pixels).max() ** 2)

    def curvature(change: Array) -> Array:
        return smooth(change) + sum(part.from_nodes(power * part.on_nodes(change)) for part, power in powers)

    residual = (pull if absorbing else np.real(pull)) - curvature(pixels)
    direction, before = np.zeros_like(pixels), math.inf
    for _ in range(_CONTRAST_STEPS):
        descent = residual / (diagonal + smooth_diagonal)
        now = float(np.vdot(residual, descent).real)
        if not now > 0:
            break
        direction = descent + now / before * direction
        bent = curvature(direction)
        length, before = now / float(np.vdot(direction, bent).real), now
        pixels, residual = pixels + length * direction, residual - length * bent
    # Data in the wrong units would drive q far past what the grids resolve.
    most = max(_ALWAYS_ALLOWED, largest_guess(parts[-1].channel.setup.k))
    return constraints.nearest(pixels * (most / np.maximum(abs(pixels), most)))


def _edge_preserving(pixels: Array, cost: float, floor: float) -> tuple[Callable[[Array], Array], Array]:
    """Returns half the Hessian of a quadratic above cost·R/R(pixels), as a function, and its diagonal.

    `floor` is δ² times a pixel's area.
    """
    # Slopes are taken at the pixels' centres. Those at the corners would draw a smooth object in coarser steps.
    along_x, along_y = (abs(step) ** 2 for step in _steps(pixels))
    slopes = np.sqrt((along_x[1:] + along_x[:-1] + along_y[:, 1:] + along_y[:, :-1]) / 2 + (floor or 1.0))
    stiffness = np.pad(cost / (4 * slopes.sum() * slopes), 1, "edge")
    in_x, in_y = stiffness[1:, 1:-1] + stiffness[:-1, 1:-1], stiffness[1:-1, 1:] + stiffness[1:-1, :-1]

    def apply(change: Array) -> Array:
        along_x, along_y = _steps(change)
        along_x, along_y = in_x * along_x, in_y * along_y
        return along_x[:-1] - along_x[1:] + along_y[:, :-1] - along_y[:, 1:]

    return apply, in_x[1:] + in_x[:-1] + in_y[:, 1:] + in_y[:, :-1]


def _steps(pixels: Array) -> tuple[Array, Array]:
    """Returns the `differences` across the pixels' own sides, (n + 1, n) and (n, n + 1), with zero outside."""
    along_x, along_y = differences(pixels)
    along_x[:: len(pixels)] /= 2
    along_y[:, :: len(pixels)] /= 2
    return along_x[:, 1:-1], along_y[1:-1]
