"""Writing files so that neither a crash nor another process leaves them half written."""

import errno
import hashlib
import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from scatterbench.errors import InputError, naming

# What a file system with no locks answers. The last is the ENOTSUPP of Linux, which Python does not name.
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, 524)
_MACHINE = hashlib.sha256(socket.gethostname().encode()).hexdigest()[:6]
_SCRATCH = re.compile(r"\..*?\.(?:([\da-f]{6})-(\d+)-)?[\da-f]{12}\.partial\b")
_ABANDONED = 24 * 3600  # seconds without a write, for a file of another machine, whose process cannot be asked


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch path with the same suffix, and renames it to `path` if the block succeeds.

    An error of the system, such as a full disk, is raised again with the name of `path`.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(target.parent)
    scratch = target.with_name(
        f".{target.stem[:40]}.{_MACHINE}-{os.getpid()}-{uuid4().hex[:12]}.partial{target.suffix}"
    )
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        if error.errno is None or (error.filename and Path(os.fsdecode(error.filename)) != scratch):
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(target)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _clear_abandoned(folder: Path) -> None:
    """Removes the scratch files that killed processes have left in the folder."""
    with suppress(OSError):
        for found in filter(None, map(_SCRATCH.match, os.listdir(folder))):  # noqa: PTH208 (paths would take longer)
            file = folder / found.string
            if (
                not _is_running(int(found[2]))
                if found[1] == _MACHINE
                else time.time() - file.stat().st_mtime > _ABANDONED
            ):
                file.unlink(missing_ok=True)


def _is_running(process: int) -> bool:
    import psutil  # slow to import, and seldom needed

    return process == os.getpid() or psutil.pid_exists(process)


@contextmanager
def locked(folder: Path, refusal: str | None = None) -> Iterator[None]:
    """Makes the folder and locks it. If another process holds it, this waits, or raises the `refusal` if given.

    The lock is the hidden file `.lock`, which stays in the folder.
    """
    from filelock import FileLock, SoftFileLock, Timeout  # slow to import, and most writers take no lock

    folder.mkdir(parents=True, exist_ok=True)
    try:
        try:
            lock = FileLock(folder / ".lock").acquire(blocking=refusal is None)
        except OSError as error:
            if error.errno not in NO_LOCKS:
                raise
            lock = SoftFileLock(folder / ".soft-lock").acquire(blocking=refusal is None)
    except Timeout:
        raise InputError(refusal) from None
    with lock:
        yield


def sha256_of(path: Path) -> str:
    with naming(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
