"""scatterbench invert"""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from tqdm import tqdm

from scatterbench.cautions import Caution
from scatterbench.cli.console import Warnings, printed_reports
from scatterbench.cli.knowledge import ignored_flags, knowledge_from_flags
from scatterbench.cli.outputs import INSTRUMENT, OUTPUTS, misfit_table, require_free, write_outputs
from scatterbench.cli.reading import read_data_sets, read_initial
from scatterbench.errors import InputError
from scatterbench.inverse.model.problem import is_wide
from scatterbench.inverse.reconstruction import Reconstruction, redrawn
from scatterbench.inverse.settings import Settings, Unstated
from scatterbench.methods.catalogue import ESTIMATORS, Estimator
from scatterbench.methods.estimate import estimate
from scatterbench.methods.imaging.diagnosis import diagnose
from scatterbench.methods.learned.wording import assumption_of_p_value
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.cores import available_cores, using_cores
from scatterbench.runtime.heartbeat import watching_steps
from scatterbench.runtime.plugins import load_plugin

_STEPS_A_LINE = 10
_WIDEST_START = 2.0  # wavelengths across the square at the lowest frequency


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
    require_free(arguments.out, arguments.force)
    warnings = Warnings()
    with printed_reports() as reports:
        data_sets = read_data_sets(arguments, warnings)
    first = data_sets[0]
    if not (arguments.method or arguments.background_samples) and method.name == "separate":
        lossy = arguments.absorbing or (first.host is not None and first.host.lossy)
        # separate finds a real contrast in a lossless host.
        method = ESTIMATORS["mimdnp"] if lossy and not is_wide(first, settings.solver) else method
    method.require_suitable(first, settings.solver)
    if arguments.initial and method.heeds("initial"):
        settings = replace(settings, initial=read_initial(arguments, first))
    knowledge = knowledge_from_flags(method, arguments, first.domain)

    # The learned methods invert each data set in turn.
    counts = {"each": len(data_sets), "guesses": len(knowledge.get("background_samples", ()))}
    inversions = counts.get("each" if method.samples else method.uses, 1)
    warnings.add(*_band_warnings(method, first), *ignored_flags(method, arguments))
    print(f"Inverting with {method.name}: {_described(first)}", flush=True)
    with (
        warnings.from_python(),
        using_cores(arguments.cores or available_cores()),
        tqdm(
            total=inversions * len(first.wavenumbers),
            desc=method.name,
            unit="frequency",
            delay=0.1,
            miniters=0,
            disable=None,
        ) as bar,
        watching_steps(partial(_show_step, bar, count(1) if is_wide(first, settings.solver) else None)),
    ):
        image = estimate(method.name, data_sets, settings, progress=lambda record: bar.update(), **knowledge)

    image = image if image.mended else redrawn(image, first.width)
    for note in image.notes:
        print(f"{method.name}: {note}", file=sys.stderr)
    misfits = misfit_table(image)
    print(f"{'k':>10} {'misfit':>8} {'steps':>6}  stopped by")
    for row in misfits:
        reason = row["reason"] if row["n_unconverged"] else "convergence"
        print(f"{row['k']:>10.5g} {row['misfit']:>8.3f} {row['steps']:>6.3g}  {reason}", flush=True)
    if caption := _on_the_p_value(method, image, bool(knowledge.get("background_samples"))):
        print(caption, flush=True)
    warnings.add(*(image.warnings if method.name == "auto" else diagnose(image, first)))
    about = {"files": [path.name for path in arguments.files], "method": method.name, "width": image.width}
    write_outputs(image, misfits, arguments.out, about | {"notes": [*reports, *image.notes]}, warnings.given, caption)
    print(f"Wrote {', '.join([*OUTPUTS, *[INSTRUMENT] * bool(image.instrument)])} to {arguments.out}")
    return 0


def _show_step(bar: tqdm, steps: Iterator[int] | None, misfit: float) -> None:
    """Shows the misfit on the bar. A log has no bar, and gets a line now and then if the `steps` are counted."""
    if not bar.disable:
        bar.set_postfix_str(f"misfit {misfit:.3f}", refresh=False)
        bar.update(0)
    elif steps and (step := next(steps)) % _STEPS_A_LINE == 0:
        print(f"step {step}: misfit {misfit:.3f}", file=sys.stderr)


def _default_method(arguments: Namespace) -> str:
    if arguments.model:
        return "trained"
    return "separate" if arguments.background_samples or arguments.files[1:] else "auto"


def _on_the_p_value(method: Estimator, image: Reconstruction, has_draws: bool) -> str:
    if image.p_value is None:
        return ""
    said = f"The background alone gives evidence of an object this strong with the chance p = {image.p_value:.2g}."
    return f"{said}\n{assumption_of_p_value(has_draws)}" if method.heeded else said  # a plugin's test is its own


def _described(data: Measurements) -> str:
    n_k, n_sources, n_receivers = data.field.shape
    low, high = map(data.domain.wavelengths, (data.wavenumbers.min(), data.wavenumbers.max()))
    shape = "disc" if data.disc else "square"
    band = f"{n_k} frequencies; the {shape} is {low:.3g} to" if n_k > 1 else f"one frequency; the {shape} is"
    return f"{n_sources} × {n_receivers} sources and receivers, {band} {high:.3g} wavelengths wide"


def _band_warnings(method: Estimator, data: Measurements) -> list[Caution]:
    wavelengths = data.domain.wavelengths(data.wavenumbers.min())
    if wavelengths <= _WIDEST_START or method.name in ("auto", "csi", "rytov"):
        return []
    shape = "disc" if data.disc else "square"
    text = (
        f"the data lack low frequencies: the {shape} is already {wavelengths:.2g} wavelengths wide at the lowest, "
        "so a strong object may lead to a wrong image"
    )
    return [Caution("no_low_frequencies", text)]


def _require_writable(folder: Path, inputs: list[Path]) -> None:
    """Refuses an unusable --out before the inversion, so that no work is lost."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file, not a folder")
    for path in inputs:
        if path.resolve() in [(folder / name).resolve() for name in OUTPUTS]:
            raise InputError(f"--out: the results would overwrite the input {path}")
