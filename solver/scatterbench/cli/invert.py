"""scatterbench invert"""

import logging
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from scatterbench.arrays import Array
from scatterbench.cautions import Caution
from scatterbench.cli import diagnosis
from scatterbench.cli.knowledge import ignored_flags, knowledge_from_flags
from scatterbench.cli.outputs import OUTPUTS, misfit_table, p_value_sentence, write_outputs
from scatterbench.cores import available_cores, using_cores
from scatterbench.errors import InputError
from scatterbench.files.load import load
from scatterbench.files.pixel_file import of_gain, read_pixels
from scatterbench.files.recording import REPORT
from scatterbench.inverse.settings import Settings, Unstated
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.methods.estimate import estimate
from scatterbench.methods.imaging.diagnosis import CONJUGATE_ADVICE
from scatterbench.plugins import load_plugin
from scatterbench.problem.measurements import Measurements, require_same_band

_MAX_WAVELENGTHS = 25


def main(arguments: Namespace) -> int:
    print(f"Reading {', '.join(map(str, arguments.files))}", flush=True)
    for plugin in arguments.plugin:
        load_plugin(plugin)
    method = ESTIMATORS[(arguments.method or _default_method(arguments)).lower()]
    settings = Settings(
        solver=arguments.solver if method.heeds("solver") else Settings().solver,
        tol=arguments.tol or Unstated(1e-3),
        n_modes=arguments.modes,
        absorbing=arguments.absorbing,
        error_bars=arguments.error_bars,
        bounds=arguments.bounds,
    )
    settings = settings if method.heeds("bounds") else replace(settings, bounds=None)
    _require_writable(arguments.out, [*arguments.files, *filter(None, [arguments.empty, arguments.known_background])])
    warnings = diagnosis.Warnings()
    with _reports() as reports:
        data_sets = read_data_sets(arguments, warnings)
    first, knowledge = data_sets[0], knowledge_from_flags(method, arguments, data_sets[0].domain)

    # The learned methods invert each data set in turn.
    counts = {"each": len(data_sets), "guesses": len(knowledge.get("background_samples", ()))}
    inversions = counts.get("each" if method.samples or arguments.model else method.uses, 1)
    warnings.add(*diagnosis.of_request(method, first), *ignored_flags(method, arguments))
    print(f"Inverting with {method.name}: {_described(first)}", flush=True)
    if method.name == "mimdnp" and not arguments.method:
        print("If the files differ only in their background, --method separate is usually better, and gives a p-value.")
    with (
        warnings.from_python(),
        using_cores(arguments.cores or available_cores()),
        tqdm(total=inversions * len(first.wavenumbers), desc=method.name, unit="frequency", delay=0.1) as bar,
    ):
        image = estimate(method.name, data_sets, settings, progress=lambda record: bar.update(), **knowledge)

    for note in image.notes:
        print(f"{method.name}: {note}", file=sys.stderr)
    misfits = misfit_table(image)
    print(f"{'k':>10} {'misfit':>8} {'steps':>6}  stopped by")
    for row in misfits:
        print("{k:>10.5g} {misfit:>8.3f} {steps:>6.3g}  {reason}".format(**row), flush=True)
    if image.p_value is not None:
        print(p_value_sentence(image.p_value), flush=True)
    for caution in diagnosis.of_result(method, image, first, arguments.conjugate):
        advice = "state the opposite under conjugate in the rig" if arguments.rig else CONJUGATE_ADVICE
        warnings.add(Caution(caution.code, caution.replace(CONJUGATE_ADVICE, advice)))
    about = {"files": [path.name for path in arguments.files], "method": method.name, "width": first.width}
    write_outputs(image, misfits, arguments.out, about | {"notes": [*reports, *image.notes]}, warnings.given)
    print(f"Wrote {', '.join(OUTPUTS)} to {arguments.out}")
    return 0


def read_data_sets(arguments: Namespace, warnings: diagnosis.Warnings) -> list[Measurements]:
    """The files, as the flags of `add_reading_flags` describe them. `scatterbench train` reads them in the same way."""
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
def _reports() -> Iterator[list[str]]:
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


def _default_method(arguments: Namespace) -> str:
    if arguments.model:
        return "trained"
    if arguments.background_samples:
        return "separate"
    return "mimdnp" if arguments.files[1:] else "auto"


def _described(data: Measurements) -> str:
    n_k, n_sources, n_receivers = data.field.shape
    low, high = map(data.domain.wavelengths, (data.wavenumbers.min(), data.wavenumbers.max()))
    shape = "disc" if data.disc else "square"
    band = f"{n_k} frequencies; the {shape} is {low:.2g} to" if n_k > 1 else f"one frequency; the {shape} is"
    return f"{n_sources} × {n_receivers} sources and receivers, {band} {high:.3g} wavelengths wide"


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


def _require_writable(folder: Path, inputs: list[Path]) -> None:
    """Finds out now, not after the inversion."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file, not a folder")
    for path in inputs:
        if path.resolve() in [(folder / name).resolve() for name in OUTPUTS]:
            raise InputError(f"--out: the results would overwrite the input {path}")
