"""Named scatterers, backgrounds and estimators. The built-in ones and a user's enter the same way."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Generic, TypeVar

from scatterbench.errors import InputError
from scatterbench.runtime.plugins import current_plugin

Entry = TypeVar("Entry")

# Names end up in file names and tables.
NAME_PATTERN = "[a-z][a-z0-9_]{0,39}"
# The package's other names give way to a user's, so that a new one breaks no plugin.
_RESERVED = {
    "method": ("rla", "rla_known", "sisdnp", "misdnp", "mimdnp", "simdnp", "sisdp", "mimdp", "coupled"),
    "scatterer": ("bumps", "plane", "submarine", "absorbing_submarine"),
    "background": ("resonant", "matern", "isotropic", "high_frequency", "anisotropic"),
}


class Registry(Generic[Entry]):
    """Entries by name. `builtins` are the modules, or packages of modules, that register the package's own."""

    def __init__(self, kind: str, *builtins: str) -> None:
        self._kind, self._builtins, self._taken = kind, builtins, set(_RESERVED[kind])
        self._entries: dict[str, Entry] = {}
        self._files: dict[str, tuple[Path, ...]] = {}

    def add(self, name: str, entry: Entry, *files: Path) -> None:
        """Registers an entry that reads the `files`, so that the workflow reruns what used it when they change."""
        if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
            raise InputError(f"{name!r} cannot name a {self._kind}: use lower-case letters, digits and _")
        module = _running_module()
        built_in = module.get("__name__", "").startswith("scatterbench.")
        if name in (self._entries if built_in else self._taken):
            raise InputError(f"the {self._kind} name {name!r} is taken")
        if not built_in:
            self.names()  # the package's own must not come after this one
            self._taken.add(name)
        sources = (module.get("__file__"), None if built_in else current_plugin())
        self._entries[name], self._files[name] = entry, (*(Path(file) for file in sources if file), *files)

    def names(self) -> list[str]:
        for module in self._modules():
            import_module(module)
        return list(self._entries)

    def _modules(self) -> Iterator[str]:
        for name in self._builtins:
            yield name
            for module in pkgutil.iter_modules(getattr(import_module(name), "__path__", [])):
                yield f"{name}.{module.name}"

    def is_built_in(self, name: str) -> bool:
        self[name]
        return name in _RESERVED[self._kind] or name not in self._taken

    def files(self, name: str) -> tuple[Path, ...]:
        """Returns the source that registered an entry, and the other files behind it."""
        self[name]
        return self._files[name]

    def __getitem__(self, name: str) -> Entry:
        modules = self._modules()  # imports are slow, so they end where the name turns up
        while name not in self._entries and (module := next(modules, None)):
            import_module(module)
        if name not in self._entries:
            raise InputError(f"unknown {self._kind} {name!r}; allowed: {', '.join(self._entries)}")
        return self._entries[name]


def _running_module() -> dict[str, str]:
    """Returns the globals of the innermost module whose body is being run."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return frame.f_globals if frame else {}
