"""scatterbench run"""

import ctypes
import io
import signal
import subprocess
import sys
from argparse import Namespace
from contextlib import redirect_stderr, suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

from scatterbench.cli.console import forgiving_pipes
from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW

_PR_SET_PDEATHSIG = 1


def main(arguments: Namespace) -> int:
    if not all(map(find_spec, ("snakemake", "papermill", "seaborn"))):
        raise InputError("run needs the workflow extra: install scatterbench[workflow]")
    return _supervise([sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)])


def snakemake_arguments(arguments: Namespace) -> list[str]:
    """Ours first, ending with a flag of one value, so that none takes a target for its own."""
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
    ours += ["--snakefile", str(WORKFLOW / "Snakefile")]
    with redirect_stderr(io.StringIO()) as said:  # it announces its profiles, and will again
        try:
            merged = parse_args([*ours, *theirs])[1]
        except Exception as error:
            raise InputError(f"{error} {said.getvalue()}".strip()) from None
    # On one machine, --jobs is another name for --cores.
    limited = merged.cores is not None or (merged.jobs is not None and merged.executor in (None, "local"))
    cores = ["--cores", arguments.cores or "all"] if arguments.cores or not limited else []
    return [*cores, *ours, *theirs]


def _supervise(command: list[str]) -> int:
    """Run Snakemake, so that it and its jobs end when this process is told to."""
    received: list[int] = []
    follow = _follow_parent if sys.platform == "linux" else None
    with (
        forgiving_pipes() as (out, err),
        subprocess.Popen(command, stdout=out, stderr=err, preexec_fn=follow) as process,
    ):

        def stop(number: int, frame: object) -> None:
            # On an interrupt Snakemake cancels a cluster's jobs, but waits for its local ones.
            received.append(number)
            with suppress(psutil.Error):
                jobs = psutil.Process(process.pid).children(recursive=True)
                process.send_signal(signal.SIGINT)
                for job in jobs:
                    with suppress(psutil.Error):
                        job.terminate()

        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), stop)
        status = process.wait()
    return 128 + received[0] if received else status


def _follow_parent() -> None:
    """SIGKILL cannot be passed on, so have Linux interrupt the child when its parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell ignores it in background jobs
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGINT)
