# A rule for each notebook, since each draws figures of its own; then the targets that stand for files.

for section, notebook in plan.notebooks.items():

    rule:
        name:
            f"{section}_notebook"
        input:
            tables=tables_of_section(section),
        output:
            notebook=NOTEBOOK.format(section=section),
            figures=figure_files(notebook.figures, ["pdf"]),
            pictures=[
                report(
                    figure_files([figure], ["png"])[0],
                    category=notebook.experiment,
                    labels={"figure": figure, "caption": caption},
                )
                for figure, caption in notebook.figures.items()
            ],
        log:
            f"{LOGS}/notebook/{section}.log",
        benchmark:
            f"{BENCHMARKS}/notebook/{section}.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_for_input(1200),
            runtime=with_retries(10 + len(plan.tables.get(section, ())) // 5),
        params:
            notebook=dict(template=notebook.template, experiment=notebook.experiment),
            code=code("draw", WORKFLOW / "notebooks" / f"{notebook.template}.ipynb"),
        message:
            f"Drawing {section}"
        script:
            "../scripts/draw.py"


TARGETS = {
    f"{experiment}_table": expand([*TABLES.values(), *COMPARISON.values()], experiment=experiment)
    for experiment in plan.tables
}
for notebook in plan.notebooks.values():
    section = notebook.experiment
    TARGETS[section] = TARGETS.get(section, TARGETS.get(f"{section}_table", [])) + figure_files(notebook.figures)
    TARGETS |= {figure: figure_files([figure]) for figure in notebook.figures}

for target in sorted(TARGETS.keys() - {existing.name for existing in workflow.rules}):

    rule:
        name:
            target
        input:
            TARGETS[target],
        localrule: True
