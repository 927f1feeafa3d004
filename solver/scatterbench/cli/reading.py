"""Reading the data files that a command is given."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from scatterbench.arrays import Array
from scatterbench.cli.console import Warnings
from scatterbench.errors import InputError, naming
from scatterbench.files.images import amplification_warnings, read_picture, read_pixels
from scatterbench.files.load import load
from scatterbench.forward.solvers import BY_SIZE, chosen_solver
from scatterbench.media.medium import Medium
from scatterbench.problem.measurements import Measurements, require_same_band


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


def read_initial(path: Path) -> Medium | Array:
    """Returns the picture of --initial. A folder stands for the picture that invert wrote into it."""
    path = path / "contrast.parquet" if path.is_dir() else path
    return (
        read_picture(path) if path.suffix.lower() == ".parquet" else read_pixels(path, None, "save it under that name")
    )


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
    with naming(path):
        chosen_solver(BY_SIZE, data.wavenumbers, data.domain, data.host)
    return data if arguments.noise is None else replace(data, noise=arguments.noise)
