"""Keeping other processes out of a folder, where the file system has locks."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scatterbench.errors import InputError


@contextmanager
def locked(folder: Path, refusal: str | None = None) -> Iterator[None]:
    """Make the folder and lock it. If another process holds it, wait, or raise the `refusal` if there is one.

    The folder itself is locked. A library would leave a lock file among the results.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (fcntl.LOCK_NB if refusal else 0))
        except BlockingIOError:
            raise InputError(refusal) from None
        except OSError:  # the file system has no locks
            pass
        yield
    finally:
        os.close(descriptor)
