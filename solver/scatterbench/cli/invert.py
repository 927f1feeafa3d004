"""scatterbench invert"""

import math
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from scatterbench.cli import diagnosis
from scatterbench.cli.knowledge import knowledge_from_flags
from scatterbench.cli.outputs import OUTPUTS, misfit_table, write_outputs
from scatterbench.errors import InputError
from scatterbench.estimators.catalogue import ESTIMATORS
from scatterbench.estimators.estimate import estimate
from scatterbench.files.load import load
from scatterbench.inversion.settings import Settings
from scatterbench.measurements import Measurements, require_same_band
from scatterbench.plugins import load_plugin

_MAX_WAVELENGTHS = 25


def main(arguments: Namespace) -> int:
    for plugin in arguments.plugin:
        load_plugin(plugin)
    method = ESTIMATORS[(arguments.method or ("mimdnp" if arguments.files[1:] else "rla")).lower()]
    settings = Settings(
        solver=arguments.solver,
        tol=arguments.tol,
        n_modes=arguments.modes,
        absorbing=arguments.absorbing,
        error_bars=arguments.error_bars,
    )
    _require_writable(arguments.out, arguments.files)
    data_sets = [_read(path, arguments) for path in arguments.files]
    for index, data in enumerate(data_sets):
        try:
            require_same_band(data_sets[0], data, index)
        except InputError as error:
            raise InputError(f"{arguments.files[index]} does not match {arguments.files[0]}: {error}") from None
    first, knowledge = data_sets[0], knowledge_from_flags(method, arguments, data_sets[0].width)

    inversions = {"each": len(data_sets), "guesses": arguments.draws}.get(method.uses, 1)
    _warn(diagnosis.of_data(first, settings, arguments.conjugate))
    with tqdm(total=inversions * len(first.wavenumbers), desc=method.name, unit="frequency", delay=0.1) as bar:
        image = estimate(method.name, data_sets, settings, progress=lambda record: bar.update(), **knowledge)

    misfits = misfit_table(image)
    write_outputs(
        image,
        misfits,
        arguments.out,
        {"files": [path.name for path in arguments.files], "method": method.name, "width": first.width},
    )
    print(f"{'k':>10} {'misfit':>8} {'steps':>6}  stopped by")
    for row in misfits:
        print("{k:>10.5g} {misfit:>8.3f} {steps:>6.3g}  {reason}".format(**row))
    _warn(diagnosis.of_result(image, first))
    print(f"Wrote {', '.join(OUTPUTS)} to {arguments.out}")
    return 0


def _read(path: Path, arguments: Namespace) -> Measurements:
    data = load(path, width=arguments.width, speed=arguments.speed)
    wavelengths = data.wavenumbers.max() * data.width / (2 * math.pi)
    if wavelengths > _MAX_WAVELENGTHS:
        raise InputError(
            f"{path}: a square of width {data.width:g} is {wavelengths:.3g} wavelengths wide at the top frequency, "
            f"past the limit of {_MAX_WAVELENGTHS}; check --width and the file's units"
        )
    noise = data.noise if arguments.noise is None else arguments.noise
    return replace(data, field=data.field.conj() if arguments.conjugate else data.field, noise=noise)


def _require_writable(folder: Path, inputs: list[Path]) -> None:
    """Finds out now, not after the inversion."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file, not a folder")
    for path in inputs:
        if path.resolve() in [(folder / name).resolve() for name in OUTPUTS]:
            raise InputError(f"--out: the results would overwrite the input {path}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
