"""The forward map on pixels, its Jacobian, and its wrapper for PyTorch."""

import pickle
import sys

import numpy as np
import pytest

import dense_rings
import scatterbench as sb
from scatterbench.forward.radial import radial_field
from scatterbench.forward.spectral.solver import IterativeSolver
from support import distance, gaussian
from tank_scenes import TANK, K, antennas, on_pixels, worst

RING = sb.Acquisition.ring(5, 9)
MASK = np.add.outer(range(5), range(9)) % 3 > 0
ACQUISITIONS = {
    "plane": RING,
    "point, masked": sb.Acquisition(4 * RING.sources, RING.receivers, kind="point", mask=MASK),
    "far": sb.Acquisition.ring(5, 9, far_field=True),
}


def random(seed, *shape):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary


def test_the_operator_has_its_adjoint_with_compressed_antennas():
    operator, rng = sb.Operator(dense_rings.ACQUISITIONS["masked"], [2.0], 5, tol=1e-2), np.random.default_rng(2)
    (q, change), residual = 0.2 * rng.random((2, 5, 5)), rng.standard_normal(50 * 140)
    jacobian = operator.jacobian(q)
    product = jacobian @ change.ravel()
    assert distance(product, (operator(q + 1e-6 * change) - operator(q - 1e-6 * change)).ravel() / 2e-6) < 1e-5
    assert np.vdot(jacobian.H @ residual, change) == pytest.approx(np.vdot(residual, product), rel=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_lens_off_the_centre_has_its_exact_field(dtype):
    operator, centre = sb.Operator(RING, [4.0, 2.0], 256), (0.3, -0.1)
    x = operator.centres
    field = operator((0.5 * np.exp(-9 * ((x[:, None] - centre[0]) ** 2 + (x - centre[1]) ** 2))).astype(dtype))
    for k, found in zip((4.0, 2.0), field, strict=True):
        exact = radial_field(lambda r: 0.5 * np.exp(-9 * r**2), k, RING, 1.25, centre)
        assert distance(found, exact) < 3e-4  # most of it is the pixels' own


@pytest.mark.parametrize("name", ACQUISITIONS)
def test_rough_pixels_meet_tol_in_any_unit(name):
    q, acquisition = 0.3 * random(0, 6, 6).real + 0.05j, ACQUISITIONS[name]
    reference = sb.simulate(q, [3.0], acquisition, width=2.0, tol=1e-4).field
    assert distance(sb.Operator(acquisition, [3.0], 6, width=2.0, tol=1e-3)(q), reference) < 1e-3


@pytest.mark.parametrize(("name", "solver"), [*((name, "spectral") for name in ACQUISITIONS), ("plane", "hps")])
def test_the_jacobian_is_the_derivative_and_has_its_adjoint(name, solver):
    operator = sb.Operator(ACQUISITIONS[name], [1.0, 2.5], 6, width=2.5, tol=1e-2, solver=solver)
    q, change, residual = 0.2 * random(1, 6, 6), random(2, 6, 6), random(3, 2 * 5 * 9)
    jacobian = operator.jacobian(q)
    quotient = (operator(q + 1e-6 * change) - operator(q - 1e-6 * change)).ravel() / 2e-6
    product = jacobian @ change.ravel()  # after other calls, which must not change it
    assert distance(product, quotient) < (1e-5 if solver == "spectral" else 1e-3)
    assert np.vdot(jacobian.H @ residual, change) == pytest.approx(
        np.vdot(residual, product), rel=1e-6 if solver == "spectral" else 1e-3
    )


def test_a_gradient_adds_one_solve_for_each_wavenumber(monkeypatch):
    operator, q = sb.Operator(RING, [1.0, 2.0], 4, tol=1e-2), 0.2 * random(4, 4, 4).real
    field, solve, calls = operator(q), IterativeSolver.total_field, []
    monkeypatch.setattr(IterativeSolver, "total_field", lambda *given: calls.append(given[1].shape[2]) or solve(*given))
    operator.jacobian(q).rmatvec(field.ravel())
    assert calls == [5, 5]


def test_the_field_depends_on_q_alone():
    operator, q = sb.Operator(RING, [2.0], 4, tol=1e-2), 0.2 * random(5, 4, 4).real
    first = operator(q)
    q *= 8  # in place, as an optimiser may
    assert distance(operator(q), first) > 1
    assert np.array_equal(pickle.loads(pickle.dumps(operator))(q / 8), first)
    assert np.array_equal(operator(q / 8), first)
    assert not operator(0 * q).any()


def test_a_tol_out_of_reach_warns():
    with pytest.warns(UserWarning, match="too rough for tol = 1e-09"):
        sb.Operator(sb.Acquisition.ring(1, 2), [1.0], 3, tol=1e-9)(np.eye(3))


@pytest.mark.parametrize(
    ("q", "cause"), [(np.ones((5, 5)), r"shape \(4, 4\)"), (np.ones(16), "shape"), (np.full((4, 4), np.nan), "finite")]
)
def test_bad_pixels_are_refused(q, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.Operator(RING, [1.0], 4)(q)


def test_without_torch_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "scatterbench.inverse.autograd", raising=False)
    with pytest.raises(sb.InputError, match=r"scatterbench\[torch\]"):
        sb.Operator(RING, [1.0], 4).torch(None)


@pytest.mark.parametrize("absorbing", [False, True])
def test_torch_passes_gradcheck(absorbing):
    torch = pytest.importorskip("torch")
    q, operator = 0.2 * random(6, 3, 3), sb.Operator(sb.Acquisition.ring(2, 3), [1.0, 2.0], 3, tol=1e-2)
    assert torch.autograd.gradcheck(operator.torch, torch.tensor(q if absorbing else q.real, requires_grad=True))


def test_torch_takes_a_batch_in_single_precision():
    torch = pytest.importorskip("torch")
    q, operator = 0.2 * random(7, 2, 4, 4).real, sb.Operator(RING, [2.0], 4, tol=1e-3)
    batch = torch.tensor(q, dtype=torch.float32, requires_grad=True)
    fields = operator.torch(batch)
    (fields.abs().square().sum() / 2).backward()
    assert (fields.shape, fields.dtype) == ((2, 1, 5, 9), torch.complex64)
    for one, gradient in zip(q, batch.grad, strict=True):
        assert distance(gradient.numpy().ravel(), operator.jacobian(one).rmatvec(operator(one).ravel()).real) < 1e-3


def test_tol_holds_for_objects_smaller_than_the_first_grids_resolve():
    rng, ring = np.random.default_rng(0), sb.Acquisition.ring(4, 16)
    operator = sb.Operator(ring, [2.0], tol=1e-3)
    for radius, (x, y) in zip((0.03, 0.05, 0.05, 0.08), rng.uniform(-0.8, 0.8, (4, 2)), strict=True):
        q = 1.0 * (np.hypot(operator.centres[:, None] - x, operator.centres - y) < radius)
        assert distance(operator(q), sb.simulate(q, [2.0], ring, tol=1e-4).field) < 1e-3


def test_the_operators_jacobian_in_a_tank():
    rng, background = np.random.default_rng(0), on_pixels(gaussian(-0.3, rate=2000), 8)
    q, change = rng.standard_normal((2, 8, 8, 2)) @ [0.05, 0.05j]
    operator = sb.Operator(antennas(0.1, 6), K[::2], 8, tol=1e-2, relative_to=background, **TANK)
    jacobian, residual = operator.jacobian(q), rng.standard_normal((72, 2)) @ [1, 1j]
    quotient = (operator(q + 1e-5 * change) - operator(q - 1e-5 * change)).ravel() / 2e-5
    assert distance(jacobian @ change.ravel(), quotient) < 1e-5
    gradient = jacobian.rmatvec(residual)
    assert np.vdot(gradient, change).real == pytest.approx(np.vdot(residual, quotient).real, rel=1e-5)
    assert not gradient.reshape(8, 8)[::7, ::7].any()  # the corners are outside the disc
    plain = sb.Operator(antennas(0.1, 6), K[::2], 8, tol=1e-4, **TANK)
    with_both, alone = (plain(pixels.astype(np.complex64)) for pixels in (q + background, background))
    assert worst(operator(q), with_both - alone) < 1e-2
