"""Sharing the parts of one computation among the cores.

How work is split never depends on the number of cores, so neither does any result.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from scatterbench.runtime.quotas import core_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def available_cores() -> int:
    """Returns how many cores this process may use, by its affinity and by a container's quota."""
    return min(
        [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, *core_limits()]
    )


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Makes `each` run on this many threads within the context. Outside it there is one."""
    with ThreadPoolExecutor(max(count - 1, 1)) as pool:
        token = _pool.set(pool if count > 1 else None)
        try:
            yield
        finally:
            _pool.reset(token)
            pool.shutdown(cancel_futures=True)  # so that an interrupt does not wait for what has not begun


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Returns [function(item) for item in items], and may be nested. All are run even if one raises.

    The pool's threads start from the first item, and the caller from the last. So put the largest last.
    """
    pool, items = _pool.get(), list(items)
    if len(items) == 1:
        return [function(items[0])]
    futures = [pool.submit(copy_context().run, function, item) if pool else Future() for item in items]
    for index in reversed(range(len(items))):
        if futures[index].cancel():
            futures[index] = Future()
            try:
                futures[index].set_result(function(items[index]))
            except Exception as error:
                futures[index].set_exception(error)
    wait(futures)
    return [future.result() for future in futures]
