"""PyTorch is an extra."""

from importlib.util import find_spec

from scatterbench.errors import InputError

NEEDS_TORCH = "a trained network needs PyTorch and safetensors: install the extra, scatterbench[torch]"


def has_torch() -> bool:
    return all(map(find_spec, ("torch", "safetensors")))


def require_torch() -> None:
    if not has_torch():
        raise InputError(NEEDS_TORCH)
