# The rules that simulate and invert. Those that others wait for go first.


rule tune_weights:
    """Appendix B's search for the priors' weights."""
    input:
        code=code_of(plan.weights),
    output:
        table=f"{RESULTS}/weights/{{key}}.parquet",
    log:
        f"{RESULTS}/logs/tune_weights/{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/tune_weights/{{key}}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=minutes_of(plan.weights),
    params:
        call=call_of(plan.weights),
    message:
        "Searching the weights of {wildcards.key}"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule invert_block:
    """Simulate a block of samples, and invert each with every method."""
    input:
        data=data_of(plan.blocks),
        code=code_of(plan.blocks),
    output:
        inversions=f"{RESULTS}/samples/{{key}}.parquet",
        data=f"{RESULTS}/samples/{{key}}.npy",
    log:
        f"{RESULTS}/logs/invert_block/{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/invert_block/{{key}}.tsv"
    priority: of_job(plan.blocks, lambda job: 2 if job.arguments["keep"] == "all" else 0)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=minutes_of(plan.blocks),
    params:
        call=call_of(plan.blocks),
    message:
        "Inverting the samples {wildcards.key}"
    shell:
        "{params.call:q} > {log:q} 2>&1"


rule invert_pooled:
    """One inversion that uses all samples' data."""
    input:
        data=data_of(plan.pooled),
        code=code_of(plan.pooled),
    output:
        inversion=f"{RESULTS}/pooled/{{key}}.parquet",
    log:
        f"{RESULTS}/logs/invert_pooled/{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/invert_pooled/{{key}}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=minutes_of(plan.pooled),
    params:
        call=call_of(plan.pooled),
    message:
        "Inverting the pooled data {wildcards.key}"
    shell:
        "{params.call:q} > {log:q} 2>&1"
