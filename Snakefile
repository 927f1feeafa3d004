# snakemake [TARGET] --cores N [--config matrix=paper|quick|smoke|extensions|challenge|FILE]; see docs/workflow.md.

import sys

from scatterbench.errors import InputError
from scatterbench.suite.plan.plan import Plan
from scatterbench.suite.plan.snakemake import prepare_to_run, refuse_conda

try:
    refuse_conda(workflow)
    plan = Plan(config)
except InputError as error:
    sys.exit(f"scatterbench: {error}")

# Scripts find the plugins here. As inputs or params, their paths would rerun everything when the folder moves.
config = config | {"plugins": plan.plugins}


onstart:
    prepare_to_run(workflow)
    for method in plan.left_out:
        logger.warning(f"Without scatterbench[torch], {method} is not run. Any published scores stand in for it.")


include: "rules/paths.smk"
include: "rules/common.smk"


rule all:
    default_target: True
    input:
        f"{RESULTS}/report.html",
        expand(NOTEBOOK, section=plan.notebooks),
        [figure_files(notebook.figures) for notebook in plan.notebooks.values()],
    localrule: True


include: "rules/simulate.smk"
include: "rules/invert.smk"
include: "rules/score.smk"
include: "rules/checks.smk"


if plan.tracks:

    include: "rules/challenge.smk"
    include: "rules/export.smk"


include: "rules/summary.smk"
include: "rules/draw.smk"
