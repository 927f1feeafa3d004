"""No command replaces a file that it did not write, unless --force is given."""

from collections.abc import Callable
from pathlib import Path

from scatterbench.errors import InputError
from scatterbench.storage.versioned import open_parquet


def require_replaceable(path: Path, is_ours: Callable[[Path], bool], force: bool) -> None:
    """Refuses a path at which another's file lies. `is_ours` may raise an error for a file of another kind."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, and a file is to be written there")
    if force or not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    try:
        ours = is_ours(path)
    except (InputError, OSError, ValueError, LookupError, TypeError):
        ours = False
    if not ours:
        raise InputError(f"{path} exists, and this command did not write it; choose another name, or give --force")


def made_by(command: str) -> Callable[[Path], bool]:
    """Returns a test of whether a Parquet file's header names this command as its writer."""
    return lambda path: open_parquet(path)[1].get("command") == command
