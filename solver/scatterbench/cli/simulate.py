"""scatterbench simulate"""

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cli.console import Warnings
from scatterbench.cli.overwriting import made_by, require_replaceable
from scatterbench.cli.scene import background_draw
from scatterbench.errors import InputError, naming
from scatterbench.files.formats.csv_table import write_csv
from scatterbench.files.images import read_image
from scatterbench.files.rig.description import Rig
from scatterbench.forward.simulate import simulate
from scatterbench.forward.solvers import NARROW_WAVELENGTHS, WIDE, chosen_solver, rough_tol
from scatterbench.media.catalogue import SCATTERERS, member
from scatterbench.media.medium import Medium, Sum
from scatterbench.media.pixels import pixel_medium
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host
from scatterbench.problem.measurements import Measurements, save_from_command
from scatterbench.runtime.cores import available_cores, using_cores
from scatterbench.runtime.plugins import load_plugin
from scatterbench.seeds import SCORED, generator
from scatterbench.storage.atomic import atomic_path, sha256_of

_USUAL_COUNTS, _ANTENNAS_A_WAVELENGTH = (30, 120), 3  # a wide scene gets more sources and receivers
_ROUND_TOL = 1e-3  # the cut at a round domain's edge allows little more


def main(arguments: Namespace) -> int:
    path, warnings = arguments.file, Warnings()
    is_table = path.suffix.lower() == ".csv"
    for flag in ("array", "quantity") if not arguments.pixels else ():
        if getattr(arguments, flag):
            raise InputError(f"--{flag} is about the file of --pixels, which is not given")
    for given in filter(None, (arguments.pixels, arguments.rig)):
        if path.exists() and given.exists() and path.samefile(given):
            raise InputError(f"{given}: the measurements would overwrite this input")
    require_replaceable(path, _is_our_table if is_table else made_by("simulate"), arguments.force)
    for plugin in arguments.plugin:
        load_plugin(plugin)
    rig = _rig(arguments)
    acquisition, domain, wavenumbers, host = _of_rig(rig, arguments) if rig else _of_flags(arguments)
    is_wide = chosen_solver(arguments.solver, wavenumbers, domain, host) == WIDE
    shape = _shape(arguments, host, wavenumbers, is_wide and rig is not None)
    medium = domain.users_medium(shape)
    if arguments.background:
        medium = Sum(medium, background_draw(arguments, domain, SCORED, 0))
    usual_tol = rough_tol(WIDE) if is_wide else _ROUND_TOL if domain.disc else 1e-4 if arguments.pixels else 1e-5
    with warnings.from_python(), using_cores(available_cores()):
        data = simulate(
            medium,
            wavenumbers,
            acquisition,
            solver=arguments.solver,
            tol=arguments.tol or usual_tol,
            width=domain.width,
            phaseless=arguments.phaseless,
            noise=arguments.noise,
            seed=generator(arguments.seed, "noise"),
            host=host,
            disc=domain.disc,
        )
    data = replace(data, centre=rig.centre) if rig and rig.centre else data
    if is_table:
        _write_table(data, path)
    else:
        save_from_command(data, path, "simulate")
    print("Wrote {}: {} wavenumbers, {} sources, {} receivers, width {:g}.".format(path, *data.field.shape, data.width))
    return 0


def _rig(arguments: Namespace) -> Rig | None:
    if not arguments.rig:
        return None
    from scatterbench.files.rig.schema import read_rig  # pydantic is slow to import

    if arguments.far_field or arguments.aperture != 360:
        raise InputError("--aperture and --far-field describe a ring, and the rig has antennas of its own")
    return read_rig(arguments.rig)


def _of_flags(arguments: Namespace) -> tuple[Acquisition, Domain, Array, None]:
    domain = Domain(arguments.width or math.pi)
    wavenumbers = _wavenumbers(arguments, domain)
    chosen_solver(arguments.solver, wavenumbers, domain, None)  # refuses a width that would need too many antennas
    wavelengths = domain.wavelengths(wavenumbers.max())
    needed = math.ceil(_ANTENNAS_A_WAVELENGTH * wavelengths) * (wavelengths > NARROW_WAVELENGTHS)
    n_sources, n_receivers = (max(count, needed) for count in _USUAL_COUNTS)
    options = {"aperture": arguments.aperture, "far_field": arguments.far_field}
    return Acquisition.ring(n_sources, n_receivers, float(domain.to_user(3)), **options), domain, wavenumbers, None


def _of_rig(rig: Rig, arguments: Namespace) -> tuple[Acquisition, Domain, Array, Host | None]:
    if arguments.width:
        rig = replace(rig, domain=Domain(arguments.width, bool(rig.domain and rig.domain.disc)))
    with naming(arguments.rig):
        acquisition, domain = rig.geometry()
        wavenumbers, host = rig.band()
        if wavenumbers is not None and arguments.k:
            raise InputError("the rig has frequencies of its own, so --k has no meaning beside it")
    return acquisition, domain, _wavenumbers(arguments, domain) if wavenumbers is None else wavenumbers, host


def _wavenumbers(arguments: Namespace, domain: Domain) -> Array:
    return np.array(arguments.k or np.arange(1, 10, 0.5) / domain.wavenumber(1.0))


def _shape(arguments: Namespace, host: Host | None, wavenumbers: Array, wide_rig: bool) -> Medium:
    """Returns the scatterer in the solver's units."""
    if not arguments.pixels:
        return member(SCATTERERS[arguments.scatterer or ("breast" if wide_rig else "bumps")], arguments.seed, 0)
    image = read_image(arguments.pixels, arguments.array, "name the image with --array", arguments.quantity)
    return pixel_medium(image.contrast(host, wavenumbers.max()))


def _receipt(table: Path) -> Path:
    """Returns the hidden file that holds a table's checksum. A table has no header in which to name its writer."""
    return table.with_name(f".{table.name}.simulated")


def _is_our_table(path: Path) -> bool:
    return _receipt(path).read_text() == sha256_of(path)


def _write_table(data: Measurements, path: Path) -> None:
    write_csv(data, path)
    with atomic_path(_receipt(path)) as scratch:
        scratch.write_text(sha256_of(path))
