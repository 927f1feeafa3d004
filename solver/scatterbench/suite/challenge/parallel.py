"""Computing cases on several cores, in order, with only a few of them in memory."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection, wait
from pathlib import Path
from threading import Thread
from typing import TypeVar

from scatterbench.errors import ScatterbenchError
from scatterbench.runtime.plugins import load_plugin

Result = TypeVar("Result")
_AHEAD = 4  # results that may wait for a slow one, for each core


def in_order(
    function: Callable[[int], Result], indices: Sequence[int], cores: int, plugins: Sequence[Path]
) -> Generator[Result, None, None]:
    """The function of each index. The workers end with the iterator or this process, however they end."""
    if min(cores, len(indices)) <= 1:
        yield from map(function, indices)
        return
    context = multiprocessing.get_context("spawn")  # a fork would share the parent's open HDF5 file
    lifeline, held = context.Pipe(duplex=False)
    pending: deque[Future[Result]] = deque()
    with ProcessPoolExecutor(min(cores, len(indices)), context, _start_worker, (lifeline, plugins)) as pool:
        try:
            for index in indices:
                pending.append(pool.submit(function, index))
                if len(pending) >= _AHEAD * cores:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenProcessPool:
            raise ScatterbenchError("a worker was killed, perhaps for lack of memory; try fewer --cores") from None
        except BaseException:
            held.close()
            raise


def _start_worker(lifeline: Connection, plugins: Sequence[Path]) -> None:
    def follow() -> None:
        wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=follow, daemon=True).start()
    for plugin in plugins:
        load_plugin(plugin)
