"""Set-up that many processes repeat, kept in the folder that SCATTERBENCH_CACHE names.

An entry is what the function would compute, so the cache changes no result. Its name is a hash of the arguments, the
solvers' source and the libraries' versions. It appears whole or not at all, and one that fails its checksum is redone.
The libraries for this job store pickles, and a results folder may come from someone else.
Other source or other versions get a new subfolder, and nothing here deletes the old ones.
"""

import hashlib
import os
import platform
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np
import scipy

from scatterbench.arrays import Array
from scatterbench.locations import PACKAGE
from scatterbench.storage.atomic import atomic_path

VARIABLE = "SCATTERBENCH_CACHE"
_LAYERS = ("runtime", "media", "problem", "forward", "inverse")
_Arguments = ParamSpec("_Arguments")
Arrays = tuple[Array, ...]


def on_disk(function: Callable[_Arguments, Arrays]) -> Callable[_Arguments, Arrays]:
    """Caches a pure function of numbers, strings, types, arrays and dataclasses of those, given by position."""

    @wraps(function)
    def cached(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Arrays:
        if keywords or not (folder := os.environ.get(VARIABLE)):
            return function(*arguments, **keywords)
        name = hashlib.sha256(repr(_described(arguments)).encode()).hexdigest()[:32]
        path = Path(folder, _code(), f"{function.__name__}-{name}.npz")
        with suppress(Exception), path.open("rb") as file, np.load(file) as stored:  # missing, or damaged in any way
            return tuple(stored[f"arr_{index}"] for index in range(int(stored["count"])))
        arrays = function(*arguments, **keywords)
        with suppress(OSError), atomic_path(path) as scratch:  # a full or read-only disk costs only time
            np.savez(scratch, *arrays, count=len(arrays))
        return arrays

    return cached


def _described(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if is_dataclass(value) and not isinstance(value, type):
        return type(value), [_described(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, tuple):
        return [_described(item) for item in value]
    if value is None or isinstance(value, int | float | str | type | np.generic):
        return value
    raise TypeError(f"cannot name a cache entry after a {type(value).__name__}")


@cache
def _code() -> str:
    """Returns a hash of the libraries' versions and of all source that a cached function can reach."""
    sources = [*PACKAGE.glob("*.py"), *(file for layer in _LAYERS for file in (PACKAGE / layer).rglob("*.py"))]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {platform.machine()}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
