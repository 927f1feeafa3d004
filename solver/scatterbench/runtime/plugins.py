"""Running a user's Python files, so that they can import the modules beside them and each other."""

import os
import sys
from importlib import invalidate_caches
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from scatterbench.errors import InputError

_loaded: list[Path] = []
_loading: list[Path] = []
_folders: list[str] = []


def current_plugin() -> Path | None:
    """Returns the plugin that is being loaded."""
    return _loading[-1] if _loading else None


def beside_plugin(path: str | os.PathLike[str]) -> Path:
    """Returns the absolute path. A relative one starts from the plugin that is being loaded, if there is one."""
    return (_loading[-1].parent / path if _loading else Path(path)).resolve()


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Runs a user's Python file, once, so that it registers its entries."""
    file = Path(path).resolve()
    if file in _loaded or _file_of(sys.modules.get(file.stem)) == file:  # another plugin may have imported it
        return
    if not file.is_file():
        raise InputError(f"the plugin {path} does not exist")
    _make_importable(file.parent)
    found = PathFinder.find_spec(file.stem)
    own_name = found and found.origin == str(file) and file.stem not in {*sys.modules, *sys.stdlib_module_names}
    module = ModuleType(file.stem if own_name else f"scatterbench_plugin_{len(_loaded)}")
    module.__file__, sys.modules[module.__name__] = str(file), module
    # Bytecode is checked by size and whole seconds, which a quick edit of a module beside the plugin can keep.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    _loading.append(file)
    try:
        exec(compile(file.read_bytes(), file, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        raise InputError(f"the plugin {path} failed: {type(error).__name__}: {error}") from error
    finally:
        _loading.pop()
        sys.dont_write_bytecode = before
    _loaded.append(file)


def _make_importable(folder: Path) -> None:
    """Puts the folder before other plugins' folders, but after installed packages, which a stray file must not hide."""
    for name, module in list(sys.modules.items()):
        top, file = name.partition(".")[0], _file_of(module)
        namesake = file and any(
            file.is_relative_to(Path(other, top)) or file == Path(other, f"{top}.py")
            for other in _folders
            if other != str(folder)
        )
        if namesake and PathFinder.find_spec(top, [str(folder)]):
            del sys.modules[name]
    if str(folder) in _folders or str(folder) not in sys.path:
        others = [other for other in _folders if other != str(folder)]
        sys.path[:] = [*(entry for entry in sys.path if entry not in _folders), str(folder), *others]
        _folders[:] = [str(folder), *others]
    invalidate_caches()


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file) if isinstance(file, str) else None
