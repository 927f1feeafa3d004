"""What every script does first."""

import gc
import os
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from scatterbench.runtime.plugins import load_plugin
from scatterbench.suite.named_files import FILES

# The collector would search the modules again and again while a script imports them. `begin` turns it back on.
gc.disable()


class _WithoutPandas(MetaPathFinder, Loader):
    """Hides pandas from PyArrow, whose import of it takes a quarter of a small job.

    A script that uses pandas has imported it before.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name == "pandas" else None

    def exec_module(self, module: ModuleType) -> None:
        raise ModuleNotFoundError("a job that needs pandas must import it at the top of its script", name="pandas")


def begin(script: dict[str, Any]) -> tuple[Any, Any, Any]:
    """Sends all output to the rule's log, loads the plugins, and returns the rule's input, output and params.

    `script` holds the calling script's globals.
    """
    snakemake = script["snakemake"]
    log = os.open(snakemake.log[0], os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(log, stream.fileno())
    # Snakemake makes the scripts importable, and they would hide a plugin's modules of the same names.
    own = Path(script["__file__"])
    sys.path[:] = [
        folder for folder in sys.path if not (folder.endswith(own.parent.name) and Path(folder, own.name).exists())
    ]
    os.environ.setdefault("SCATTERBENCH_CACHE", str(Path(".snakemake", "scatterbench").absolute()))
    FILES.update(snakemake.config["files"])
    for plugin in snakemake.config["plugins"]:
        load_plugin(plugin)
    if not snakemake.config["plugins"]:
        sys.meta_path.insert(0, _WithoutPandas())
    gc.freeze()
    gc.enable()
    return snakemake.input, snakemake.output, snakemake.params
