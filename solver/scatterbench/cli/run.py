"""scatterbench run"""

import io
import os
import sys
from argparse import Namespace
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW
from scatterbench.runtime.cores import available_cores


def main(arguments: Namespace) -> NoReturn:
    """Replaces this process by Snakemake, which then gets its signals and gives its exit status."""
    require_workflow("run")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)])


def require_workflow(command: str) -> None:
    if not all(map(find_spec, ("snakemake", "papermill", "seaborn"))):
        raise InputError(f"{command} needs the workflow extra: install scatterbench[workflow]")


def snakemake_arguments(arguments: Namespace) -> list[str]:
    """Returns our flags and then the user's. Ours end with a flag of one value, so that none swallows a target."""
    from snakemake.cli import get_argument_parser, parse_args

    theirs = arguments.snakemake
    given = get_argument_parser().parse_args(theirs)
    if given.snakefile:
        raise InputError("run has its own Snakefile; drop --snakefile")
    if arguments.cores and given.cores is not None:
        raise InputError("the number of cores is given twice; keep --cores or -c")
    if arguments.matrix and (given.config is not None or given.configfile):
        raise InputError("the matrix is the only setting of the workflow; give it by --matrix or by --config, not both")
    if arguments.slurm and given.executor not in (None, "slurm"):
        raise InputError(f"--slurm contradicts --executor {given.executor}")

    ours = ["--profile", str(WORKFLOW / "profiles" / "slurm")] if arguments.slurm else []
    if arguments.matrix:
        # --directory moves Snakemake away from where a relative path starts.
        moved = given.directory and Path(arguments.matrix).is_file()
        ours += ["--config", f"matrix={Path(arguments.matrix).resolve() if moved else arguments.matrix}"]
    if not given.workflow_profile:  # else any folder named default would be taken for the profile
        ours += ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
    ours += ["--snakefile", str(WORKFLOW / "Snakefile")]
    with redirect_stderr(io.StringIO()) as said:  # it announces its profiles, and will again
        try:
            merged = parse_args([*ours, *theirs])[1]
        except SystemExit:
            raise InputError(said.getvalue().strip().splitlines()[-1]) from None
        except Exception as error:
            raise InputError(f"{error} {said.getvalue()}".strip()) from None
    every = str(available_cores()) if merged.executor in (None, "local") else "all"  # Snakemake reads no quota
    # On one machine, --jobs is another name for --cores.
    limited = merged.cores is not None or (merged.jobs is not None and merged.executor in (None, "local"))
    cores = ["--cores", arguments.cores or every] if arguments.cores or not limited else []
    return [*cores, *ours, *theirs]
