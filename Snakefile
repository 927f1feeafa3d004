# snakemake [TARGET] --cores N [--config matrix=paper|quick|smoke|extensions|challenge|FILE]; see docs/reference/workflow.md.


include: "rules/start.smk"
include: "rules/paths.smk"
include: "rules/common.smk"


rule all:
    default_target: True
    input:
        f"{RESULTS}/report.html",
        expand(COMPARISON.values(), experiment=plan.tables),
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
