"""Named scatterers, backgrounds and estimators. The built-in ones and a user's enter the same way."""

import os
import re
import runpy
from importlib import import_module
from pathlib import Path
from typing import Generic, TypeVar

from scatterbench.errors import InputError

Entry = TypeVar("Entry")

# Names end up in file names and tables.
NAME_PATTERN = "[a-z][a-z0-9_]{0,39}"

_loaded: set[Path] = set()
_loading: list[Path] = []


class Registry(Generic[Entry]):
    """Entries by name. `builtins` is the module that registers the package's own."""

    def __init__(self, kind: str, builtins: str) -> None:
        self._kind, self._builtins = kind, builtins
        self._entries: dict[str, Entry] = {}
        self._files: dict[str, tuple[Path, ...]] = {}

    def add(self, name: str, entry: Entry, *files: Path) -> None:
        """`files` are read by the entry, so that the workflow reruns what used it when they change."""
        if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
            raise InputError(f"{name!r} cannot name a {self._kind}: use lower-case letters, digits and _")
        if name in self.names():
            raise InputError(f"the {self._kind} name {name!r} is taken")
        self._entries[name], self._files[name] = entry, (*_loading[-1:], *files)

    def names(self) -> list[str]:
        # The built-in entries must not count as part of the plugin whose loading triggers their import.
        suspended, _loading[:] = _loading[:], []
        try:
            import_module(self._builtins)
        finally:
            _loading[:] = suspended
        return list(self._entries)

    def files(self, name: str) -> tuple[Path, ...]:
        """The user's files behind an entry; none for a built-in one."""
        return self._files.get(name, ())

    def __getitem__(self, name: str) -> Entry:
        if name not in self.names():
            raise InputError(f"unknown {self._kind} {name!r}; allowed: {', '.join(self._entries)}")
        return self._entries[name]


def beside_plugin(path: str | os.PathLike[str]) -> Path:
    """A relative path starts from the plugin that is being loaded, if there is one."""
    return (_loading[-1].parent / path if _loading else Path(path)).resolve()


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a user's Python file, once, so that it registers its entries."""
    file = Path(path).resolve()
    if file in _loaded:
        return
    if not file.is_file():
        raise InputError(f"the plugin {path} does not exist")
    _loading.append(file)
    try:
        runpy.run_path(str(file), run_name=f"scatterbench_plugin_{len(_loaded)}")
    except Exception as error:
        raise InputError(f"the plugin {path} failed: {type(error).__name__}: {error}") from error
    finally:
        _loading.pop()
    _loaded.add(file)
