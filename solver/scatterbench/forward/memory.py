"""Refusing a problem before it exhausts the memory."""

import os
from functools import cache
from pathlib import Path

import psutil

from scatterbench.errors import InputError, TooLargeError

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
    return min([psutil.virtual_memory().total, *cgroup_limits()])


def cgroup_limits(root: Path = Path("/")) -> list[int]:
    """Returns the memory limits, in bytes, of this process's control groups and of all above them.

    A container's limit is at the top of its tree, and a Slurm job's further down.
    """
    listing, limits = root / "proc/self/cgroup", []
    for line in listing.read_text().splitlines() if os.access(listing, os.R_OK) else ():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"  # versions 1 and 2
        own = Path(group.lstrip("/"))
        files = (root / "sys/fs/cgroup" / controllers / folder / name for folder in (own, *own.parents))
        limits += [file.read_text().strip() for file in files if os.access(file, os.R_OK)]
    return [int(limit) for limit in limits if limit.isdigit()]
