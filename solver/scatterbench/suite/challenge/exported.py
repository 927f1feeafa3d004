"""The HDF5 file that holds a split of a track."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scatterbench import __version__
from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.media.pixels import pixel_centres
from scatterbench.seeds import SCORED
from scatterbench.storage.atomic import atomic_path
from scatterbench.suite.jobs.data import as_stored
from scatterbench.suite.jobs.knowledge import background_samples
from scatterbench.suite.matrix.track import SPLITS, Track, at_centres

_FORMAT, _VERSION = "scatterbench track", 1
_CONVENTIONS = """\
The total field obeys (Laplacian + k^2 (1 + contrast + background)) u = 0, with the time factor exp(-i omega t).
The contrast is the relative permittivity less 1. It and the background vanish outside [-pi/2, pi/2]^2.
Source s is the plane wave exp(i k sources[s] . position). receivers[r] is a position (x, y).
field is the scattered field: the total less the incident one. With phaseless = 1 it is the magnitude of the total.
Its noise is Gaussian; at each wavenumber, its norm is the attribute noise times that of the signal.
field_real and field_imag repeat field, for readers that lack h5py's complex type. Octave reads field as zeros.
Images hold the values at the pixel centres x and y, which both increase.
Each array names its axes in the attribute axes, slowest first, as h5py sees them.
MATLAB and Octave see them in reverse: permute(a, ndims(a):-1:1) restores the order. Indices here count from 0.
Predictions are an array contrast (case, x, y), without the background, in a .npy, .npz, .h5 or .mat file.
"""
_AXES = {
    **dict.fromkeys(("field", "field_real", "field_imag"), "case, data set, wavenumber, source, receiver"),
    "contrast": "case, x, y",
    "background": "case, data set, x, y",
    "background_kind": "case",
    "draws": "background kind, draw, x, y",
    "wavenumbers": "wavenumber",
    "sources": "source, coordinate",
    "receivers": "receiver, coordinate",
    "x": "x",
    "y": "y",
}


@dataclass(frozen=True)
class Header:
    """What a file says of itself. It has no seed."""

    matrix: str
    track: str
    track_version: int
    split: str
    n_cases: int
    definition: str


def case_arrays(track: Track, case: int) -> dict[str, Array]:
    """The fields are those that the workflow's methods get, to the last bit."""
    cell, samples = track.samples(case)
    field = np.array([as_stored(cell, sample) for sample in samples])
    arrays = {"field": field, "field_real": field.real, "field_imag": field.imag}
    if track.split != "test":
        arrays["contrast"] = track.contrast(case)
        arrays["background"] = np.array(
            [_single(at_centres(cell.draw(SCORED, sample), track.n_pixels)) for sample in samples]
        )
    return arrays


def write_export(path: Path, header: Header, track: Track, cases: Iterable[dict[str, Array]], n_draws: int) -> None:
    """`cases` yields `case_arrays` in order. Only one of them is in memory at a time."""
    cell, centres = track.cells[0], pixel_centres(track.n_pixels)
    with atomic_path(path) as scratch, h5py.File(scratch, "w") as file:
        file["wavenumbers"], file["x"], file["y"] = np.array(cell.k), centres, centres
        file["sources"], file["receivers"] = cell.acquisition.sources, cell.acquisition.receivers
        for case, arrays in enumerate(cases):
            for name, values in arrays.items():
                _put(file, name, (header.n_cases,), (case,), values)
        if offered_draws(track):
            file["background_kind"] = np.arange(header.n_cases) % len(track.cells)
            file["background_kind"].attrs["names"] = np.bytes_(", ".join(one.background for one in track.cells))
        for kind, draws in enumerate(map(background_samples, track.cells)):
            for draw in range(n_draws):
                _put(
                    file,
                    "draws",
                    (len(track.cells), n_draws),
                    (kind, draw),
                    _single(at_centres(draws[draw], track.n_pixels)),
                )
        for name in file:
            file[name].attrs["axes"] = np.bytes_(_AXES[name])
        file["conventions"] = np.bytes_(_CONVENTIONS)  # Octave reads no attributes
        about = {"noise": cell.noise, "phaseless": int(cell.phaseless), "width": np.pi, "data_range": track.data_range}
        # These come last, so that what a killed export leaves behind is not taken for a whole file.
        file.attrs.update(about | vars(header) | {"conventions": _CONVENTIONS, "written_by": __version__})
        file.attrs.update({"version": _VERSION, "format": _FORMAT})


def offered_draws(track: Track) -> int:
    return min(cell.background_draws for cell in track.mix)


def read_header(path: Path) -> Header:
    with _opened(path) as file:
        about = {name: value.decode() if isinstance(value, bytes) else value for name, value in file.attrs.items()}
    if str(about.get("format")) != _FORMAT:
        raise InputError(f"{path} is not a finished file of scatterbench export, which comes before the predictions")
    if str(about.get("version")) != str(_VERSION):
        raise InputError(
            f"{path}: format version {about.get('version')} is not one that scatterbench {__version__} reads "
            f"(up to {_VERSION}); upgrade scatterbench"
        )
    try:
        header = Header(**{name: kind(about[name]) for name, kind in Header.__annotations__.items()})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: an attribute is missing or damaged ({error}); export it again") from None
    if header.split not in SPLITS or header.n_cases < 1:
        raise InputError(f"{path}: its split or its number of cases is damaged; export it again")
    return header


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path} is not a whole HDF5 file from scatterbench export: {error}") from None


def _put(file: Any, name: str, counts: tuple[int, ...], place: tuple[int, ...], values: Array) -> None:
    if name not in file:
        chunks = (1,) * len(counts) + values.shape
        file.create_dataset(name, counts + values.shape, values.dtype, chunks=chunks, compression="gzip", shuffle=True)
    if np.iscomplexobj(values) and file[name].dtype.kind != "c":
        raise InputError(f"{name} absorbs in some cases and not in the first, which one array cannot hold")
    file[name][place] = values.astype(file[name].dtype)


def _single(values: Array) -> Array:
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)
