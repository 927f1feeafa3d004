"""scatterbench run"""

import subprocess
import sys
from argparse import Namespace
from importlib.util import find_spec

from scatterbench.errors import InputError
from scatterbench.suite.locations import WORKFLOW


def main(arguments: Namespace) -> int:
    if not all(map(find_spec, ("snakemake", "papermill", "seaborn"))):
        raise InputError("run needs the workflow extra: install scatterbench[workflow]")
    profile = ["--profile", str(WORKFLOW / "profiles" / "slurm")] if arguments.slurm else []
    # The user's arguments come first, so that no flag of ours takes a target for one of its values.
    ours = ["--snakefile", str(WORKFLOW / "Snakefile"), *profile, "--cores", arguments.cores]
    command = [sys.executable, "-m", "snakemake", *arguments.snakemake, *ours, "--config", f"matrix={arguments.matrix}"]
    return subprocess.call(command)
