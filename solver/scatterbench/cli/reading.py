"""Reading the data files that a command is given."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from scatterbench.arrays import Array
from scatterbench.cli.console import Warnings
from scatterbench.errors import InputError
from scatterbench.files.images import amplification_warnings, read_pixels
from scatterbench.files.load import load
from scatterbench.problem.measurements import Measurements, require_same_band

_MAX_WAVELENGTHS = 25


def read_data_sets(arguments: Namespace, warnings: Warnings) -> list[Measurements]:
    """Returns the measurements of each file. They must share one domain, one host and one set of frequencies."""
    image = arguments.known_background
    background = read_pixels(image, None, "save the image under that name") if image else None
    with warnings.from_python():
        data_sets = [_read(path, arguments, background) for path in arguments.files]
    if image and background is not None:
        warnings.add(*amplification_warnings(background, data_sets[0].host, image))
    for index, data in enumerate(data_sets):
        try:
            require_same_band(data_sets[0], data, index)
        except InputError as error:
            raise InputError(f"{arguments.files[index]} does not match {arguments.files[0]}: {error}") from None
    return data_sets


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
