"""The exceptions whose message is meant for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class ScatterbenchError(Exception):
    """Base of every error that scatterbench raises on purpose."""


class InputError(ScatterbenchError, ValueError):
    """An argument, file or matrix is unusable; the message names the cause."""


class AccuracyError(ScatterbenchError, RuntimeError):
    """A solver could not reach the tolerance that was asked of it."""


class StalledError(AccuracyError):
    """An iteration gave up on a problem that a direct solver could finish."""


class TooLargeError(ScatterbenchError, MemoryError):
    """A problem needs more memory than is available, and was not started."""


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Puts the file's name before any complaint about it."""
    try:
        yield
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


@contextmanager
def refusing_exit(who: str) -> Iterator[None]:
    """Turns a call of sys.exit in a user's code into an error, since it would pass for the end of a whole run."""
    try:
        yield
    except SystemExit as call:
        raise InputError(f"{who} called sys.exit({'' if call.code is None else repr(call.code)})") from call
