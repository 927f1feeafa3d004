"""Exported cases as a lazy sequence."""

import operator
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from functools import cached_property
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any, overload

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.measurements import Measurements
from scatterbench.storage.versioned import FilePath
from scatterbench.suite.challenge.header import PER_CASE, Header, header_of, opened, read_array, read_parts


def open_cases(files: FilePath | Iterable[FilePath], *more: FilePath) -> "Cases":
    """Returns the cases in a file of `scatterbench export`, or in several parts of one split, by their numbers.

    The result is a sequence that reads a case when it is indexed. It holds no open file, so a PyTorch DataLoader can
    use it with any number of workers. Parts that overlap, or differ in their track, version or split, are an error.
    Each case has these attributes:

    index: its number in the split.
    data_sets: a list of `Measurements`.
    field: their fields (data set, wavenumber, source, receiver).
    contrast: (x, y), at the pixel centres `cases.centres`. None in the splits test and shifted.
    background: (data set, x, y). None in the splits test and shifted.
    background_kind: which of the track's backgrounds it has. None unless the track offers draws.
    background_samples: draws (draw, x, y) of that background, read-only. None unless exported with --draws.

    A case is also a mapping of those among `index`, `field`, `contrast`, `background` and `background_kind` that it
    has, which a DataLoader batches into a dict of tensors.
    """
    paths = [*([files] if isinstance(files, str | PathLike) else files), *more]
    if not paths:
        raise InputError("open_cases needs at least one file, and the list is empty")
    return Cases(read_parts([Path(path).absolute() for path in paths]))


class Cases(Sequence["ExportedCase"]):
    """What `open_cases` returns. A slice of it is lazy too."""

    def __init__(self, parts: list[tuple[Path, Header]]) -> None:
        self._parts, self._shared = parts, _Shared(parts)
        self._firsts = [0, *accumulate(header.n_cases for _, header in parts)]
        self._positions = range(self._firsts[-1])
        self.track, self.split, self.centres = parts[0][1].track, parts[0][1].split, self._shared.centres

    def __len__(self) -> int:
        return len(self._positions)

    def __repr__(self) -> str:
        return f"<{len(self)} {self.split} cases of {self.track}>"

    @overload
    def __getitem__(self, index: int) -> "ExportedCase": ...

    @overload
    def __getitem__(self, index: slice) -> "Cases": ...

    def __getitem__(self, index: int | slice) -> "ExportedCase | Cases":
        if isinstance(index, slice):
            some = copy(self)
            some._positions = self._positions[index]
            return some
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there are {len(self)} cases, so {index} is out of range")
        position = self._positions[index]
        part = bisect_right(self._firsts, position) - 1
        (path, header), row = self._parts[part], position - self._firsts[part]
        with opened(path) as file:
            _require_unchanged(file, header)
            arrays: dict[str, Any] = {name: read_array(file, name, row) if name in file else None for name in PER_CASE}
        return ExportedCase(header.start + row, **arrays, _shared=self._shared)


@dataclass(frozen=True, eq=False)
class ExportedCase(Mapping[str, Any]):
    """One item of `open_cases`, which describes it."""

    index: int
    field: Array = dataclass_field(repr=False)
    contrast: Array | None = dataclass_field(repr=False)
    background: Array | None = dataclass_field(repr=False)
    background_kind: int | None
    _shared: "_Shared" = dataclass_field(repr=False)

    @cached_property
    def data_sets(self) -> list[Measurements]:
        return [self._shared.measurements(field) for field in self.field]

    @property
    def background_samples(self) -> Array | None:
        return None if self.background_kind is None else self._shared.draws(int(self.background_kind))

    def __iter__(self) -> Iterator[str]:
        return (name for name in ("index", *PER_CASE) if getattr(self, name) is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> Any:
        if name not in iter(self):
            raise KeyError(name)
        return getattr(self, name)


class _Shared:
    """What all cases of a split have in common. Draws come from the part that has the most, once for each kind."""

    def __init__(self, parts: list[tuple[Path, Header]]) -> None:
        self._parts = parts
        self._draws: dict[int, Array | None] = {}
        with opened(parts[0][0]) as file:
            self.centres, self._wavenumbers = read_array(file, "x"), read_array(file, "wavenumbers")
            self._acquisition = Acquisition(read_array(file, "sources"), read_array(file, "receivers"))
            self._noise, self._phaseless = float(file.attrs["noise"]), bool(file.attrs["phaseless"])

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_draws": {}}  # a worker would send them along with each case

    def measurements(self, field: Array) -> Measurements:
        return Measurements(self._wavenumbers, field, self._acquisition, noise=self._noise, phaseless=self._phaseless)

    def draws(self, kind: int) -> Array | None:
        if kind not in self._draws:
            path, header = max(self._parts, key=lambda part: _number_of_draws(part[0]))
            with opened(path) as file:
                _require_unchanged(file, header)
                draws = read_array(file, "draws", kind) if "draws" in file else None
            if draws is not None:
                draws.flags.writeable = False
            self._draws[kind] = draws
        return self._draws[kind]


def _number_of_draws(path: Path) -> int:
    with opened(path) as file:
        return file["draws"].shape[1] if "draws" in file else 0


def _require_unchanged(file: Any, header: Header) -> None:
    if header_of(file) != header:
        raise InputError("it holds other cases than when it was opened; call open_cases again")
