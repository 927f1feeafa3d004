"""What an exported file says of itself, and whether several files are parts of one split."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py

from scatterbench import __version__
from scatterbench.errors import InputError
from scatterbench.files.containers.hdf5 import open_hdf5, require_filters, require_stored
from scatterbench.storage.versioned import require_readable
from scatterbench.suite.matrix.track import SPLITS, same_cases

_FORMAT, _VERSION = "scatterbench track", 2
PER_CASE = ("field", "contrast", "background", "background_kind")


@dataclass(frozen=True)
class Header:
    """An exported file holds `n_cases` cases of the split, from the number `start` on. It never holds the seed."""

    matrix: str
    track: str
    track_version: int
    split: str
    n_cases: int
    definition: str
    start: int = 0

    @property
    def cases(self) -> range:
        return range(self.start, self.start + self.n_cases)


def write_header(file: Any, header: Header) -> None:
    """Marks the file as whole. Call it last, so that what a killed export leaves behind is not taken for one."""
    file.attrs.update(vars(header) | {"written_by": __version__})
    file.attrs.update({"version": _VERSION, "format": _FORMAT})


def read_parts(paths: Sequence[Path]) -> list[tuple[Path, Header]]:
    """Returns files with their headers in the order of their cases, which must be different ones of one split."""
    parts = sorted(((path, _checked_header(path)) for path in paths), key=lambda part: part[1].start)
    for (first, ours), (second, theirs) in pairwise(parts):
        for name in ("track", "track_version", "split"):
            if (one := getattr(ours, name)) != (other := getattr(theirs, name)):
                raise InputError(
                    f"{first} and {second} are not parts of one split: they have the {name} {one} and {other}"
                )
        if not same_cases(ours.definition, theirs.definition):
            raise InputError(
                f"{first} and {second} hold different versions of the track {ours.track}: its seed, settings or "
                "family differ"
            )
        if theirs.start in ours.cases:
            raise InputError(f"{first} and {second} overlap: both hold case {theirs.start}")
    return parts


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Opens an exported file. A fault of it, also within the block, is an InputError that names it."""
    if not path.is_file():
        raise InputError(f"{path} is a folder; name the files in it" if path.is_dir() else f"{path} does not exist")
    try:
        with open_hdf5(path) as file:
            yield file
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except PermissionError:
        raise InputError(f"{path}: permission denied") from None
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is not a whole HDF5 file from scatterbench export: {error}") from None


def read_array(file: Any, name: str, index: Any = ()) -> Any:
    try:
        return file[name][index]
    except OSError:
        require_filters(file[name])
        raise


def header_of(file: Any) -> Header:
    names = ("format", "version", *Header.__annotations__)
    about = {name: file.attrs[name] for name in names if name in file.attrs}
    about = {
        name: value.decode(errors="replace") if isinstance(value, bytes) else value for name, value in about.items()
    }
    if str(about.get("format")) != _FORMAT:
        raise InputError("this is not a finished file of scatterbench export, which comes before any predictions")
    require_readable(about.get("version"), _VERSION)
    if str(about["version"]) == "1":  # it always starts at case 0
        about.setdefault("start", 0)
    try:
        header = Header(**{name: kind(about[name]) for name, kind in Header.__annotations__.items()})
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"an attribute is missing or damaged ({error}); export it again") from None
    if header.split not in SPLITS or header.n_cases < 1 or header.start < 0:
        raise InputError("its split or its number of cases is damaged; export it again")
    return header


def _checked_header(path: Path) -> Header:
    with opened(path) as file:
        header = header_of(file)
        arrays = {name: array for name, array in file.items() if isinstance(array, h5py.Dataset)}
        if "field" not in arrays:
            raise InputError("it has no array named field; export it again")
        for name in filter(arrays.__contains__, PER_CASE):
            if (held := (arrays[name].shape or (0,))[0]) != header.n_cases:
                raise InputError(f"it declares {header.n_cases:,} cases, and {name} has {held:,}; export it again")
        for array in arrays.values():
            require_stored(array)
    return header
