"""An Operator as a function that PyTorch can differentiate. The solves run in NumPy, on the processor."""

from typing import Any

import torch
from torch.autograd.function import once_differentiable

from scatterbench.errors import InputError

_DTYPES = (torch.float32, torch.float64, torch.complex64, torch.complex128)


def scatter(operator: Any, q: Any) -> Any:
    """The fields (..., n_wavenumbers, n_sources, n_receivers) of q (..., n, n), on its device and in its precision.

    `operator` maps NumPy pixels to fields, and has a `jacobian`.
    """
    if not isinstance(q, torch.Tensor) or q.dtype not in _DTYPES:
        found = q.dtype if isinstance(q, torch.Tensor) else type(q).__name__
        raise InputError(f"q must be a real or complex tensor in single or double precision, not {found}")
    if q.ndim < 2 or not q.numel():
        raise InputError(f"q must have shape (..., n_pixels, n_pixels), not {tuple(q.shape)}")
    return _Scatter.apply(q, operator) if q.ndim == 2 else torch.stack([scatter(operator, one) for one in q])


class _Scatter(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, q: Any, operator: Any) -> Any:
        pixels = q.numpy(force=True)
        field = operator(pixels)
        context.jacobian, context.like = operator.jacobian(pixels), (q.shape, q.dtype)
        return torch.as_tensor(field, dtype=torch.promote_types(q.dtype, torch.complex64), device=q.device)

    @staticmethod
    @once_differentiable
    def backward(context: Any, residual: Any) -> Any:
        shape, dtype = context.like
        gradient = context.jacobian.rmatvec(residual.numpy(force=True).ravel()).reshape(shape)
        gradient = gradient if dtype.is_complex else gradient.real
        return torch.as_tensor(gradient, dtype=dtype, device=residual.device), None
