# Reading the matrix, and the places where Snakemake needs a hand.

import os
import re
import sys

from scatterbench.errors import InputError, refusing_exit
from scatterbench.suite.named_files import FILES
from scatterbench.suite.plan.plan import Plan
from scatterbench.suite.plan.provenance import write_provenance

# Snakemake loads nbformat, which imports this checker of IRIs where it is installed. That takes two seconds.
sys.modules.setdefault("rfc3987_syntax", None)

# Snakemake would copy environment.yml away from the lock file and the package that it installs.
if "CONDA" in {method.name for method in workflow.deployment_settings.deployment_method}:
    sys.exit("scatterbench: drop --use-conda: rules run in the active environment, which `conda env create` can make")

try:
    with refusing_exit("a plugin"):
        plan = Plan(config)
except InputError as error:
    sys.exit(f"scatterbench: {error}")

# Scripts find the plugins and the matrix's files here. As inputs or params, their paths would rerun everything when the folder moves.
config = config | {"plugins": plan.plugins, "files": FILES}


# Snakemake and its Slurm plugin put Python's path into shell commands as it is. Quotes would not do, since they also
# take the folder of that path.
ESCAPED_PYTHON = re.sub(r"[^\w@%+=:,./-]", r"\\\g<0>", sys.executable)
if not workflow.is_main_process:  # a job on a cluster
    sys.executable = ESCAPED_PYTHON


onstart:
    sys.executable = ESCAPED_PYTHON
    # The C library would hand each large array back to the system, and take it again a page at a time.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
    # The default limit on the rate of jobs leaves a timer behind for each finished one, and every timer wakes the
    # scheduler once a second: half a core after a hundred jobs. No flag turns it off.
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None
    write_provenance(plan)
    for method in plan.left_out:
        logger.warning(f"Without scatterbench[torch], {method} is not run. Any published scores stand in for it.")
