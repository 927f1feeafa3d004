"""Every route that PyTorch has to a derivative of `Operator.torch`, against finite differences of the field."""

import numpy as np
import pytest

import scatterbench as sb
from support import distance

torch = pytest.importorskip("torch")
forward_ad, functional, func = torch.autograd.forward_ad, torch.autograd.functional, torch.func
OPERATOR = sb.Operator(sb.Acquisition.ring(2, 3), [1.5], 2, tol=1e-2)
Q, A, B = torch.tensor(np.random.default_rng(0).standard_normal((3, 2, 2))) * torch.tensor([0.2, 1, 1])[:, None, None]
pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit.script:DeprecationWarning")


def field(q):
    return torch.view_as_real(OPERATOR.torch(q))


def along(function, direction, step=1e-3):
    return lambda q: (function(q + step * direction) - function(q - step * direction)) / (2 * step)


def dual_tangent(function, q, direction):
    with forward_ad.dual_level():
        return forward_ad.unpack_dual(function(forward_ad.make_dual(q, direction))).tangent


def times(matrix, direction):
    return torch.tensordot(matrix, direction, 2)


FIRST = {
    "functional.jvp": lambda: functional.jvp(field, Q, A)[1],
    "functional.jacobian": lambda: times(functional.jacobian(field, Q), A),
    "forward_ad": lambda: dual_tangent(field, Q, A),
    "func.jvp": lambda: func.jvp(field, (Q,), (A,))[1],
    "func.jacfwd": lambda: times(func.jacfwd(field)(Q), A),
    "func.jacrev": lambda: times(func.jacrev(field)(Q), A),
}


def loss(q):
    return (field(q) - 0.3).square().sum()


def gradient(function, q, **options):
    q = q if q.requires_grad else q.clone().requires_grad_()
    return torch.autograd.grad(function(q), q, **options)[0]


SECOND = {
    "functional.vhp": lambda: functional.vhp(loss, Q, A)[1],
    "functional.hvp": lambda: functional.hvp(loss, Q, A)[1],
    "functional.hessian": lambda: times(functional.hessian(loss, Q), A),
    "grad of grad": lambda: gradient(lambda q: (gradient(loss, q, create_graph=True) * A).sum(), Q),
    "grad of forward_ad": lambda: gradient(lambda q: dual_tangent(loss, q, A), Q),
    "func.hessian": lambda: times(func.hessian(loss)(Q), A),
    "func.vjp of grad": lambda: func.vjp(func.grad(loss), Q)[1](A)[0],
    "func.grad of jvp": lambda: func.grad(lambda q: func.jvp(loss, (q,), (A,))[1])(Q),
    "func.jacfwd of jacfwd": lambda: times(func.jacfwd(func.jacfwd(loss))(Q), A),
    "func.jacrev of jacrev": lambda: times(func.jacrev(func.jacrev(loss))(Q), A),
}


@pytest.mark.parametrize("route", FIRST)
def test_first_derivatives(route):
    assert distance(FIRST[route](), along(field, A)(Q).numpy()) < 1e-5


@pytest.mark.parametrize("route", SECOND)
def test_second_derivatives(route):
    assert float((SECOND[route]() * B).sum()) == pytest.approx(float(along(along(loss, A), B)(Q)), rel=1e-4)


def test_vmap_of_the_field_and_of_its_gradient():
    batch = torch.stack([Q, Q.T, -Q], dim=1)
    assert torch.equal(func.vmap(field, 1)(batch), field(batch.movedim(1, 0)))
    for q, found in zip(batch.unbind(1), func.vmap(func.grad(loss), 1)(batch), strict=True):
        assert float((found * A).sum()) == pytest.approx(float(along(loss, A)(q)), rel=1e-4)


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
def test_the_gradient_of_an_unrolled_step(dtype):
    def after_a_step(q):
        q = q if q.requires_grad else q.clone().requires_grad_()
        return loss(q - 0.05 * gradient(loss, q, create_graph=True))

    expected = float(along(after_a_step, A, 1e-4)(Q).detach())
    found = float((gradient(after_a_step, Q.to(dtype)) * A).sum())
    assert found == pytest.approx(expected, rel=1e-5 if dtype == torch.float64 else 1e-2)  # single iterates to tol


def test_forward_mode_within_forward_mode_keeps_every_term():
    def inner(scale):
        return func.jvp(lambda q: func.vjp(field, q)[1](scale * q.sum() * Q.new_ones(1, 2, 3, 2))[0], (Q,), (A,))[1]

    one = torch.tensor(1.0, dtype=torch.float64)
    assert distance(func.jvp(inner, (one,), (one,))[1], along(inner, one)(one).numpy()) < 1e-5


@pytest.mark.parametrize("in_a_tank", [False, True])
def test_a_complex_contrast_passes_the_checks_of_both_orders_and_modes(in_a_tank):
    operator = OPERATOR
    if in_a_tank:  # where J is linear over the real numbers only
        host, ring = sb.Dielectric(50, 0.5), sb.Acquisition.ring(2, 3, 0.1)
        operator = sb.Operator(ring, host.wavenumber([2e8, 3e8]), 2, width=0.06, host=host, disc=True, tol=1e-2)
    q, options = (Q + 0.1j * A.abs()).requires_grad_(), {"fast_mode": True, "atol": 1e-6, "rtol": 1e-4, "eps": 1e-4}
    torch.manual_seed(0)
    assert torch.autograd.gradcheck(operator.torch, q, check_forward_ad=True, **options)
    assert torch.autograd.gradgradcheck(operator.torch, q, check_fwd_over_rev=True, **options)


def test_what_cannot_be_done_is_an_error():
    def derivative(function):
        return lambda q: func.jvp(function, (q,), (A,))[1]

    with pytest.raises(sb.InputError, match="needs a third"):
        derivative(derivative(derivative(loss)))(Q)
    with pytest.raises(sb.InputError, match="needs a third"):
        func.grad(derivative(derivative(loss)))(Q)
    with pytest.raises(sb.InputError, match="vectorize=True"):
        functional.jacobian(field, Q, vectorize=True)


def test_q_may_change_in_place_before_going_backward():
    q = Q.clone().requires_grad_()
    value = loss(q)
    q.detach().zero_()
    assert torch.equal(torch.autograd.grad(value, q)[0], gradient(loss, Q))
