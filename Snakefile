# snakemake [TARGET] --cores N [--config matrix=paper|quick|smoke|extensions|FILE]; see docs/workflow.md.

import sys

from scatterbench.errors import InputError
from scatterbench.suite.workflow import Workflow

try:
    plan = Workflow(config)
except InputError as error:
    sys.exit(f"scatterbench: {error}")

RESULTS = plan.results


onstart:
    # Snakemake's default limit on the rate of jobs leaves a timer behind for each finished one, and every timer
    # wakes the scheduler once a second: half a core after a hundred jobs. No flag turns it off.
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


localrules:
    all,


rule all:
    input:
        f"{RESULTS}/report.html",
        [f"{RESULTS}/notebooks/{name}.ipynb" for name in plan.notebooks],
        [plan.figure_files(*notebook.figures) for notebook in plan.notebooks.values()],


include: "rules/common.smk"
include: "rules/solve.smk"
include: "rules/tables.smk"
include: "rules/figures.smk"
include: "rules/summary.smk"
