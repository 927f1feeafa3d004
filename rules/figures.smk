# A rule for each notebook, and a target for each experiment and each figure.

for section, notebook in plan.notebooks.items():

    rule:
        name:
            f"{section}_notebook"
        input:
            template=WORKFLOW / "notebooks" / f"{notebook.template}.ipynb",
            tables=plan.tables[section],
            code=plan.plot_code,
        output:
            notebook=f"{RESULTS}/notebooks/{section}.ipynb",
            figures=plan.figure_files(*notebook.figures),
        log:
            f"{RESULTS}/logs/notebook/{section}.log",
        benchmark:
            f"{RESULTS}/benchmarks/notebook/{section}.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=1500,
            runtime=10,
        params:
            call=RUN_NOTEBOOK,
            arguments=[RESULTS, section],
        message:
            f"Drawing {section}"
        shell:
            "{params.call:q} {input.template:q} {output.notebook:q} {params.arguments:q} > {log:q} 2>&1"

    for target, figures in {section: notebook.figures, **{name: [name] for name in notebook.figures}}.items():

        rule:
            name:
                target
            input:
                plan.figure_files(*figures),
            localrule: True
