"""What large problems rely on: compressed antennas, matrices that only multiply, longer strides, and several cores."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.radial import mie_field, radial_field
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.model import misfit
from scatterbench.inverse.model.curvature import Part, SummedMatrix
from scatterbench.inverse.model.problem import Problem
from scatterbench.inverse.priors.shifted import Subspace
from scatterbench.media.families import embedded_shapes
from scatterbench.media.pixels import pixel_centres
from scatterbench.runtime.cores import using_cores
from support import distance, gaussian

DENSE = sb.Acquisition.ring(50, 140, 4.0)
ACQUISITIONS = {
    "plane": DENSE,
    "points": sb.Acquisition(5 * DENSE.sources, DENSE.receivers, kind="point"),
    "near": sb.Acquisition(2.3 * DENSE.sources, 0.58 * DENSE.receivers, kind="point"),
    "far": sb.Acquisition.ring(50, 140, far_field=True),
    "arc": sb.Acquisition.ring(50, 140, aperture=70),
    "masked": replace(DENSE, mask=np.random.default_rng(0).random((50, 140)) < 0.5),
}
CENTRE, POINTS = (0.2, -0.1), pixel_centres(96)


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
@pytest.mark.parametrize("name", ACQUISITIONS)
def test_compressed_antennas_meet_tol(name, tol):
    acquisition = ACQUISITIONS[name]
    exact = radial_field(lambda r: 0.8 * np.exp(-12 * r**2), 3, acquisition, 1.35, CENTRE) * acquisition.mask
    assert distance(sb.simulate(gaussian(0.8, CENTRE, 12), [3], acquisition, tol=tol).field[0], exact) < tol


def test_compressed_antennas_meet_tol_on_a_strong_disc():
    data = sb.simulate(lambda x, y: 2.0 * (np.hypot(x, y) < 1.2), [7], DENSE, tol=1e-3)
    assert distance(data.field[0], mie_field([1.2], [2.0], 7, DENSE)) < 1e-3


def test_the_waves_stop_growing_with_the_antennas():
    models = [ForwardModel("spectral", 8.0, 10, 1e-3, sb.Acquisition.ring(n, n, 30)) for n in (120, 480)]
    assert abs(np.diff([model.incident.shape[2] for model in models])) <= 2
    assert max(models[1].incident.shape[2], models[1].receivers.span.shape[1]) < 4 * 8 + 25


@pytest.mark.parametrize("absorbing", [False, True])
@pytest.mark.parametrize(("name", "phaseless"), [("plane", False), ("masked", False), ("points", True)])
def test_the_gradient_and_both_kinds_of_matrix_match_differences(name, phaseless, absorbing):
    data = sb.simulate(gaussian(0.3), [2], ACQUISITIONS[name], phaseless=phaseless, tol=1e-4)
    basis = SineBasis.within(4, absorbing)
    x, direction = 0.05 * np.random.default_rng(1).standard_normal((2, len(basis.zeros())))
    term = misfit.Misfit(Problem(data, sb.Settings(tol=1e-7)).channels[0], basis, x)
    here, ahead, behind = (term.evaluate(x + step * direction, close=True) for step in (0, 1e-3, -1e-3))
    assert term.gradient(here) @ direction == pytest.approx((ahead.value - behind.value) / 2e-3, rel=1e-4)
    formed, product = term.matrix(here, exact=True), here.linearization.product_matrix(basis)
    curvature = np.linalg.norm((ahead.residual - behind.residual) / 2e-3) ** 2
    assert direction @ formed @ direction == pytest.approx(curvature, rel=2e-2)
    assert distance(product @ direction, formed @ direction) < 1e-5


def test_the_diagonal_of_a_matrix_that_only_multiplies_is_estimated():
    basis, channel = SineBasis.within(24), Problem(strong()[1], sb.Settings(tol=1e-3)).channels[-1]
    at = misfit.Misfit(channel, basis, basis.zeros()).evaluate(basis.zeros()).linearization
    assert distance(at.product_matrix(basis).diagonal(), at.matrix(basis).diagonal()) < 0.4


def test_the_operator_has_its_adjoint_with_compressed_antennas():
    operator, rng = sb.Operator(ACQUISITIONS["masked"], [2.0], 5, tol=1e-2), np.random.default_rng(2)
    (q, change), residual = 0.2 * rng.random((2, 5, 5)), rng.standard_normal(50 * 140)
    jacobian = operator.jacobian(q)
    product = jacobian @ change.ravel()
    assert distance(product, (operator(q + 1e-6 * change) - operator(q - 1e-6 * change)).ravel() / 2e-6) < 1e-5
    assert np.vdot(jacobian.H @ residual, change) == pytest.approx(np.vdot(residual, product), rel=1e-6)


def test_a_subspace_solves_for_shifts_and_sides_that_change():
    rng = np.random.default_rng(3)
    root, scales = rng.standard_normal((12, 8)), rng.uniform(0.5, 2, 12)
    subspace = Subspace(
        SummedMatrix(12, [Part(np.arange(12), 2.0, root @ root.T)]), scales, rng.standard_normal(12), 12
    )
    for shift, right in zip(rng.uniform(0.1, 1, (14, 12)), rng.standard_normal((14, 12)), strict=True):
        x = subspace.solve(shift, right)
    assert subspace.exhausted
    assert x == pytest.approx(np.linalg.solve(2 * np.outer(scales, scales) * (root @ root.T) + np.diag(shift), right))


@cache
def strong(seed=0):
    truth = embedded_shapes(np.random.default_rng(seed))
    return truth.on_grid(POINTS), sb.simulate(truth, [2, 4, 6, 8, 10, 12], sb.Acquisition.ring(60, 60, 300), tol=1e-3)


def test_auto_finds_strong_shapes_in_a_random_medium_and_the_cores_change_nothing():
    (truth, data), seen = strong(), []
    image = sb.estimate("auto", data, progress=seen.append)
    assert distance(image.on_grid(POINTS), truth) < 0.03
    assert not image.warnings and max(record.misfit for record in image.records[0]) < 0.02
    assert [record.k for record in seen] == [record.k for record in image.records[0]] == [2, 4, 6, 8, 10, 12]
    assert np.isnan([record.misfit for record in seen]).any()  # some were passed over
    with using_cores(2):
        assert distance(sb.estimate("auto", data).coefficients, image.coefficients) < 1e-6


def test_a_frequency_that_was_passed_over_is_still_heard():
    data = strong()[1]
    image = sb.estimate("auto", replace(data, field=data.field * np.array([1, 1, 1, 1j, 1, 1])[:, None, None]))
    assert np.argmax([record.misfit for record in image.records[0]]) == 3
    assert any("k = 8 disagrees" in note for note in image.notes)


@pytest.mark.parametrize("method", ["born", "tv"])
@pytest.mark.parametrize("options", [{}, {"bounds": (0, 0.25), "absorbing": True}])
def test_a_matrix_that_only_multiplies_gives_as_good_a_picture(method, options, ring, monkeypatch):
    data = sb.simulate(gaussian(0.3, CENTRE, 4), [2, 3], ring, tol=1e-3, noise=0.03, seed=0)
    formed = sb.estimate(method, data, **options)
    monkeypatch.setattr(misfit, "_MOST_FORMED", 0)
    errors = [
        distance(image(POINTS[:, None], POINTS), gaussian(0.3, CENTRE, 4)(POINTS[:, None], POINTS))
        for image in (sb.estimate(method, data, **options), formed)
    ]
    assert errors[0] != errors[1] and errors[0] < 1.1 * errors[1]


@pytest.mark.parametrize("seed", range(3))
def test_embedded_shapes_follow_their_recipe(seed):
    values = embedded_shapes(np.random.default_rng(seed)).on_grid(POINTS)
    away = np.hypot(POINTS[:, None], POINTS) / np.pi
    assert abs(values[away > 0.46]).max() < 1e-5
    assert values.max() == pytest.approx(2, abs=1e-3) and values[away < 0.36].min() > 0
    # Three shapes cover at least 0.03 of the square, and over half of that stays within 5% of their height.
    assert 0.015 < np.mean((values > 1.9) & (away < 0.3)) < 0.2
