# The rules that sum up a whole matrix.


rule errors:
    """All experiments' errors in one table."""
    input:
        data=data_of(plan.errors),
        code=code_of(plan.errors),
    output:
        table=f"{RESULTS}/errors.parquet",
    log:
        f"{RESULTS}/logs/errors.log",
    benchmark:
        f"{RESULTS}/benchmarks/errors.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        call=call_of(plan.errors),
    message:
        "Joining the error tables"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule claims:
    """The verdict on each of the paper's claims."""
    input:
        data=data_of(plan.claims),
        code=code_of(plan.claims),
    output:
        table=f"{RESULTS}/claims.parquet",
    log:
        f"{RESULTS}/logs/claims.log",
    benchmark:
        f"{RESULTS}/benchmarks/claims.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        call=call_of(plan.claims),
    message:
        "Judging the claims"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule comparison:
    """This run beside the reference run, cell by cell."""
    input:
        data=data_of(plan.comparison),
        code=code_of(plan.comparison),
    output:
        table=f"{RESULTS}/comparison.parquet",
    log:
        f"{RESULTS}/logs/comparison.log",
    benchmark:
        f"{RESULTS}/benchmarks/comparison.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        call=call_of(plan.comparison),
    message:
        "Comparing with the reference run"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule report:
    """One page that opens offline."""
    input:
        data=data_of(plan.report),
        code=code_of(plan.report),
    output:
        page=f"{RESULTS}/report.html",
    log:
        f"{RESULTS}/logs/report.log",
    benchmark:
        f"{RESULTS}/benchmarks/report.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        call=call_of(plan.report),
    message:
        "Writing the report"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule reference:
    """Copy this run's summary to results/reference. No other rule asks for it."""
    input:
        data=data_of(plan.reference),
        code=code_of(plan.reference),
    output:
        done=touch(f"{RESULTS}/published"),
    log:
        f"{RESULTS}/logs/reference.log",
    benchmark:
        f"{RESULTS}/benchmarks/reference.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        call=call_of(plan.reference),
    message:
        "Refreshing results/reference"
    shell:
        "{params.call:q} > {log:q} 2>&1"
