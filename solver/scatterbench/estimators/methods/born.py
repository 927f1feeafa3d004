"""The Born approximation, with Tikhonov regularisation."""

import math
from collections.abc import Iterator

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import AccuracyError
from scatterbench.estimators.catalogue import estimator
from scatterbench.estimators.knowledge import Knowledge
from scatterbench.inversion.joint_misfit import JointFit, Quadratic
from scatterbench.inversion.pixel_problem import PixelProblem
from scatterbench.inversion.reconstruction import Reconstruction
from scatterbench.inversion.total_variation import UNBOUNDED
from scatterbench.measurements import Measurements
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.sines import sines
from scatterbench.threads import one_thread

_WEIGHTS = np.logspace(1, -4, 11)  # in units of the matrix's diagonal
_GAIN = 0.98  # a weaker weight must lower the misfit to this share


@estimator("born")
@one_thread()
def linearise_once(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """argmin ½‖d − F′(0)z‖² + ½α‖z‖² for z = q + η.

    Rules for α that assume white noise fail here, where the error is mostly the approximation's own.
    So α falls for as long as that improves the fit of the full model.
    """
    problem = PixelProblem(data, knowledge.settings)
    best = JointFit.of(problem.channels, problem.empty())
    for index, pixels in enumerate(_solutions(problem, best.quadratic(best.matrices(knowledge.settings.absorbing)))):
        try:
            fit = JointFit.of(problem.channels, pixels, best)
        except AccuracyError:
            break
        # The strongest weights change the fit little, since they leave little of the picture.
        if index and fit.misfit > (_GAIN if _WEIGHTS[index] < 0.5 else 1) * best.misfit:
            break
        best = fit
    return problem.result(best.pixels, best.records(1, "step"))


def _solutions(problem: PixelProblem, model: Quadratic) -> Iterator[Array]:
    """The minimiser on pixels for each weight in turn."""
    unknowns, n = model.unknowns, problem.n_pixels
    basis = sines(pixel_centres(n), len(unknowns.modes))
    matrix, gradient = model.matrix / model.precision, model.gradient / model.precision
    eigenvalues, vectors = np.linalg.eigh(matrix)
    for weight in _WEIGHTS:
        x = -vectors @ (gradient @ vectors / (np.maximum(eigenvalues, 0) + weight))
        pixels = basis @ unknowns.unpack(x) @ basis.T
        if problem.settings.bounds:
            pixels = _within_bounds(problem, model, basis, weight, problem.allowed(pixels))
        yield pixels


def _within_bounds(problem: PixelProblem, model: Quadratic, basis: Array, weight: float, start: Array) -> Array:
    from scipy.optimize import Bounds, minimize  # slow to import, and seldom needed

    unknowns, scale = model.unknowns, (2 / len(basis)) ** 2  # a pixel's area over a sine's squared norm
    size = float(np.vdot(start, start).real) * model.precision * scale or 1.0

    def objective(values: Array) -> tuple[float, Array]:
        x = scale * unknowns.pack(basis.T @ values.view(start.dtype).reshape(start.shape) @ basis)
        bent, stiffness = model.matrix @ x, weight * model.precision * scale
        slope = scale * (basis @ unknowns.unpack(bent + model.gradient) @ basis.T).ravel().view(float)
        value = x @ (bent / 2 + model.gradient) + stiffness * (values @ values) / 2
        return value / size, (slope + stiffness * values) / size

    low, high = (
        np.tile(limit[: 1 + unknowns.absorbing], start.size)
        for limit in zip(problem.settings.bounds or UNBOUNDED, (0.0, math.inf), strict=True)
    )
    options = {"maxiter": 100, "gtol": 0.0, "ftol": 1e-7}
    found = minimize(objective, start.ravel().view(float), jac=True, bounds=Bounds(low, high), options=options)
    return found.x.view(start.dtype).reshape(start.shape)
