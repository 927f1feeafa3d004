# The rules that write the tables which notebooks read.


rule score:
    """An experiment's errors, images and costs."""
    input:
        data=data_of(plan.scores),
        code=code_of(plan.scores),
    output:
        errors=f"{RESULTS}/tables/{{key}}.parquet",
        images=f"{RESULTS}/images/{{key}}.parquet",
        costs=f"{RESULTS}/costs/{{key}}.parquet",
    log:
        f"{RESULTS}/logs/score/{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/score/{{key}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        call=call_of(plan.scores),
    message:
        "Scoring {wildcards.key}"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule side_table:
    """The scattered fields, a check of the solvers, or a test of the error bars."""
    input:
        code=code_of(plan.side_tables),
    output:
        table=f"{RESULTS}/checks/{{key}}.parquet",
    log:
        f"{RESULTS}/logs/side_table/{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/side_table/{{key}}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=3000,
        runtime=60,
    params:
        call=call_of(plan.side_tables),
    message:
        "Computing {wildcards.key}"
    shell:
        "{params.call:q} > {log:q} 2>&1"


for experiment, job in plan.scores.items():

    rule:
        name:
            f"{experiment}_table"
        input:
            job.arguments["errors"],
        localrule: True
