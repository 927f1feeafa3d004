"""Contrast source inversion with multiplicative regularisation.

The unknowns are the contrast q and the sources w = qu of every incident wave. They take turns to lower

    (Σ ‖d − Sw‖²/‖d‖² + Σ ‖q(u_inc + Gw) − w‖²/‖q u_inc‖²) · R(q),

summed over the wavenumbers, so no forward problem is solved (van den Berg and Abubakar, PIER 34, 2001). R is the total
variation ∫√(|∇q|² + δ²): as a factor it is strong while the fit is poor, and needs no weight (Abubakar and
van den Berg, IEEE Trans. Image Process. 10, 2001). The wavenumbers join in from the lowest up.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.forward.spectral.green import VolumePotential
from scatterbench.inversion.pixel_problem import Channel, PixelProblem, distance, from_nodes, on_nodes, peak

_EXPECTED_CONTRAST = 1.0  # the grids resolve at least this
_DENSEST, _SHORTEST_WAVE = 5.0, 18.0  # |q| may reach the first, or give this wavenumber inside
_CONTRAST_STEPS = 2  # of conjugate gradients, in each turn
_PLAIN_SHARE = 0.4  # of the first band's turns go without R, which can flatten a strong object before it has formed
_LEAST_COST = 3e-3  # for each wavenumber, as R's weight: exact data would switch R off
_CHECK_EVERY, _SETTLED = 32, 4e-3  # stop once so many turns change q by less than this share
_SOFTNESS = 0.03  # δ²·(pixel area) over the state error, for a contrast that peaks at 1


class _Sources:
    """The contrast sources of one wavenumber.

    Fields are (n, n, n_sources) and carry the root of the quadrature weights, so their norms are plain sums.
    """

    def __init__(self, channel: Channel, pixels: Array) -> None:
        self.channel = channel
        self._model = model = channel.model(max(peak(pixels), _EXPECTED_CONTRAST), "spectral")
        self.axis, self._potential = model.axis, VolumePotential(model.axis, model.k, model.dtype)  # type: ignore[arg-type]
        root = np.sqrt(model.weights).astype(np.float32)
        self._root, self._analysis = root[:, :, None], self._potential.weighted_analysis(1 / root)
        self._receivers = (model.receivers.fields * self._root).reshape(root.size, -1)
        # Single precision needs fields of order one, whatever the units and the distance to the sources.
        self._unit = math.sqrt(squared_norm(model.incident * self._root))
        incident = model.incident * self._root / np.float32(self._unit)
        self._illumination = _pointwise(incident, incident).real
        self.sources = self._first_sources(pixels, incident)
        self.fields = incident + self._radiate(self.sources)
        self._scattered = self._measure(self.sources)
        self._direction, self._gradient = np.zeros_like(incident), np.zeros_like(incident)

    def state_weight(self, contrast: Array) -> float:
        return 1 / (float(np.vdot(abs(contrast) ** 2, self._illumination)) or 1.0)

    def step(self, pixels: Array) -> tuple[float, float]:
        """One Polak-Ribière step. Returns the data and state errors before it."""
        contrast = on_nodes(pixels, self.axis)
        weight, signal = self.state_weight(contrast), self.channel.signal
        contrast = contrast.astype(np.complex64)[:, :, None]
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
        curvature += squared_norm(measured * self.channel.setup.acquisition.mask) / signal
        length = -float(np.vdot(gradient, self._direction).real) / (curvature or 1.0)
        self.sources += length * self._direction
        self.fields += length * radiated
        self._scattered += length * measured
        return squared_norm(residual) / signal, weight * squared_norm(state)

    def _first_sources(self, pixels: Array, incident: Array) -> Array:
        """Those of the contrast so far, or else the best multiple of the data sent back."""
        if pixels.any():
            try:
                fields = self.channel.solve(pixels, model=self._model).fields * self._root / self._unit
                return (on_nodes(pixels, self.axis)[:, :, None] * fields).astype(np.complex64)
            except AccuracyError:
                pass
        nothing = np.zeros(self.channel.data.shape)
        wanted = -self.channel.setup.observable.adjoint(nothing, self.channel.residual(nothing))
        sources = self._send_back(wanted / self.channel.signal)
        measured = self._measure(sources) * self.channel.setup.acquisition.mask
        return sources * (float(np.vdot(measured, wanted).real) / (squared_norm(measured) or 1.0))

    def _radiate(self, sources: Array) -> Array:
        fields = self._potential(sources, self._analysis)
        fields *= self._root
        return fields

    def _measure(self, sources: Array) -> Array:
        by_span = sources.reshape(len(self._receivers), -1).T @ self._receivers
        return self._unit * by_span @ self._model.receivers.span.conj().T

    def _send_back(self, values: Array) -> Array:
        """The adjoint of `_measure`."""
        by_span = (self._unit * values @ self._model.receivers.span).conj().T.astype(np.complex64)
        return (self._receivers @ by_span).conj().reshape(*self._root.shape[:2], -1)


def contrast_source_inversion(
    problem: PixelProblem, bands: Sequence[Sequence[Channel]], max_turns: int
) -> tuple[Array, int]:
    """The pixels, and the turns taken. The bands share `max_turns`."""
    pixels, total = problem.empty(), 0
    parts: list[_Sources] = []
    plain = _PLAIN_SHARE * max_turns / len(bands)
    for band in bands:
        parts += [_Sources(channel, pixels) for channel in band[len(parts) :]]
        if not pixels.any():
            pixels = _fit_contrast(problem, parts, [1.0] * len(parts), pixels, 0.0, 0.0)
        earlier = pixels
        for turn in range(1, max_turns // len(bands) + 1):
            data_error, state_error = np.sum([part.step(pixels) for part in parts], axis=0)
            weights = [part.state_weight(on_nodes(pixels, part.axis)) for part in parts]
            cost = max(data_error + state_error, _LEAST_COST * len(parts)) if total >= plain else 0.0
            pixels = _fit_contrast(problem, parts, weights, pixels, cost, state_error / len(parts))
            total += 1
            if turn % _CHECK_EVERY == 0:
                if total > plain + _CHECK_EVERY and distance(pixels, earlier) <= _SETTLED:
                    break
                earlier = pixels
    return pixels, total


def _fit_contrast(
    problem: PixelProblem,
    parts: Sequence[_Sources],
    weights: Sequence[float],
    pixels: Array,
    cost: float,
    state_error: float,
) -> Array:
    """Lower the state error plus cost·R/R(pixels), which is the product to first order."""
    n = len(pixels)
    powers = [weight * _pointwise(p.fields, p.fields).real for p, weight in zip(parts, weights, strict=True)]
    pull = sum(
        from_nodes(weight * _pointwise(p.fields, p.sources), p.axis, n)
        for p, weight in zip(parts, weights, strict=True)
    )
    diagonal = sum(from_nodes(power, p.axis, n) for p, power in zip(parts, powers, strict=True))
    diagonal = np.maximum(diagonal, 0.01 * np.mean(diagonal))
    smooth, smooth_diagonal = _edge_preserving(pixels, cost, _SOFTNESS * state_error * abs(pixels).max() ** 2)

    def curvature(change: Array) -> Array:
        return smooth(change) + sum(
            from_nodes(power * on_nodes(change, p.axis), p.axis, n) for p, power in zip(parts, powers, strict=True)
        )

    residual = (pull if problem.settings.absorbing else np.real(pull)) - curvature(pixels)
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
    # Data in the wrong units would drive q far past what the grids resolve, and make it dear to solve for.
    densest = max(_DENSEST, (_SHORTEST_WAVE / parts[-1].channel.setup.k) ** 2)
    return problem.allowed(pixels * (densest / np.maximum(abs(pixels), densest)))


def _edge_preserving(pixels: Array, cost: float, floor: float) -> tuple[Callable[[Array], Array], Array]:
    """Half the Hessian of a quadratic above cost·R/R(pixels), as a function, and its diagonal.

    `floor` is δ² times a pixel's area.
    """
    along_x, along_y = (abs(step) ** 2 for step in _steps(pixels))
    squares = (along_x[1:] + along_x[:-1] + along_y[:, 1:] + along_y[:, :-1]) / 2
    slopes = np.sqrt(squares + (floor or 1.0))
    stiffness = np.pad(cost / (2 * slopes.sum() * slopes), 1, "edge")
    in_x, in_y = (stiffness[1:, 1:-1] + stiffness[:-1, 1:-1]) / 2, (stiffness[1:-1, 1:] + stiffness[1:-1, :-1]) / 2

    def apply(change: Array) -> Array:
        along_x, along_y = _steps(change)
        return -np.diff(in_x * along_x, axis=0) - np.diff(in_y * along_y, axis=1)

    return apply, in_x[1:] + in_x[:-1] + in_y[:, 1:] + in_y[:, :-1]


def _steps(pixels: Array) -> tuple[Array, Array]:
    """Differences across the pixels' sides, (n + 1, n) and (n, n + 1), with zero outside the square."""
    padded = np.zeros((len(pixels) + 2,) * 2, pixels.dtype)
    padded[1:-1, 1:-1] = pixels
    return padded[1:, 1:-1] - padded[:-1, 1:-1], padded[1:-1, 1:] - padded[1:-1, :-1]


def _pointwise(first: Array, second: Array) -> Array:
    """Σ over the sources of conj(first)·second, (n, n)."""
    return np.vecdot(first, second)
