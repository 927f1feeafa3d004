"""A sign of life from long computations, through the logger "scatterbench"."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Thread

_INTERVAL = 30.0  # seconds
_places: ContextVar[list[str] | None] = ContextVar("places", default=None)
_watcher: ContextVar[Callable[[float], object] | None] = ContextVar("watcher", default=None)


@contextmanager
def heartbeat(activity: str) -> Iterator[None]:
    """Logs a warning every half minute, unless an enclosing one already does. It also serves as a decorator."""
    if _places.get() is not None:
        yield
        return
    place, done, start = ["", ""], Event(), time.monotonic()

    def beat() -> None:
        while not done.wait(_INTERVAL):
            logging.getLogger("scatterbench").warning(
                "still %s after %.0f s%s", activity, time.monotonic() - start, "".join(place)
            )

    token = _places.set(place)
    Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _places.reset(token)


@contextmanager
def watching_steps(show: Callable[[float], object]) -> Iterator[None]:
    """Calls `show` with the misfit after each step of any descent within the context."""
    token = _watcher.set(show)
    try:
        yield
    finally:
        _watcher.reset(token)


def stepped(misfit: float) -> None:
    """Tells the enclosing heartbeat, and whoever watches, the misfit that a step has reached."""
    if place := _places.get():
        place[1] = f", with a misfit of {misfit:.3f}"
    if show := _watcher.get():
        show(misfit)


def reached(k: float) -> None:
    """Tells the enclosing heartbeat the wavenumber that is being worked on, in the caller's units."""
    if place := _places.get():
        place[:] = f", at k = {k:g}", ""
