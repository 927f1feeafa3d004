"""Keeping other processes out of a folder, where the file system has locks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from scatterbench.errors import InputError


@contextmanager
def locked(folder: Path, refusal: str | None = None) -> Iterator[None]:
    """Make the folder and lock it. If another process holds it, wait, or raise the `refusal` if there is one.

    The lock is the hidden file `.lock`, which stays in the folder.
    """
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(blocking=refusal is None)
    except Timeout:
        raise InputError(refusal) from None
    with lock:
        yield
