"""Writing an HDF5 file through Python. The library's own driver needs locks, and crashes once the disk is full."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from scatterbench.storage.atomic import atomic_path


@contextmanager
def new_hdf5(path: Path) -> Iterator[Any]:
    """Yields an empty file, which appears at `path` once it is whole. A write that failed is raised at the end."""
    with atomic_path(path) as scratch, _Patient(scratch, "w+") as stream:
        try:
            with h5py.File(stream, "w") as file:
                yield file
        finally:
            if stream.failure:
                raise stream.failure


class _Patient(io.FileIO):
    """A file that keeps its first failure from the library, and writes nothing after it."""

    failure: OSError | None = None

    def write(self, content: Any, /) -> int:
        left = memoryview(content).cast("B")
        with self._keeping_failure():
            while left and not self.failure:
                left = left[super().write(left) :]
        return len(content)

    def truncate(self, size: int | None = None, /) -> int:
        with self._keeping_failure():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _keeping_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
