"""Refusing a problem before it exhausts the memory."""

import os
from functools import cache

import psutil

from scatterbench.errors import InputError, TooLargeError
from scatterbench.runtime.quotas import memory_limits

_LIMIT_VARIABLE = "SCATTERBENCH_MEMORY_GB"


def require_memory(estimate: float, purpose: str) -> None:
    """Raises TooLargeError if `estimate` bytes exceed the limit."""
    limit = _limit()
    if estimate > limit:
        raise TooLargeError(
            f"{purpose} needs about {estimate / 1e9:.3g} GB of memory and the limit is {limit / 1e9:.3g} GB; "
            f"lower the wavenumber, raise tol, or set {_LIMIT_VARIABLE}"
        )


def _limit() -> float:
    setting = os.environ.get(_LIMIT_VARIABLE)
    if not setting:
        return 0.8 * _installed()
    try:
        return 1e9 * float(setting)
    except ValueError:
        raise InputError(f"{_LIMIT_VARIABLE} must be a number of gigabytes, not {setting!r}") from None


@cache
def _installed() -> int:
    return min([psutil.virtual_memory().total, *memory_limits()])
