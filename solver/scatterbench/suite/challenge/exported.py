"""Writing the HDF5 file that holds a split of a track.

An export keeps each finished case in a hidden folder, so that it can be killed and started again.
"""

import multiprocessing
import shutil
import signal
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from tqdm import tqdm

from scatterbench.arrays import Array, single_precision
from scatterbench.errors import InputError, ScatterbenchError
from scatterbench.media.pixels import pixel_centres
from scatterbench.runtime.plugins import load_plugin
from scatterbench.seeds import SCORED, digest
from scatterbench.storage.atomic import locked
from scatterbench.storage.hdf5_output import new_hdf5
from scatterbench.suite.challenge.header import Header, opened, read_array, read_parts, write_header
from scatterbench.suite.jobs.data import as_stored
from scatterbench.suite.jobs.knowledge import background_samples
from scatterbench.suite.matrix.track import SCORED_SPLITS, Track, at_centres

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
checksum is a hash of the truth, by which scatterbench score knows that it has the same one.
The first case of this file has the number in the attribute start.
Predictions are an array contrast (case, x, y), without the background, in a .npy, .npz, .h5 or .mat file.
They may add its standard deviation std (case, x, y), and p_value (case) where a case may have no object.
"""
_SAME_FIELD = 3e-3  # a few times the accuracy of the roughest data
_SIMULATED = ("field", "field_real", "field_imag", "contrast", "background", "checksum")
_AXES = {
    "checksum": "case",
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


def export(
    out: Path,
    matrix: str,
    track: Track,
    cases: range,
    code: str,
    n_draws: int = 0,
    cores: int = 1,
    plugins: tuple[Path, ...] = (),
) -> None:
    """Writes these cases to `out`. Cases left by an earlier attempt count if it had the same fingerprint `code`."""
    folder = out.with_name(f".{out.name}.cases")
    file_of = partial(_case_file, folder, digest([track.definition, track.split, code])[:12])
    # The folder holds the lock's file, so it is removed only after the lock is released.
    with (
        ExitStack() as afterwards,
        locked(folder, f"another export is writing {out}; wait for it, or choose another --out"),
    ):
        try:
            kept = set(folder.iterdir())
            missing = [case for case in cases if not (file_of(case) in kept and _is_whole(file_of(case)))]
            finished = _on_cores(partial(_write, file_of, track), missing, cores, plugins)
            progress = tqdm(total=len(cases), initial=len(cases) - len(missing), unit="case", disable=None)
            with closing(finished), progress:
                for _ in finished:
                    progress.update()
            header = Header(matrix, track.name, track.version, track.split, len(cases), track.definition, cases.start)
            write_export(out, header, track, map(file_of, cases), n_draws)
        except BaseException:
            if not any(folder.glob("[!.]*")):  # no case is finished
                afterwards.callback(shutil.rmtree, folder)
            raise
        afterwards.callback(shutil.rmtree, folder)


def _case_file(folder: Path, key: str, case: int) -> Path:
    return folder / f"{key}-{case}.h5"


def _write(file_of: partial[Path], track: Track, case: int) -> None:
    """Runs in the worker, so that a finished case never waits in memory for a slower one."""
    write_case(file_of(case), track, case)


def _is_whole(path: Path) -> bool:
    """Returns whether a case's file opens. A machine that loses power can leave a short one under its final name."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return "field" in file
    except OSError:
        return False


def case_arrays(track: Track, case: int) -> dict[str, Array]:
    """Returns a case's arrays by name. The fields are those that the workflow's methods get, to the last bit."""
    cell, samples = track.samples(case)
    field = np.array([as_stored(cell, sample).field for sample in samples])
    field = field.real if cell.phaseless else field
    arrays = {"field": field, "field_real": field.real, "field_imag": field.imag}
    if track.split in SCORED_SPLITS:
        arrays["checksum"] = np.array(track.checksum(case))
    else:
        arrays["contrast"] = track.contrast(case)
        arrays["background"] = np.array(
            [single_precision(at_centres(cell.draw(SCORED, sample), track.n_pixels)) for sample in samples]
        )
    return arrays


def write_case(path: Path, track: Track, case: int) -> None:
    """Writes one case as a piece for `write_export`."""
    arrays = case_arrays(track, case)
    with new_hdf5(path) as file:
        for name, values in arrays.items():
            _create(file, name, (1,), values.shape, values.dtype)[0] = values


def write_export(path: Path, header: Header, track: Track, pieces: Iterable[Path], n_draws: int) -> None:
    """Writes a whole file from `pieces`: files of single cases, or parts, that hold the header's cases in order."""
    cell, centres = track.cells[0], pixel_centres(track.n_pixels)
    with new_hdf5(path) as file:
        file["wavenumbers"], file["x"], file["y"] = np.array(cell.k), centres, centres
        file["sources"], file["receivers"] = cell.acquisition.sources, cell.acquisition.receivers
        first = 0
        for piece in pieces:
            with h5py.File(piece, "r", locking=False) as source:
                for name in filter(source.__contains__, _SIMULATED):
                    _copy(source[name], file, name, first, header.n_cases)
                first += len(source["field"])
        if _offered_draws(track):
            file["background_kind"] = np.array(header.cases) % len(track.cells)
            file["background_kind"].attrs["names"] = np.bytes_(", ".join(one.background for one in track.cells))
        for kind, draws in enumerate(map(background_samples, track.cells)):
            for draw in range(n_draws):
                values = single_precision(at_centres(draws[draw], track.n_pixels))
                _array_for(file, "draws", (len(track.cells), n_draws), values.shape, values.dtype)[kind, draw] = values
        for name in file:
            file[name].attrs["axes"] = np.bytes_(_AXES[name])
        file["conventions"] = np.bytes_(_CONVENTIONS)  # Octave reads no attributes
        about = {"noise": cell.noise, "phaseless": int(cell.phaseless), "width": np.pi, "data_range": track.data_range}
        file.attrs.update(about | {"conventions": _CONVENTIONS})
        write_header(file, header)


def join_parts(path: Path, parts: Sequence[Path], track: Track, n_draws: int) -> None:
    """Writes one file from parts that leave no gap between them."""
    paths, headers = zip(*read_parts(parts), strict=True)
    write_export(path, replace(headers[0], n_cases=sum(one.n_cases for one in headers)), track, paths, n_draws)


def require_same_truth(path: Path, header: Header, track: Track) -> None:
    """Refuses a file whose cases the track no longer makes. Without checksums, its first case is simulated again."""
    with opened(path) as file:
        if "checksum" in file:
            pairs = zip(header.cases, read_array(file, "checksum").tolist(), strict=False)
            unlike = (case for case, checksum in pairs if checksum != track.checksum(case))
        else:
            held, made = read_array(file, "field", 0), case_arrays(track, header.start)["field"]
            same = held.shape == made.shape and np.linalg.norm(held - made) <= _SAME_FIELD * np.linalg.norm(made)
            unlike = (case for case in header.cases[:1] if not same)
        for case in unlike:
            raise InputError(
                f"it holds another version of the track {track.name} than the matrix defines, which makes another case "
                f"{case}. Give the matrix that it came from by --matrix, or export the cases again"
            )


def require_draws(track: Track, n_draws: int) -> None:
    if n_draws > (offered := _offered_draws(track)):
        raise InputError(f"the track {track.name} offers {offered or 'no'} draws of the background, not {n_draws}")


def _offered_draws(track: Track) -> int:
    return min(cell.background_draws for cell in track.mix)


def _copy(source: Any, file: Any, name: str, first: int, n_cases: int) -> None:
    """Copies the cases of `source` from the row `first` on. Each is one chunk, which stays compressed on its way."""
    target, rest = _array_for(file, name, (n_cases,), source.shape[1:], source.dtype), (0,) * (source.ndim - 1)
    for row in range(len(source)):
        if source.dtype == target.dtype:
            skipped_filters, chunk = source.id.read_direct_chunk((row, *rest))
            target.id.write_direct_chunk((first + row, *rest), chunk, skipped_filters)
        else:
            target[first + row] = source[row].astype(target.dtype)


def _array_for(file: Any, name: str, counts: tuple[int, ...], shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
    array = file[name] if name in file else _create(file, name, counts, shape, dtype)
    if dtype.kind == "c" and array.dtype.kind != "c":
        raise InputError(f"{name} absorbs in some cases and not in the first, which one array cannot hold")
    return array


def _create(file: Any, name: str, counts: tuple[int, ...], shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
    chunks = (1,) * len(counts) + shape
    return file.create_dataset(name, counts + shape, dtype, chunks=chunks, compression="gzip", shuffle=True)


def _on_cores(
    work: Callable[[int], None], cases: Sequence[int], cores: int, plugins: Sequence[Path]
) -> Generator[None, None, None]:
    """Does the work for each case, and yields whenever one is finished."""
    if min(cores, len(cases)) <= 1:
        yield from map(work, cases)
        return
    # Unlike an executor's, these workers end when this process is killed. A fork would share its open HDF5 file.
    with multiprocessing.get_context("spawn").Pool(min(cores, len(cases)), _start_worker, (plugins,)) as pool:
        workers, finished = multiprocessing.active_children(), pool.imap_unordered(work, cases)
        while all(worker.is_alive() for worker in workers):  # the pool would wait for a lost case for ever
            try:
                yield finished.next(timeout=1)
            except multiprocessing.TimeoutError:
                continue
            except StopIteration:
                return
    raise ScatterbenchError("a worker was killed, or ended before its case was finished")


def _start_worker(plugins: Sequence[Path]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for plugin in plugins:
        load_plugin(plugin)
