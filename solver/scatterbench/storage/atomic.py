"""Writing files so that neither a crash nor another process leaves them half written."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from scatterbench.errors import InputError, naming


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch path with the same suffix, and renames it to `path` if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.stem}.{uuid4().hex[:12]}.partial{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path, refusal: str | None = None) -> Iterator[None]:
    """Makes the folder and locks it. If another process holds it, this waits, or raises the `refusal` if given.

    The lock is the hidden file `.lock`, which stays in the folder.
    """
    from filelock import FileLock, Timeout  # slow to import, and most writers take no lock

    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(blocking=refusal is None)
    except Timeout:
        raise InputError(refusal) from None
    with lock:
        yield


def sha256_of(path: Path) -> str:
    with naming(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
