"""None"""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

from scatterbench.errors import InputError
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.priors.admm import Admm
from scatterbench.inverse.priors.stencil import slopes
from scatterbench.media.pixels import pixel_means, pixels_to_sines


def small_problem(absorbing):
    rng = np.random.default_rng(3)
    unknowns = SineBasis(np.add.outer(np.arange(4), np.arange(4)) < 5, absorbing)
    truth = np.zeros((6, 6), complex)
    truth[1:4, 2:] = 1 + 0.5j
    z = unknowns.pack(pixels_to_sines(truth)[:4, :4])
    rows = rng.standard_normal((len(z) - 2, len(z)))  # W is singular
    return unknowns, rows.T @ rows, z + 0.05 * rng.standard_normal(len(z)), rng.uniform(0.05, 0.15, (7, 7))


def denoising(n, radius=0.8):
    """The problem of ½∫(q − disc)² on n × n pixels, and its linear term."""
    disc = pixel_means(lambda x, y: 1.0 * (x**2 + y**2 < radius**2), n)[0]
    problem = Admm(np.eye(n * n) * (math.pi / 2) ** 2, SineBasis(np.ones((n, n), bool), False), n)
    return problem, pixels_to_sines(disc).ravel() * (math.pi / 2) ** 2


@pytest.mark.parametrize(("absorbing", "bounds"), [(False, (-np.inf, np.inf)), (False, (0, 0.6)), (True, (0, 0.6))])
def test_the_minimiser_agrees_with_scipy(absorbing, bounds):
    unknowns, matrix, z, weight = small_problem(absorbing)
    found = Admm(matrix, unknowns, 6, bounds, (0, 0.3)).minimise(matrix @ z, weight, None, 1e-7, 20_000)

    # The same objective from its definition, with |∇q| rounded off ever less.
    units = np.eye(36).reshape(36, 6, 6)
    units = np.concatenate([units, 1j * units]) if absorbing else units
    analysis = np.array([unknowns.pack(pixels_to_sines(unit)[:4, :4]) for unit in units]).T
    signs = np.array([-1, *[1] * 6, -1])
    odd = np.pad(units, ((0, 0), (1, 1), (1, 1)), "edge") * np.outer(signs, signs)
    a, b, c, d = odd[:, :-1, :-1], odd[:, 1:, :-1], odd[:, 1:, 1:], odd[:, :-1, 1:]
    steps = np.moveaxis(np.array([b - a, c - b, d - c, a - d]), 1, -1) / math.sqrt(2)
    weights = weight * np.outer(*[[0.5, *[1] * 5, 0.5]] * 2) * math.pi / 6

    def objective(x, rounding):
        residual, step = analysis @ x - z, steps @ x
        lengths = np.sqrt((abs(step) ** 2).sum(axis=0) + rounding**2)
        slope = np.tensordot(weights / lengths * step.conj(), steps, 3).real
        return residual @ matrix @ residual / 2 + (weights * lengths).sum(), analysis.T @ matrix @ residual + slope

    x, limits = np.zeros(len(units)), [bounds] * 36 + [(0, 0.3)] * (36 * absorbing)
    for rounding in (1e-2, 1e-4, 1e-6):
        options = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 3000}
        x = minimize(objective, x, (rounding,), "L-BFGS-B", True, bounds=limits, options=options).x
    assert found.converged
    assert found.pixels == pytest.approx(np.tensordot(x, units, 1), abs=2e-3)
    assert found.x == pytest.approx(analysis @ x, abs=1e-3)


def test_a_disc_loses_the_height_that_theory_gives():
    """Denoising a disc of radius r with the weight λ lowers it by 2λ/r."""
    (coarse, coarse_linear), (problem, linear) = denoising(16), denoising(32)
    found = problem.minimise(linear, 0.1)
    # Pixels lengthen an outline by O(1/n), which extrapolation removes.
    height = 2 * found.pixels[16, 16] - coarse.minimise(coarse_linear, 0.1).pixels[8, 8]
    assert height == pytest.approx(1 - 2 * 0.1 / 0.8, abs=0.01)
    assert problem.minimise(linear, 0.1, found).iterations < found.iterations / 2

    spare_edges = 0.1 / (1 + 10 * slopes(found.pixels) / slopes(found.pixels).max())
    assert problem.minimise(linear, spare_edges, found).pixels[16, 16] > 0.9
    flattened = problem.minimise(linear, 0.6)
    assert flattened.converged
    assert abs(flattened.pixels).max() < 1e-3
    assert not problem.minimise(0 * linear, 0.1).pixels.any()


def test_impossible_problems_are_refused():
    unknowns, matrix, *_ = small_problem(False)
    with pytest.raises(InputError, match="cannot hold"):
        Admm(matrix, unknowns, 3)
    with pytest.raises(InputError, match="lower bound"):
        Admm(matrix, unknowns, 6, (1, 0))
