"""Keeping BLAS on one thread.

The matrix products here are small, and NumPy and SciPy each bring a pool of threads that spin against the
other's: two threads take two to three times as long as one. Run several processes instead.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

import scipy.linalg  # noqa: F401  (the controller sees only the libraries that are already loaded)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
# The limit belongs to the whole process, so the first caller in sets it and the last one out restores it.
_lock, _limit, _callers = Lock(), ExitStack(), 0


@contextmanager
def one_thread() -> Iterator[None]:
    """Keeps BLAS on one thread, as a context or a decorator. It may be nested, and entered from several threads."""
    global _callers
    with _lock:
        if not _callers:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.close()
