"""What the control groups of this process allow it.

A container's limit is at the top of its tree, and a Slurm job's further down, so every level counts.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def memory_limits(root: Path = Path("/")) -> list[int]:
    """Returns the limits on memory, in bytes."""
    found = _settings(root, "memory", ("memory.limit_in_bytes",), ("memory.max",))
    return [int(limit) for limit, *_ in found if limit.isdigit()]


def core_limits(root: Path = Path("/")) -> list[int]:
    """Returns the limits on processor time, as whole cores."""
    found = _settings(root, "cpu", ("cpu.cfs_quota_us", "cpu.cfs_period_us"), ("cpu.max",))
    return [math.ceil(int(quota) / int(period)) for quota, period in found if quota.isdigit()]


def _settings(root: Path, controller: str, *names_by_version: tuple[str, ...]) -> Iterator[list[str]]:
    """Yields the words of these files, for each group that has them."""
    listing = root / "proc/self/cgroup"
    for line in listing.read_text().splitlines() if os.access(listing, os.R_OK) else ():
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            files = [root / "sys/fs/cgroup" / controllers / folder / name for name in names_by_version[not controllers]]
            if all(os.access(file, os.R_OK) for file in files):
                yield [word for file in files for word in file.read_text().split()]
