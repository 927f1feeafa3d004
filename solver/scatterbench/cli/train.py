"""scatterbench train"""

import os
from argparse import Namespace
from pathlib import Path

from scatterbench.cli.console import Warnings, printed_reports
from scatterbench.cli.knowledge import draws_from_flags
from scatterbench.cli.overwriting import require_replaceable
from scatterbench.cli.reading import read_data_sets
from scatterbench.errors import InputError
from scatterbench.methods.network.torch_extra import require_torch
from scatterbench.methods.trained.model import as_model
from scatterbench.methods.trained.training import train
from scatterbench.runtime.plugins import load_plugin


def main(arguments: Namespace) -> int:
    require_torch()
    if len(arguments.files) > 1:
        raise InputError(f"train takes one file as the pattern of your data, not {len(arguments.files)}")
    _require_writable(arguments.out, [*arguments.files, arguments.background_samples, arguments.empty, arguments.rig])
    require_replaceable(arguments.out, lambda path: bool(as_model(path)), arguments.force)
    for plugin in arguments.plugin:
        load_plugin(plugin)
    with printed_reports():
        (data,) = read_data_sets(arguments, Warnings())
    draws = draws_from_flags(arguments, data.domain, "train")
    behind = f"behind {len(draws)} draws of the background" if len(draws) else "in empty space"
    print(f"Training on {arguments.scatterers} {behind}, for data like {arguments.files[0]}", flush=True)
    options = {name: getattr(arguments, name) for name in ("scatterers", "seed", "steps")}
    train(data, background_samples=draws, **options).save(arguments.out)
    print(f"Wrote {arguments.out}. Give it to scatterbench invert as --model.")
    return 0


def _require_writable(out: Path, inputs: list[Path | None]) -> None:
    """Refuses an unusable --out before the training, so that no work is lost."""
    folder = next(place for place in out.resolve().parents if place.exists())
    if out.is_dir():
        raise InputError(f"--out: {out} is a folder; name the model's file")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"--out: {folder} is not a folder that can be written to")
    if out.resolve() in [path.resolve() for path in inputs if path]:
        raise InputError(f"--out: the model would overwrite the input {out}")
