"""Keeping BLAS on one thread.

The matrix products here are small, and NumPy and SciPy each bring a pool of threads that spin against the
other's: two threads take two to three times as long as one. Run several processes instead.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (the controller sees only the libraries that are already loaded)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """A context manager, or a decorator."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
