"""A sign of life from long computations, through the logger "scatterbench"."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Thread

_INTERVAL = 30.0  # seconds
_places: ContextVar[list[str] | None] = ContextVar("places", default=None)


@contextmanager
def heartbeat(activity: str) -> Iterator[None]:
    """Logs a warning every half minute, unless an enclosing one already does. It also serves as a decorator."""
    if _places.get() is not None:
        yield
        return
    place, done, start = [""], Event(), time.monotonic()

    def beat() -> None:
        while not done.wait(_INTERVAL):
            logging.getLogger("scatterbench").warning(
                "still %s after %.0f s%s", activity, time.monotonic() - start, place[0]
            )

    token = _places.set(place)
    Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _places.reset(token)


def reached(k: float) -> None:
    """Tells the enclosing heartbeat the wavenumber that is being worked on, in the caller's units."""
    if place := _places.get():
        place[0] = f", at k = {k:g}"
