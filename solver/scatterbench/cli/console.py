"""Printing that never stops a command."""

import os
import stat
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import IO, Any, TextIO

# It copies until the reader leaves, and then discards. As a process, it serves a child that outlives this one.
_RELAY = "trap '' INT TERM HUP; cat 2>/dev/null; exec cat >/dev/null"
_RELAY_SECONDS = 2  # a slow reader, such as a pager, gets the rest later


@contextmanager
def forgiving_console() -> Iterator[None]:
    """A reader such as `head` may leave early, and the command must still write its files."""
    out, err = (stream and _Forgiving(stream) for stream in (sys.stdout, sys.stderr))  # None if closed at the start
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            for stream in filter(None, (out, err)):
                stream.flush()


@contextmanager
def forgiving_pipes() -> Iterator[list[IO[bytes] | None]]:
    """The same for a child process: its standard output and error. None where it can inherit ours."""
    pipes = [_pipe_at(descriptor) for descriptor in (1, 2)]
    relays = {  # one for both after 2>&1, which keeps their order
        pipe: subprocess.Popen(["/bin/sh", "-c", _RELAY], stdin=subprocess.PIPE, stdout=1 + pipes.index(pipe))
        for pipe in set(pipes) - {None}
    }
    try:
        yield [relays[pipe].stdin if pipe in relays else None for pipe in pipes]
    finally:
        for relay in relays.values():
            with suppress(subprocess.TimeoutExpired):
                relay.communicate(timeout=_RELAY_SECONDS)


def _pipe_at(descriptor: int) -> int | None:
    """A number that tells one pipe from another."""
    with suppress(OSError):
        if os.name == "posix" and stat.S_ISFIFO((status := os.fstat(descriptor)).st_mode):
            return status.st_ino
    return None


class _Forgiving:
    """Discards what nobody reads any more, and shows a mark for a letter that the console lacks."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._until_closed():
            try:
                self._stream.write(text)
            except UnicodeEncodeError:
                self._stream.write(text.encode(self._stream.encoding, "replace").decode(self._stream.encoding))
        return len(text)

    def flush(self) -> None:
        with self._until_closed():
            self._stream.flush()

    @contextmanager
    def _until_closed(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            # Python flushes the stream once more as it exits, so the descriptor itself must lead elsewhere.
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)
