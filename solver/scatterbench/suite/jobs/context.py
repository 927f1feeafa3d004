"""What every script does first."""

import os
import sys
from pathlib import Path
from typing import Any

from scatterbench.plugins import load_plugin


def begin(script: dict[str, Any]) -> tuple[Any, Any, Any]:
    """Given a script's globals: send all output to the rule's log, load the plugins, and return the rule's input,
    output and params."""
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
    for plugin in snakemake.config["plugins"]:
        load_plugin(plugin)
    return snakemake.input, snakemake.output, snakemake.params
