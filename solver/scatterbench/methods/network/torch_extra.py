"""PyTorch is an extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from scatterbench.errors import InputError

NEEDS_TORCH = "a trained network needs PyTorch and safetensors: install the extra, scatterbench[torch]"


def has_torch() -> bool:
    return all(map(find_spec, ("torch", "safetensors")))


def require_torch() -> None:
    if not has_torch():
        raise InputError(NEEDS_TORCH)


@contextmanager
def apart_from_the_caller() -> Iterator[None]:
    """Runs PyTorch in single precision on the processor, whatever the caller has set, and leaves its state alone."""
    import torch

    before = torch.get_default_dtype()
    torch.set_default_dtype(torch.float32)
    try:
        with (
            torch.random.fork_rng(devices=[]),
            torch.inference_mode(False),
            torch.autocast("cpu", enabled=False),
            torch.device("cpu"),
        ):
            yield
    finally:
        torch.set_default_dtype(before)
