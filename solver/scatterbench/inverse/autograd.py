"""An Operator as a function that PyTorch can differentiate twice. The solves run in NumPy, on the processor.

The derivatives of F, and their adjoints in the inner product Re⟨a, b⟩, are two families of functions. The
derivative of any member is a sum of other members, so PyTorch's modes and transforms can be nested in any order.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import torch

from scatterbench.arrays import Array
from scatterbench.errors import InputError

_DTYPES = (torch.float32, torch.float64, torch.complex64, torch.complex128)


def scatter(expand: Callable[[Array], Any], q: Any) -> Any:
    """Returns the fields (..., n_k, n_sources, n_receivers) of q (..., n, n), on its device and in its precision.

    `expand` maps NumPy pixels to their `field`, `jacobian` and `jacobian_change`.
    """
    if not isinstance(q, torch.Tensor) or q.dtype not in _DTYPES:
        found = q.dtype if isinstance(q, torch.Tensor) else type(q).__name__
        raise InputError(f"q must be a real or complex tensor in single or double precision, not {found}")
    if q.ndim < 2 or not q.numel():
        raise InputError(f"q must have shape (..., n_pixels, n_pixels), not {tuple(q.shape)}")
    if q.ndim > 2:
        return torch.stack([scatter(expand, one) for one in q])
    return _Derivative.apply(_Solves(expand), q.clone())  # the caller may change q in place before going backward


class _Solves:
    """Keeps the solves of one call for as long as its graph lives. Under vmap, they are those of several q."""

    def __init__(self, expand: Callable[[Array], Any]) -> None:
        self._expand = expand
        self._kept: dict[bytes, Any] = {}

    def at(self, q: Any) -> Any:
        pixels = _values(q)
        if (key := pixels.tobytes()) not in self._kept:
            self._kept[key] = self._expand(pixels)
        return self._kept[key]

    def jacobian(self, q: Any, directions: Sequence[Any]) -> Any:
        """Returns J, or its derivative along one direction."""
        if len(directions) > 1:
            raise InputError("Operator.torch has first and second derivatives, and this needs a third")
        return self.at(q).jacobian_change(_values(directions[0])) if directions else self.at(q).jacobian


class _Member(torch.autograd.Function):
    """A function of (solves, q, *vectors) that is linear in each of the vectors."""

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        context.solves = inputs[0]
        context.save_for_backward(*inputs[1:])
        context.save_for_forward(*inputs[1:])


class _Derivative(_Member):
    """DⁿF(q)[a₁, …, aₙ] of (solves, q, a₁, …, aₙ), which is F(q) for n = 0."""

    @staticmethod
    def forward(solves: _Solves, q: Any, *directions: Any) -> Any:
        field = solves.at(q).field
        if _any_vanishes(directions):
            field = np.zeros_like(field)
        elif directions:
            field = solves.jacobian(q, directions[1:]).matvec(_values(directions[0]).ravel()).reshape(field.shape)
        return torch.tensor(field, dtype=torch.promote_types(q.dtype, torch.complex64), device=q.device)

    @staticmethod
    def backward(context: Any, *residual: Any) -> Any:
        q, *directions = context.saved_tensors
        others = [directions, *_each_left_out(directions)]
        return _gradients(context, [(_Adjoint, q, *residual, *rest) for rest in others])

    @staticmethod
    def jvp(context: Any, *changes: Any) -> Any:
        return _tangent(_Derivative, context, changes)

    @staticmethod
    def vmap(info: Any, in_dims: Any, *inputs: Any) -> Any:
        return _one_by_one(_Derivative, info.batch_size, in_dims, inputs)


class _Adjoint(_Member):
    """The gradient by b of Re⟨r, Dⁿ⁺¹F(q)[a₁, …, aₙ, b]⟩, of (solves, q, r, a₁, …, aₙ). It is Jᴴr for n = 0."""

    @staticmethod
    def forward(solves: _Solves, q: Any, residual: Any, *directions: Any) -> Any:
        if _any_vanishes([residual, *directions]):
            return torch.zeros_like(q)
        image = solves.jacobian(q, directions).rmatvec(_values(residual).ravel()).reshape(q.shape)
        return torch.tensor(image if q.is_complex() else image.real, dtype=q.dtype, device=q.device)

    @staticmethod
    def backward(context: Any, *image: Any) -> Any:
        q, residual, *directions = context.saved_tensors
        by_q, *by_directions = (
            (_Adjoint, q, residual, *rest, *image) for rest in (directions, *_each_left_out(directions))
        )
        return _gradients(context, [by_q, (_Derivative, q, *directions, *image), *by_directions])

    @staticmethod
    def jvp(context: Any, *changes: Any) -> Any:
        return _tangent(_Adjoint, context, changes)

    @staticmethod
    def vmap(info: Any, in_dims: Any, *inputs: Any) -> Any:
        return _one_by_one(_Adjoint, info.batch_size, in_dims, inputs)


class _Sum(torch.autograd.Function):
    """a + b. Within a `jvp`, PyTorch's own sum silently drops the tangents of an outer forward mode."""

    @staticmethod
    def forward(first: Any, second: Any) -> Any:
        return first + second

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        """A sum needs nothing saved."""

    @staticmethod
    def backward(context: Any, *gradient: Any) -> Any:
        return 2 * gradient

    @staticmethod
    def jvp(context: Any, *changes: Any) -> Any:
        return _Sum.apply(*changes)

    @staticmethod
    def vmap(info: Any, in_dims: Any, *inputs: Any) -> Any:
        return _one_by_one(_Sum, info.batch_size, in_dims, inputs)


def _gradients(context: Any, calls: Sequence[Any]) -> tuple[Any, ...]:
    """Returns the gradient by each tensor among the inputs, from the member and the arguments in `calls`."""
    return None, *(
        member.apply(context.solves, *arguments) if needed else None
        for needed, (member, *arguments) in zip(context.needs_input_grad[1:], calls, strict=True)
    )


def _tangent(member: Any, context: Any, changes: Sequence[Any]) -> Any:
    """Returns the member's derivative along the `changes`, by the product rule."""
    (q, *vectors), (_, along, *others) = context.saved_tensors, changes
    terms = [[*vectors, along], *([*vectors[:i], other, *vectors[i + 1 :]] for i, other in enumerate(others))]
    return reduce(_Sum.apply, (member.apply(context.solves, q, *term) for term in terms))


def _one_by_one(function: Any, size: int, axes: Sequence[int | None], inputs: Sequence[Any]) -> tuple[Any, int]:
    columns = [[one] * size if axis is None else one.unbind(axis) for one, axis in zip(inputs, axes, strict=True)]
    return torch.stack([function.apply(*row) for row in zip(*columns, strict=True)]), 0


def _each_left_out(items: list[Any]) -> list[list[Any]]:
    return [items[:i] + items[i + 1 :] for i in range(len(items))]


def _any_vanishes(vectors: Sequence[Any]) -> bool:
    """Returns whether any is zero. PyTorch's functional `jvp` and `hvp` take a higher derivative along zeros."""
    return not all(_values(vector).any() for vector in vectors)


def _values(tensor: Any) -> Array:
    try:
        return tensor.numpy(force=True)
    except RuntimeError as error:
        raise InputError(
            f"Operator.torch cannot read this tensor's values ({error}). For vectorize=True or is_grads_batched=True, "
            "use jacrev, jacfwd or vmap of torch.func instead"
        ) from None
