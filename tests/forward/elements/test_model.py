import numpy as np
import pytest

import scatterbench as sb
from scatterbench.forward.radial import mie_field, radial_field
from scatterbench.problem.host import with_loss
from support import distance, gaussian
from wide_scenes import elements

PLANE = sb.Acquisition.ring(12, 40)
CENTRE = (0.1, -0.05)


def disc(contrast, radius=1.2):
    return lambda x, y: contrast * (np.hypot(x - CENTRE[0], y - CENTRE[1]) < radius)


# At round widths, the empty boxes of a mesh can resonate.
@pytest.mark.parametrize("wavelengths", [30, 32, 40, 50, 64, 100, 150])
def test_a_disc_is_within_tol_of_the_series(wavelengths):
    k = 2 * wavelengths
    field = sb.simulate(disc(0.04), [k], PLANE, tol=1e-2).field[0]
    assert distance(field, mie_field([1.2], [0.04], k, PLANE, CENTRE)) < 1e-2


@pytest.mark.parametrize(("contrast", "tol"), [(0.05, 1e-3), (0.4, 1e-2), (0.05 + 0.02j, 1e-2), (1e-7, 1e-2)])
def test_tol_holds_for_strong_absorbing_and_faint_discs(contrast, tol):
    field = sb.simulate(disc(contrast), [56], PLANE, tol=tol).field[0]
    assert distance(field, mie_field([1.2], [contrast], 56, PLANE, CENTRE)) < tol


@pytest.mark.parametrize("acquisition", [elements(16), sb.Acquisition.ring(6, 30, far_field=True)])
@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_a_smooth_lump_meets_a_tight_tol(acquisition, tol):
    exact = radial_field(lambda r: 0.1 * np.exp(-9 * r**2), 20, acquisition)
    field = sb.simulate(gaussian(0.1, rate=9), [20], acquisition, solver="elements", tol=tol).field[0]
    assert distance(field, exact * acquisition.mask) < tol


def test_a_lossy_host_with_elements_in_the_corners_of_a_round_domain():
    host, ring = sb.Fluid(1500, attenuation=5), elements(20, radius=0.055)
    k = with_loss(np.array(1800.0), host)
    data = sb.simulate(
        lambda x, y: 0.05 * (np.hypot(x, y) < 0.03), [k.real], ring, width=0.09, disc=True, host=host, tol=3e-3
    )
    assert distance(data.field[0], mie_field([0.03], [0.05], complex(k), ring) * ring.mask) < 3e-3


def test_what_an_object_adds_to_a_known_background():
    whole, shell = (mie_field([0.5, 1.2], [inner, 0.03], 54, PLANE, CENTRE) for inner in (0.05, 0.03))
    data = sb.simulate(disc(0.02, 0.5), [54], PLANE, relative_to=disc(0.03), tol=1e-2)
    assert distance(data.field[0], whole - shell) < 1e-2


def test_a_box_that_resonates_exactly_is_still_solved():
    # With k² = m₁² + m₂², the empty square has a standing wave, and so have its halves and quarters.
    for k in (np.hypot(16, 12), np.hypot(8, 8)):
        field = sb.simulate(gaussian(0.1, rate=9), [k], PLANE, solver="elements", tol=1e-5).field[0]
        assert distance(field, radial_field(lambda r: 0.1 * np.exp(-9 * r**2), k, PLANE)) < 1e-5


@pytest.fixture(scope="module")
def linearized():
    operator = sb.Operator(elements(24), [52], 48, tol=1e-2)
    q = gaussian(0.08 + 0.01j, rate=2)(operator.centres[:, None], operator.centres)
    return operator, q, np.random.default_rng(0).standard_normal((48, 48, 2)) @ [1, 1j]


def test_the_adjoint_identity(linearized):
    operator, q, change = linearized
    jacobian, residual = operator.jacobian(q), np.random.default_rng(1).standard_normal((24 * 24, 2)) @ [1, 1j]
    expected = np.vdot(jacobian.H @ residual, change.ravel())
    assert np.vdot(residual, jacobian @ change.ravel()) == pytest.approx(expected, rel=1e-9)


def test_the_derivative_agrees_with_differences(linearized):
    operator, q, change = linearized
    slope = (operator(q + 1e-5 * change) - operator(q - 1e-5 * change)) / 2e-5
    assert distance(operator.jacobian(q) @ change.ravel(), slope.ravel()) < 1e-5


def test_single_precision_and_two_cores_give_the_same_gradient(linearized):
    operator, q, _ = linearized
    residual = operator(q).ravel()
    exact, single = (operator.jacobian(one).H @ residual for one in (q, q.astype(np.complex64)))
    with sb.using_cores(2):
        shared = operator.jacobian(q).H @ residual
    assert distance(single, exact) < 1e-2
    np.testing.assert_array_equal(shared, exact)


def test_pytorch_gets_the_gradient(linearized):
    torch = pytest.importorskip("torch")
    operator, q, _ = linearized
    tensor = torch.tensor(q.real, requires_grad=True)
    (operator.torch(tensor).abs() ** 2).sum().backward()
    assert (
        distance(tensor.grad.numpy().ravel(), 2 * (operator.jacobian(q.real).H @ operator(q.real).ravel()).real) < 1e-8
    )


@pytest.mark.parametrize("height", [1e-4, 1e-7])
def test_a_faint_lump_meets_a_tight_tol_at_a_resonance(height):
    field = sb.simulate(gaussian(height, rate=9), [20], PLANE, solver="elements", tol=1e-6).field[0]
    assert distance(field, sb.simulate(gaussian(height, rate=9), [20], PLANE, tol=1e-8).field[0]) < 1e-6
