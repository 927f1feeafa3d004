"""Sharing the parts of one computation among the cores.

How work is split never depends on the number of cores, so neither does any result.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Within it, `each` runs on this many threads. Outside it there is one."""
    with ThreadPoolExecutor(count) as pool:
        token = _pool.set(pool if count > 1 else None)
        try:
            yield
        finally:
            _pool.reset(token)


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """[function(item) for item in items]. A call of `each` within the function stays on its thread."""
    pool, items = _pool.get(), list(items)
    if pool is None or len(items) < 2:
        return list(map(function, items))

    def alone(item: Item) -> Result:
        _pool.set(None)
        return function(item)

    futures = [pool.submit(copy_context().run, alone, item) for item in items]
    wait(futures)
    return [future.result() for future in futures]
