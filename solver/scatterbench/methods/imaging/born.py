"""The linear baselines: the approximations of Born and of Rytov, with Tikhonov regularisation."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array, squared_norm
from scatterbench.errors import AccuracyError
from scatterbench.inverse.linalg.cholesky import cholesky_of, solve_with
from scatterbench.inverse.model.curvature import SummedMatrix
from scatterbench.inverse.model.misfit import Fit, Misfit, Point
from scatterbench.inverse.model.phases import phase_lag, weighted_empty
from scatterbench.inverse.model.quadratic import Quadratic
from scatterbench.inverse.priors.gaussian import Gaussian
from scatterbench.inverse.priors.shifted import Subspace
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.media.pixels import pixel_centres
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.imaging.pixel_problem import PixelProblem
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

_WEIGHTS = np.logspace(1, -4, 11)  # in units of the matrix's diagonal
# More products for each weight, with a matrix that is too large to form. In a wide scene each costs a solve.
_PRODUCTS, _WIDE_PRODUCTS = 8, 2
_GAIN = 0.98  # a weaker weight must lower the misfit to this share
_START_WEIGHT, _START_PRODUCTS = 10.0, 4  # this weight keeps the coarse modes, in which Rytov's picture is right


@built_in("born", ("solver", "bounds"))
@one_thread()
def linearise_once(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns argmin ½‖d − F′(0)z‖² + ½α‖z‖² for z = q + η.

    Rules for α that assume white noise fail here, where the error is mostly the approximation's own.
    So α falls for as long as that improves the fit of the full model.
    """
    return _linear_picture(PixelProblem(data, knowledge.settings), lambda fit: fit)


@built_in("rytov", ("solver", "bounds"), refuses=("far-field pattern", "magnitude alone"))
@one_thread()
def linearise_phase(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns what `born` does for the data u₀·log(u/u₀), with u the total field and u₀ that without the object.

    The logarithm's phase is unwrapped, so a smooth object may delay the wave by many cycles.
    """
    return _linear_picture(PixelProblem(data, knowledge.settings), _in_rytovs_form)


def rytov_start(problem: PixelProblem) -> Array:
    """Returns the pixels of a smooth picture from the unwrapped phases."""
    model = _model_of(_empty_fit(problem), _in_rytovs_form)
    modes = next(_without_bounds(model, np.array([_START_WEIGHT]), _START_PRODUCTS))
    return problem.allowed(_on_pixels(problem, model, modes))


def _in_rytovs_form(fit: Fit) -> Fit:
    channel = fit.term.channel
    residual = weighted_empty(channel) * phase_lag(channel, fit.residual)
    return replace(fit, residual=residual, value=squared_norm(residual) / 2)


def _empty_fit(problem: PixelProblem) -> Point:
    """Returns the fit of empty space, with an exact gradient and curvature, since no later step mends their errors."""
    exact = copy(problem)
    exact.slack, exact.kind_of_term = replace(problem.slack, reciprocal=False), Misfit
    return exact.point(problem.empty(), problem.bands()[-1])


def _model_of(point: Point, form: Callable[[Fit], Fit]) -> Quadratic:
    point = Point([form(fit) for fit in point.fits])
    return Quadratic.around(point, point.variances)


def _linear_picture(problem: PixelProblem, form: Callable[[Fit], Fit]) -> Reconstruction:
    best = _empty_fit(problem)
    model = _model_of(best, form)
    least = model.point.misfit
    with problem.budget.in_force(), suppress(AccuracyError):
        for weight, x in zip(_WEIGHTS, _minimisers(problem, model), strict=True):
            point = best.moved_to(x)
            misfit = Point([form(fit) for fit in point.fits]).misfit
            # The strongest weights change the fit little, since they leave little of the picture.
            if weight < _WEIGHTS[0] and misfit > (_GAIN if weight < 0.5 else 1) * least:
                break
            best, least = point, misfit
    return problem.picture_of(problem.checked(Descent(best, steps=1)))


def _minimisers(problem: PixelProblem, model: Quadratic) -> Iterator[Array]:
    """Yields the minimiser for each weight in turn."""
    n, bounds = problem.n_pixels, problem.settings.bounds
    inside = np.ones((n, n)) if problem.constraints.support is None else problem.constraints.support
    unbounded = _without_bounds(model, _WEIGHTS, _WIDE_PRODUCTS if problem.is_wide else _PRODUCTS)
    for weight, modes in zip(_WEIGHTS * model.precision, unbounded, strict=True):
        x = problem.basis.pack(_on_pixels(problem, model, modes))
        if bounds:
            low, high = np.repeat(problem.constraints.limits[: len(x) // n**2], n**2, axis=0).T
            prior = Gaussian(weight * (2 / n) ** 2, bounds=(low, high))  # a pixel's area over a sine's squared norm
            x = np.clip(x, low, high) if problem.is_wide else prior.minimiser(model, np.clip(x, low, high))
        yield x * problem.basis.spread(inside)


def _on_pixels(problem: PixelProblem, model: Quadratic, modes: Array) -> Array:
    sines = model.reduced.functions(pixel_centres(problem.n_pixels), len(model.reduced.modes))
    return sines @ model.reduced.unpack(modes) @ sines.T


def _without_bounds(model: Quadratic, weights: Array, products: int) -> Iterator[Array]:
    matrix, gradient = model.matrix, model.gradient
    subspace = (
        Subspace(matrix, 1.0, 0 * gradient, products * len(weights)) if isinstance(matrix, SummedMatrix) else None
    )
    for weight in weights * model.precision:
        if subspace:
            yield [subspace.solve(np.full(len(gradient), weight), -gradient) for _ in range(products)][-1]
        else:
            yield -solve_with(cholesky_of(np.asarray(matrix), weight), gradient)
