"""No command replaces a file that it did not write, unless --force is given."""

from collections.abc import Callable
from pathlib import Path

from scatterbench.errors import InputError
from scatterbench.storage.tables import parameters_of, read_table
from scatterbench.storage.versioned import open_parquet


def require_replaceable(path: Path, is_ours: Callable[[Path], bool], force: bool) -> None:
    """Refuses a path at which another's file lies."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, and a file is to be written there")
    if force or not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if not holds(path, is_ours):
        raise InputError(f"{path} exists, and this command did not write it; choose another name, or give --force")


def holds(path: Path, is_ours: Callable[[Path], bool]) -> bool:
    """Returns whether a file passes the test, which may raise an error for one of another kind."""
    try:
        return path.is_file() and is_ours(path)
    except (InputError, OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def made_by(command: str) -> Callable[[Path], bool]:
    """Returns a test of whether a Parquet file's header names this command as its writer."""
    return lambda path: open_parquet(path)[1].get("command") == command


def table_with(column: str | None = None, parameter: str | None = None) -> Callable[[Path], bool]:
    """Returns a test of whether a file is one of our result tables, of the kind that has this column or parameter."""
    return lambda path: column in read_table(path).column_names if column else parameter in parameters_of(path)
