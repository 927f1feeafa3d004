"""The short cuts to an inversion's gradient and matrix, against one plain solve for each field."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.model import ForwardModel
from scatterbench.forward.readout import Readout
from scatterbench.forward.reciprocal import ReceiverFields
from scatterbench.forward.solvers import solver_named
from scatterbench.inverse.bases.basis import Embedding
from scatterbench.inverse.bases.sines import SineBasis
from scatterbench.inverse.bases.sizes import visible_modes
from scatterbench.inverse.model import curvature
from scatterbench.inverse.model.observables import ComplexField
from scatterbench.problem.host import NO_DISPERSION
from support import distance, sine_series

RINGS = {
    "paper": sb.Acquisition.ring(30, 120),
    "few": sb.Acquisition.ring(3, 40),
    "arc": sb.Acquisition.ring(20, 30, aperture=90),
}


def solved(k, acquisition, seed=0):
    model = ForwardModel("spectral", k, solver_named("spectral").first_level(k, 1e-4), 1e-4, acquisition)
    return model, model.solve(model.axis.project(sine_series(seed, 0.03, order=8)), 1e-5)


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize("k", [1.0, 5.0, 10.0])
def test_the_receivers_fields_are_within_rtol_from_a_cold_and_a_warm_start(k, ring):
    model, first = solved(k, RINGS[ring])
    second = model.solve(model.axis.project(sine_series(1, 0.03, order=8)), 1e-5)
    receivers, rng = ReceiverFields(model), np.random.default_rng(0)
    for solution, rtol in ((first, 1e-2), (second, 1e-3)):
        for residual in (solution.data, rng.standard_normal((*solution.data.shape, 2)) @ [1, 1j]):
            assert distance(receivers.adjoint(solution, residual, rtol), solution.adjoint(residual, 1e-5)) < 2 * rtol
        strong = receivers.strong(solution, rtol)
        plain = solution.solver.total_field(model.receivers.fields[:, :, : strong.shape[2]].copy(), 1e-5)
        sizes = np.linalg.norm(plain, axis=(0, 1))
        assert distance(strong / sizes, plain / sizes) < 2 * rtol


def test_at_a_low_wavenumber_the_gradient_needs_no_solve():
    model, solution = solved(3.0, RINGS["paper"])
    gradient = ReceiverFields(model).adjoint(replace(solution, solver=SimpleNamespace()), solution.data, 2.5e-3)
    assert distance(gradient, solution.adjoint(solution.data, 1e-5)) < 2.5e-3


@pytest.mark.parametrize("order", [10, 24])
def test_the_matrix_from_correlations_is_that_of_the_jacobian(order, monkeypatch):
    model, solution = solved(2.0, RINGS["paper"])
    unknowns = SineBasis(visible_modes(order, 12))
    sines = unknowns.projector(model.axis)
    changes = [sines @ unknowns.unpack(unit) @ sines.T for unit in np.eye(unknowns.modes.sum())]
    jacobian = np.array([solution.derivative(change, 1e-4).ravel() for change in changes])
    monkeypatch.delattr(curvature, "_jacobian")
    embedding = Embedding(unknowns, sines, None, NO_DISPERSION)
    matrix = curvature.normal_matrix(
        solution,
        solution.receiver_fields(1e-2),
        ComplexField(Readout(RINGS["paper"]), 1.0 * RINGS["paper"].mask),
        embedding,
    )
    assert distance(matrix, (jacobian.conj() @ jacobian.T).real) < 1e-2
