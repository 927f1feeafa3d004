"""Where Snakemake needs a hand."""

import shlex
import sys
from typing import Any

import scatterbench.suite.notebook  # noqa: F401  (Snakemake loads nbformat too, which this makes quick)
from scatterbench.errors import InputError


def refuse_conda(workflow: Any) -> None:
    """Snakemake would copy environment.yml away from the lock file and the package that it installs."""
    if "CONDA" in {method.name for method in workflow.deployment_settings.deployment_method}:
        raise InputError("drop --use-conda: rules run in the active environment, which `conda env create` can make")


def prepare_to_run(workflow: Any) -> None:
    # Snakemake puts this path into its shell commands as it is, so one with a space needs quotes.
    sys.executable = shlex.quote(sys.executable)
    # The default limit on the rate of jobs leaves a timer behind for each finished one, and every timer wakes the
    # scheduler once a second: half a core after a hundred jobs. No flag turns it off.
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None
