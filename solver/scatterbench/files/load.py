"""One door for every format of measurements; the content decides, not the file's name."""

import math
import os
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from scatterbench.arrays import Array, positive
from scatterbench.cautions import Caution, warn
from scatterbench.errors import InputError, naming
from scatterbench.files.containers.named_arrays import array_format
from scatterbench.files.containers.text import lines_of
from scatterbench.files.formats import analyser, fresnel, parquet, touchstone
from scatterbench.files.formats.arrays import Extras, read_array_table
from scatterbench.files.formats.assemble import assemble
from scatterbench.files.formats.csv_table import HEADER_SEARCH, find_header, read_csv
from scatterbench.files.formats.table import Table
from scatterbench.files.formats.traces import require_whole_wave
from scatterbench.files.images import Image
from scatterbench.files.limits import MAX_FILE_BYTES, refuse_te, stated_polarisation
from scatterbench.files.prepare.agreement import with_rig
from scatterbench.files.prepare.measurements import Request, to_measurements
from scatterbench.files.recording import Recording
from scatterbench.files.rig.description import Rig
from scatterbench.files.vocabulary.headings import EXPECTED, Part, is_complete
from scatterbench.media.medium import Medium
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import SPEED_OF_LIGHT
from scatterbench.problem.measurements import Measurements
from scatterbench.storage.encoding import decoded, plain_text
from scatterbench.storage.versioned import FilePath

_FASTEST_SOUND = 2e4  # m/s


def load(
    path: FilePath,
    *,
    width: float | None = None,
    speed: float = SPEED_OF_LIGHT,
    rig: FilePath | None = None,
    empty: FilePath | None = None,
    conjugate: bool | None = None,
    relative_to: Medium | Array | Image | None = None,
) -> Measurements:
    """Reads scatterbench's own format, a table (CSV or Parquet), named arrays (.npz, .npy, .mat or HDF5), a Touchstone
    file or a folder with one for each pair of antennas, or an Institut Fresnel 2001 or 2005 TM file.

    width: side of the square, in the file's unit of length. By default the rig's or the file's own, 0.2 m for the
        Institut Fresnel's, and otherwise π.
    speed: of the waves in metres a second, for a file that gives frequencies and a rig that gives no host. A speed
        of sound becomes the host of a file in metres.
    rig: a YAML file that says what the data file does not. With it, all lengths are in metres.
    empty: the same measurement without the object, which calibrates the data.
    conjugate: whether the file has the time factor exp(+iωt). By default, direct waves in the file decide, or else
        the inversion does. A time factor that is stated is never overruled: a conflict with it is an error.
    relative_to: a known background that was in place for the empty measurement, as in `Measurements`.

    Whatever is not read and could matter gets a UserWarning. The logger "scatterbench.files" says at the level INFO
    how well the calibration fits, and what was mended.
    """
    with naming(path):
        width, speed = None if width is None else positive(width, "width"), positive(speed, "speed")
    stated = None if rig is None else _rig(rig, speed, conjugate)
    request = Request(
        stated, width, speed, stated.conjugate if stated and conjugate is None else conjugate, relative_to
    )
    recording = _read(path, request, "whole" if empty is None else "object")
    if stated and stated.sampling and not recording.stored:  # both files are transformed at the same frequencies
        frequencies = (stated.host or request.waves).frequency(recording.wavenumbers)
        request = replace(request, rig=replace(stated, frequencies=frequencies, wavenumbers=None), conjugate=None)
    without = None if empty is None else _read(empty, request, "empty")
    with naming(path):
        data, notes = to_measurements(recording, without, request)
    for name, cautions in ((empty, without.notes if without else []), (path, notes)):
        for note in dict.fromkeys(cautions):
            warn(Caution(note.code, f"{name}: {note}"), stacklevel=2)
    return data


def _rig(path: FilePath, speed: float, conjugate: bool | None) -> Rig:
    from scatterbench.files.rig.schema import read_rig  # pydantic is slow to import

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"rig must be the path of a YAML file, not {type(path).__name__}")
    rig = read_rig(Path(path))
    if rig.host and speed != SPEED_OF_LIGHT and speed != getattr(rig.host, "speed", None):
        raise InputError(f"{path}: the rig's host is {rig.host}, but a speed of {speed:g} m/s is given too")
    if None not in (conjugate, rig.conjugate) and conjugate != rig.conjugate:
        given = "--conjugate" if conjugate else "conjugate=False"
        raise InputError(f"{path}: the rig says conjugate: {str(rig.conjugate).lower()}, but {given} is given too")
    return rig


def _read(name: FilePath, request: Request, part: Part) -> Recording:
    path, rig, stated = Path(name), request.rig, Extras()
    with naming(name):
        if (size := path.stat().st_size) > MAX_FILE_BYTES and not (rig and rig.sampling and array_format(path)):
            raise InputError(f"{size / 1e6:,.0f} MB is past the limit of {MAX_FILE_BYTES / 1e6:.0f} MB")
        content: Measurements | Recording | Table
        with nullcontext() if path.is_dir() else path.open("rb") as stream:
            is_parquet = stream and stream.peek(4).startswith(b"PAR1")
            arrays = path.is_file() and not is_parquet and array_format(path)  # a pipe can be read only once
            if stream is None:
                content = _read_folder(path, request)
            elif arrays:
                width = request.width or (rig and rig.domain and rig.domain.width) or None
                content, stated = read_array_table(path, rig, part, width)
            elif is_parquet:
                content = parquet.read_parquet(path, part)
            else:
                content = _read_text(_text_of(stream), path.name, request, part)
        if isinstance(content, Table):
            domain = None if stated.width is None else Domain(stated.width)
            square = None if rig or part == "empty" else request.width or stated.width or math.pi
            content = assemble(content, request.waves, square, bool(rig and rig.receivers and rig.receivers.turning))
            content = replace(content, domain=domain, noise=stated.noise, placed_by_rig=stated.placed_by_rig)
        recording = Recording.from_measurements(content) if isinstance(content, Measurements) else content
        recording = recording.without_nans()
        if (
            rig
            and (rig.arrays or (rig.axes and not rig.is_monostatic))
            and not (arrays or recording.stored)
            and part != "empty"
        ):
            text = "the rig's arrays and axes have no effect, since this file has no named arrays"
            recording.notes.append(Caution("option_ignored", text))
        recording = with_rig(recording, rig) if rig else recording
        if rig and stated.traces:
            require_whole_wave(stated.traces, recording)
            return replace(recording, conjugate=False)
        if request.speed <= _FASTEST_SOUND and recording.in_hertz and recording.unit == 1 and not recording.host:
            return replace(recording, host=request.waves)
        return recording


def _read_folder(folder: Path, request: Request) -> Recording:
    files = [
        file for file in sorted(folder.iterdir()) if touchstone.has_touchstone_name(file.name) and file.name[0] != "."
    ]
    if not files:
        raise InputError("this is a folder with no Touchstone files in it; name the file of measurements itself")
    networks = {}
    for file in files:
        with naming(file.name), file.open("rb") as stream:
            networks[file.name] = touchstone.read_network(_text_of(stream), file.name)
        analyser.require_few(len(files), networks[file.name])
    return analyser.of_pairs(networks, request.rig, request.waves)


def _text_of(stream: IO[bytes]) -> str:
    content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:  # a pipe does not tell its size beforehand
        raise InputError(f"the text is past the limit of {MAX_FILE_BYTES / 1e6:.0f} MB")
    return plain_text(decoded(content))


def _read_text(text: str, name: str, request: Request, part: Part) -> Recording | Table:
    if not text or text.isspace():
        raise InputError("the file is empty")
    lines = [line.removesuffix("\n") for line in islice(lines_of(text), HEADER_SEARCH + 20)]
    header, start = find_header(lines), fresnel.first_row(lines)
    is_table = header is not None and is_complete(header.titles, part)
    if not is_table and (touchstone.is_touchstone(text) or (start is None and touchstone.has_touchstone_name(name))):
        return analyser.of_all_ports(touchstone.read_network(text, name), request.rig, request.waves)
    # The Institut Fresnel's comments may happen to name some of a table's columns.
    if start is not None and (header is None or (header.commented and not is_table)):
        return fresnel.read_fresnel(text, lines[:start], name, request.rig.host if request.rig else None)
    if header is None:
        raise InputError(
            f"found no header row, and no Touchstone or Institut Fresnel data; a table needs the columns {EXPECTED}"
        )
    refuse_te(stated_polarisation("\n".join(lines[: header.line])))
    return read_csv(text, header, part)
