"""A fingerprint of the code that a job runs: the content of its script, and of all that this imports.

Imports are read from the source, so nothing is run and lazy ones count too. The standard library and installed
packages are left out. A module of this package also brings the files beside it that it names, and any arrays or weights
there. A user's file that imports by a computed name brings all the Python files around it, and every method. Paths and
dates play no part, so a fingerprint survives a move.
"""

import ast
import hashlib
import json
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from scatterbench.locations import PACKAGE
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.runtime.registry import Registry
from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.recipes import READER
from scatterbench.suite.matrix.scene import Scene

_INTERFACE = PACKAGE / "__init__.pyi"
_READER = PACKAGE.joinpath(*READER.split(".")[1:]).with_suffix(".py")
_ARRAYS = (".onnx", ".safetensors", ".npy", ".npz")
# With one of these names, a user's file may run code that no import statement shows.
_IMPORTERS = {"import_module", "__import__", "spec_from_file_location", "SourceFileLoader", "run_path", "run_module"}
_RUNNERS, _DEPTH = ("exec", "eval"), 2
_INSTALLED = [
    Path(folder).resolve()
    for folder in (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
]


@cache
def fingerprint(*roots: Path) -> str:
    return hashlib.sha256(b"".join(sorted(map(_content, closure(roots))))).hexdigest()[:16]


def definitions(*scenes: Scene, method: str | None = None) -> list[Path]:
    """Returns the files that define the scatterers and backgrounds of these scenes or cells, and a method."""
    files = list(ESTIMATORS.files(method)) if method else []
    for scene in scenes:
        named: list[tuple[Registry[Any], str, str | None]] = [
            (SCATTERERS, scene.scatterer, scene.scatterer_recipe),
            (BACKGROUNDS, scene.background, scene.background_recipe),
        ]
        if isinstance(scene, Cell) and scene.draws_from:
            named += [(BACKGROUNDS, scene.draws_from, scene.draws_from_recipe)]
        files += [file for registry, name, recipe in named if not recipe for file in registry.files(name)]
        files += [_READER] * any(recipe for _, _, recipe in named)
    return files


def closure(roots: Iterable[Path]) -> set[Path]:
    """Returns the files themselves, and every file that they use, directly or not."""
    found: set[Path] = set()
    waiting = [root.resolve() for root in roots]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _used_by(file)
    return found


@cache
def _content(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).digest()


@cache
def _used_by(file: Path) -> list[Path]:
    nodes = list(ast.walk(_syntax(file)))
    strings = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    used = [path for node in nodes for path in _imported(node, file)]
    if file.is_relative_to(PACKAGE):
        beside = filter(Path.is_file, file.parent.iterdir())
        used += [path for path in beside if path.name in strings or path.suffix in _ARRAYS]
    else:
        named = _methods_named(nodes, strings)
        if _imports_by_name(nodes):
            used, named = [*used, *_sources_under(file.parent, _DEPTH), *_named_sources(strings, file)], {None}
        methods = [name for name in ESTIMATORS.names() if name in named or None in named] if named else []
        used += [path for name in methods for path in ESTIMATORS.files(name)]
    return [path.resolve() for path in used]


def _syntax(file: Path) -> ast.AST:
    source = file.read_bytes() if file.suffix in (".py", ".pyi") else b""
    if file.suffix == ".ipynb":
        cells = json.loads(file.read_bytes())["cells"]
        lines = (line for cell in cells if cell["cell_type"] == "code" for line in (*cell["source"], "\n"))
        source = "".join(line for line in lines if not line.lstrip().startswith(("%", "!"))).encode()
    try:
        return ast.parse(source)
    except SyntaxError:  # the job that runs it will say so
        return ast.parse("")


def _name(node: ast.AST) -> str | None:
    """Returns the name that a node uses, or that it imports under another one."""
    if isinstance(node, ast.alias):
        return node.name if node.asname else None
    return getattr(node, "attr", None) or getattr(node, "id", None)


def _imports_by_name(nodes: list[ast.AST]) -> bool:
    runs_text = any(isinstance(node, ast.Name) and node.id in _RUNNERS for node in nodes)
    return runs_text or not _IMPORTERS.isdisjoint(map(_name, nodes))


def _methods_named(nodes: list[ast.AST], strings: set[str]) -> set[str | None]:
    """Returns the methods in the file's calls of `estimate`. None stands for any, where it is used in another way."""
    calls = {node.func: node for node in nodes if isinstance(node, ast.Call) and _name(node.func) == "estimate"}
    firsts = (call.args[0] if call.args else None for call in calls.values())
    named = {str(first.value).lower() if isinstance(first, ast.Constant) else None for first in firsts}
    others = {*strings, *(_name(node) for node in nodes if node not in calls)}
    return named | ({None} if others & {"estimate", "ESTIMATORS", "getattr"} else set())


def _sources_under(folder: Path, depth: int) -> Iterator[Path]:
    """Yields the Python files in a user's folder and some levels below, but for hidden folders and environments."""
    for path in folder.iterdir() if os.access(folder, os.R_OK) and not (folder / "pyvenv.cfg").exists() else ():
        if path.suffix == ".py" and path.is_file():
            yield path
        elif depth and not path.name.startswith(".") and path.is_dir():
            yield from _sources_under(path, depth - 1)


def _named_sources(strings: set[str], file: Path) -> Iterator[Path]:
    """Yields the modules and the Python files that any of a file's strings could name."""
    for text in strings:
        if all(map(str.isidentifier, parts := text.split("."))):
            yield from _resolve(parts, file, None)
        if text.endswith(".py") and os.path.isfile(file.parent / text):  # noqa: PTH113 (it takes any string)
            yield file.parent / text


def _imported(node: ast.AST, file: Path) -> Iterator[Path]:
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield from _resolve(alias.name.split("."), file, None)
    elif isinstance(node, ast.ImportFrom):
        start = file.parents[node.level - 1] if node.level else None
        for alias in node.names:
            yield from _resolve([*(node.module.split(".") if node.module else ()), alias.name], file, start)


def _resolve(parts: list[str], file: Path, start: Path | None) -> Iterator[Path]:
    """Yields the files along a dotted name, which starts in the folder `start` or else on the search path."""
    if start is None and parts[0] == PACKAGE.name:
        if not file.is_relative_to(PACKAGE) and (len(parts) == 1 or not PathFinder.find_spec(parts[1], [str(PACKAGE)])):
            yield _INTERFACE  # a plugin may use any public name
        parts, start = parts[1:], PACKAGE
    elif start is None and (file.is_relative_to(PACKAGE) or parts[0] in sys.stdlib_module_names):
        return
    folders = [str(start)] if start else [str(file.parent), *filter(_is_the_users, sys.path)]
    for part in parts:
        if (spec := PathFinder.find_spec(part, folders)) is None:
            return
        if spec.origin:
            yield Path(spec.origin)
        folders = [str(Path(folder, part)) for folder in folders]


def _is_the_users(folder: str) -> bool:
    return not any(map(Path(folder).resolve().is_relative_to, _INSTALLED))
