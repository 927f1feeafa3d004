"""Reading the data files that a command is given."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from scatterbench.arrays import Array
from scatterbench.cli.console import Warnings
from scatterbench.errors import InputError, naming
from scatterbench.files.images import Image, read_image, read_picture
from scatterbench.files.load import load
from scatterbench.forward.solvers import BY_SIZE, chosen_solver
from scatterbench.media.medium import Medium
from scatterbench.problem.measurements import Measurements, require_same_band

_ADVICE = "save the image under that name"


def read_data_sets(arguments: Namespace, warnings: Warnings) -> list[Measurements]:
    """Returns the measurements of each file. They must share one domain, one host and one set of frequencies."""
    image = arguments.known_background and read_image(arguments.known_background, None, _ADVICE, arguments.quantity)
    with warnings.from_python():
        data_sets = [_read(path, arguments, image) for path in arguments.files]
    for index, data in enumerate(data_sets):
        try:
            require_same_band(data_sets[0], data, index)
        except InputError as error:
            raise InputError(f"{arguments.files[index]} does not match {arguments.files[0]}: {error}") from None
    return data_sets


def read_initial(arguments: Namespace, data: Measurements) -> Medium | Array:
    """Returns the picture of --initial. A folder stands for the picture that invert wrote into it."""
    path = arguments.initial / "contrast.parquet" if arguments.initial.is_dir() else arguments.initial
    if path.suffix.lower() == ".parquet":
        return read_picture(path)
    return read_image(path, None, _ADVICE, arguments.quantity).contrast(data.host, data.wavenumbers.max())


def _read(path: Path, arguments: Namespace, background: Image | None) -> Measurements:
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
