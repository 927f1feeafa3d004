"""What the benchmarks share. Import it first: it holds the process to one core."""

import os
import resource
import time
from collections.abc import Callable

from threadpoolctl import threadpool_info

os.environ["OMP_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    """The least processor time of `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def blas_kernel() -> str:
    """Which BLAS libraries are loaded, and the kernels that they chose for this processor."""
    libraries = (info for info in threadpool_info() if info["user_api"] == "blas")
    return "; ".join(f"{info['internal_api']} {info['version']}, {info.get('architecture')}" for info in libraries)
