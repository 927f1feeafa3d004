"""scatterbench simulate"""

import math
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cli.scene import background_draw
from scatterbench.errors import InputError
from scatterbench.files.formats.csv_table import write_csv
from scatterbench.files.images import amplification_warnings, read_pixels
from scatterbench.forward.simulate import simulate
from scatterbench.forward.solvers import WIDE, chosen_solver, rough_tol
from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.medium import Sum
from scatterbench.media.pixels import pixel_medium
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.runtime.plugins import load_plugin
from scatterbench.seeds import SCORED, generator


def main(arguments: Namespace) -> int:
    for plugin in arguments.plugin:
        load_plugin(plugin)
    path, width = arguments.file, arguments.width
    if arguments.array and not arguments.pixels:
        raise InputError("--array names an array in the file of --pixels, which is not given")
    pixels = _read_pixels(arguments.pixels, arguments.array, path) if arguments.pixels else None
    shape = member(SCATTERERS[arguments.scatterer], arguments.seed, 0) if pixels is None else pixel_medium(pixels)
    domain = Domain(width)
    medium = domain.users_medium(shape)
    if arguments.background:
        medium = Sum(medium, background_draw(arguments, domain, SCORED, 0))
    wavenumbers = np.array(arguments.k or np.arange(1, 10, 0.5) / domain.wavenumber(1.0))
    solver = chosen_solver(arguments.solver, wavenumbers, domain, None)
    # A ring needs about three antennas for each wavelength across the square.
    counts = [
        max(usual, math.ceil(3 * domain.wavelengths(wavenumbers.max())) * (solver == WIDE)) for usual in (30, 120)
    ]
    data = simulate(
        medium,
        wavenumbers,
        Acquisition.ring(
            counts[0],
            counts[1],
            radius=float(domain.to_user(3)),
            aperture=arguments.aperture,
            far_field=arguments.far_field,
        ),
        solver=arguments.solver,
        tol=arguments.tol or (1e-5 if pixels is None and solver != WIDE else rough_tol(solver)),
        width=width,
        phaseless=arguments.phaseless,
        noise=arguments.noise,
        seed=generator(arguments.seed, "noise"),
    )
    if path.suffix.lower() == ".csv":
        write_csv(data, path)
    else:
        data.save(path)
    print("Wrote {}: {} wavenumbers, {} sources, {} receivers, width {:g}.".format(path, *data.field.shape, width))
    return 0


def _read_pixels(path: Path, name: str | None, output: Path) -> Array:
    pixels = read_pixels(path, name, "name the image with --array")
    if output.exists() and output.samefile(path):
        raise InputError(f"{path}: the measurements would overwrite these pixels")
    for caution in amplification_warnings(pixels, None, path):
        print(f"warning: {caution}", file=sys.stderr)
    return pixels
