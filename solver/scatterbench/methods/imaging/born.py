"""The Born approximation, with Tikhonov regularisation."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.inverse.linalg.cholesky import cholesky_of, solve_with
from scatterbench.inverse.model.curvature import SummedMatrix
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
_PRODUCTS = 8  # more for each weight, with a matrix that is too large to form
_GAIN = 0.98  # a weaker weight must lower the misfit to this share


@built_in("born", ("solver", "bounds"))
@one_thread()
def linearise_once(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns argmin ½‖d − F′(0)z‖² + ½α‖z‖² for z = q + η.

    Rules for α that assume white noise fail here, where the error is mostly the approximation's own.
    So α falls for as long as that improves the fit of the full model.
    """
    problem = PixelProblem(data, knowledge.settings)
    problem.slack = replace(problem.slack, reciprocal=False)  # no later step mends the errors of its gradient
    best = problem.point(problem.empty())
    model = Quadratic.around(best, best.variances)
    with problem.budget.in_force(), suppress(AccuracyError):
        for weight, x in zip(_WEIGHTS, _minimisers(problem, model), strict=True):
            point = best.moved_to(x)
            # The strongest weights change the fit little, since they leave little of the picture.
            if weight < _WEIGHTS[0] and point.misfit > (_GAIN if weight < 0.5 else 1) * best.misfit:
                break
            best = point
    return problem.picture_of(problem.checked(Descent(best, steps=1)))


def _minimisers(problem: PixelProblem, model: Quadratic) -> Iterator[Array]:
    """Yields the minimiser for each weight in turn."""
    n, bounds = problem.n_pixels, problem.settings.bounds
    inside = np.ones((n, n)) if problem.constraints.support is None else problem.constraints.support
    sines = model.reduced.functions(pixel_centres(n), len(model.reduced.modes))
    for weight, modes in zip(_WEIGHTS * model.precision, _without_bounds(model), strict=True):
        coefficients = model.reduced.unpack(modes)
        x = problem.basis.pack(sines @ coefficients @ sines.T)
        if bounds:
            low, high = np.repeat(problem.constraints.limits[: len(x) // n**2], n**2, axis=0).T
            prior = Gaussian(weight * (2 / n) ** 2, bounds=(low, high))  # a pixel's area over a sine's squared norm
            x = prior.minimiser(model, np.clip(x, low, high))
        yield x * problem.basis.spread(inside)


def _without_bounds(model: Quadratic) -> Iterator[Array]:
    matrix, gradient = model.matrix, model.gradient
    subspace = (
        Subspace(matrix, 1.0, 0 * gradient, _PRODUCTS * len(_WEIGHTS)) if isinstance(matrix, SummedMatrix) else None
    )
    for weight in _WEIGHTS * model.precision:
        if subspace:
            yield [subspace.solve(np.full(len(gradient), weight), -gradient) for _ in range(_PRODUCTS)][-1]
        else:
            yield -solve_with(cholesky_of(np.asarray(matrix), weight), gradient)
