"""Gauss-Newton and recursive linearization."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.analysis.published import published_errors
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model.empty_space import is_well_posed
from scatterbench.inverse.model.problem import Setup
from scatterbench.inverse.steps.gauss_newton import minimise
from scatterbench.inverse.steps.quasi_newton import QuasiNewtonSteps
from scatterbench.inverse.stopping import default_rule, strict_rule
from scatterbench.media.backgrounds import resonant
from scatterbench.media.catalogue import BACKGROUNDS
from scatterbench.media.scatterers import bumps, submarine
from scatterbench.media.sines import Series
from scatterbench.suite.jobs.distances import relative_errors as errors
from support import add, distance, gaussian, sine_series

PAPER_RING, LOW_BAND = sb.Acquisition.ring(), np.arange(1, 9.6, 0.5)


def test_the_curve_without_background_meets_the_published_one():
    image = sb.invert(sb.simulate(bumps, LOW_BAND, PAPER_RING, tol=1e-5))
    published = published_errors().query("method == 'rla'").sort_values("k").error
    assert image.converged
    assert abs(errors(image, bumps) - published).max() <= 1.5e-3


@pytest.mark.parametrize("case", ["weak", "strong", "priors"])
def test_default_stopping_moves_no_error_from_the_strict_one(case):
    rng, truth, method, priors = np.random.default_rng(0), bumps, "rla", {}
    background, k = resonant(rng, 10 if case == "weak" else 80), LOW_BAND
    if case == "priors":
        truth, method, background, k = submarine, "sisdp", BACKGROUNDS["anisotropic"].draw(rng, 16 / 30), LOW_BAND[:9]
        priors = {"scatterer_prior": sb.Prior((10, 1e-4)), "background_prior": sb.Prior((1e-4, 10))}
    data = sb.simulate(add(truth, background), k, PAPER_RING, tol=1e-5)
    default, strict = (
        errors(sb.estimate(method, data, stopping=rule, **priors), truth) for rule in ("default", "strict")
    )
    assert (abs(default - strict) <= np.maximum(5e-3 * strict, 2e-4)).all()


@pytest.mark.parametrize("solver", ["spectral", "hps"])
@pytest.mark.parametrize("kind", ["plain", "phaseless", "absorbing", "points", "known background"])
def test_a_medium_in_the_basis_is_recovered(solver, kind, ring):
    truth = sine_series(0, 0.04)
    if kind == "absorbing":
        truth = Series(truth.coefficients + 1j * sine_series(1, 0.02).coefficients)
    acquisition = sb.Acquisition(4 * ring.sources, ring.receivers, kind="point") if kind == "points" else ring
    known = gaussian(0.3, (0.4, 0)) if kind == "known background" else None
    data = sb.simulate(add(truth, known) if known else truth, [2.5, 1, 2], acquisition, phaseless=kind == "phaseless")
    image = sb.invert(data, solver=solver, background=known, absorbing=kind == "absorbing")
    assert image.converged
    assert distance(image.coefficients[-1], truth.coefficients) < 1e-3
    assert [record.k for record in image.records[0]] == [1, 2, 2.5]
    assert np.count_nonzero(image.at(1).coefficients[-1]) == 1


def test_physical_units():
    truth, scale = sine_series(0, 0.04), 0.2 / np.pi
    data = sb.simulate(
        lambda x, y: truth(x / scale, y / scale),
        np.array([1, 2.5]) / scale,
        sb.Acquisition.ring(12, 32, 0.3),
        width=0.2,
    )
    x = np.linspace(-0.15, 0.15, 7)
    assert distance(sb.invert(data)(x, 0.03), truth(x / scale, 0.03 / scale)) < 1e-3


def test_damping_rescues_noisy_data_from_a_quarter_circle():
    data = sb.simulate(bumps, np.arange(1, 6.1), sb.Acquisition.ring(12, 32, aperture=90), noise=0.1, seed=0)
    damped, free = (errors(sb.invert(data, damping=damping), bumps)[-1] for damping in (True, False))
    assert damped < 0.75 < free
    assert errors(sb.invert(replace(data, noise=None)), bumps)[-1] < 0.75


def test_no_signal_gives_no_contrast(ring):
    image = sb.invert(sb.simulate(lambda x, y: 0, [1, 2], ring))
    assert image.converged
    assert not image.coefficients.any()


@dataclass
class Point:
    x: np.ndarray
    value: float
    misfit: float = 1.0


class Arctangent:
    """½ arctan(x)², on which full Gauss-Newton steps diverge from |x| > 1.4."""

    def __init__(self, sign=1):
        self.sign, self.visited = sign, []

    def evaluate(self, x, near=None):
        return Point(x, np.arctan(x[0]) ** 2 / 2)

    def steps(self, point, rule, fresh):
        return QuasiNewtonSteps(self, point, rule, fresh)

    def value(self, point):
        return point.value

    def uncertainty(self, point):
        return 0.0

    def signal(self, point):
        return 1.0

    def gradient(self, point):
        self.visited.append(point.value)
        return self.sign * np.arctan(point.x) / (1 + point.x**2)

    def inverse_curvature(self, point, exact, shift):
        return lambda gradient: gradient * (1 + point.x**2) ** 2 / (1 + shift)

    def size(self, x):
        return abs(x[0])


@pytest.mark.parametrize("rule", [default_rule(1e-6), strict_rule(1e-6)])
def test_no_accepted_step_raises_the_objective(rule):
    objective = Arctangent()
    descent = minimise(objective, objective.evaluate(np.array([5.0])), rule)
    assert descent.reason == "step"
    assert abs(descent.x[0]) < 1e-5
    assert (np.diff(objective.visited) <= 0).all()


def test_failures_are_reported_as_such():
    start = Arctangent().evaluate(np.array([1.0]))
    uphill = minimise(Arctangent(sign=-1), start, default_rule(1e-6))
    cut_short = minimise(Arctangent(), start, replace(strict_rule(1e-6), max_steps=1))
    assert [(one.steps, one.reason) for one in (uphill, cut_short)] == [(0, "stalled"), (1, "max_steps")]
    assert not sb.Record(1, 20, 0.5, "max_steps").converged


def test_the_short_cuts_are_kept_from_problems_that_would_magnify_their_errors():
    ring, arc = (Setup(4.0, sb.Acquisition.ring(aperture=angle), False, "spectral", 1e-4) for angle in (360, 90))
    visible, every = SineBasis(visible_modes(4, 12), False), SineBasis(np.ones((12, 12), bool), False)
    assert is_well_posed(ring, visible) and not is_well_posed(arc, visible)
    assert is_well_posed(ring, every, np.full((12, 12), 10.0)) and not is_well_posed(
        ring, every, np.full((12, 12), 1e-4)
    )
