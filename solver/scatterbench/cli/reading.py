"""Reading the data files that a command is given."""

import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from scatterbench.arrays import Array
from scatterbench.cli import diagnosis
from scatterbench.errors import InputError
from scatterbench.files.load import load
from scatterbench.files.pixel_file import of_gain, read_pixels
from scatterbench.files.recording import REPORT
from scatterbench.problem.measurements import Measurements, require_same_band

_MAX_WAVELENGTHS = 25


def read_data_sets(arguments: Namespace, warnings: diagnosis.Warnings) -> list[Measurements]:
    """The files, as the flags of `add_reading_flags` describe them."""
    image = arguments.known_background
    background = read_pixels(image, None, "save the image under that name") if image else None
    with warnings.from_python():
        data_sets = [_read(path, arguments, background) for path in arguments.files]
    if image and background is not None:
        warnings.add(*of_gain(background, data_sets[0].host, image))
    for index, data in enumerate(data_sets):
        try:
            require_same_band(data_sets[0], data, index)
        except InputError as error:
            raise InputError(f"{arguments.files[index]} does not match {arguments.files[0]}: {error}") from None
    return data_sets


@contextmanager
def printed_reports() -> Iterator[list[str]]:
    """Prints and keeps what the reader says of its decisions."""
    reports: list[str] = []

    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reports.append(record.getMessage())
            print(reports[-1], flush=True)

    printer, level = Printer(), REPORT.level
    REPORT.addHandler(printer)
    REPORT.setLevel(logging.INFO)
    try:
        yield reports
    finally:
        REPORT.removeHandler(printer)
        REPORT.setLevel(level)


def _read(path: Path, arguments: Namespace, background: Array | None) -> Measurements:
    data = load(
        path,
        width=arguments.width,
        speed=arguments.speed,
        rig=arguments.rig,
        empty=arguments.empty,
        conjugate=arguments.conjugate or None,
        relative_to=background,
    )
    wavelengths = data.domain.wavelengths(data.wavenumbers.max())
    if wavelengths > _MAX_WAVELENGTHS:
        widest = 0.995 * data.width * _MAX_WAVELENGTHS / wavelengths  # still true once rounded
        raise InputError(
            f"{path}: a square of width {data.width:g} is {wavelengths:.3g} wavelengths wide at the top frequency, "
            f"past the limit of {_MAX_WAVELENGTHS}; check the file's units, or give a --width below {widest:.3g}"
        )
    return data if arguments.noise is None else replace(data, noise=arguments.noise)
