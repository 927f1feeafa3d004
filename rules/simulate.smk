# The measurements. All methods and experiments share them.


rule simulate:
    """d_s = F(q + η_s) for a block of draws η_s of the background."""
    output:
        data=DATA,
    log:
        f"{LOGS}/simulate/{DATA_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/simulate/{DATA_JOB}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda w, attempt: attempt * megabytes(plan.scene(w), plan.scene(w).data_solver),
        runtime=lambda w, attempt: attempt * minutes(plan.scene(w), plan.scene(w).data_solver, size(w) / 2),
    params:
        scene=lambda w: asdict(plan.scene(w)),
        samples=lambda w: [int(w.start), int(w.stop)],
        code=lambda w: code("simulate", *definitions(plan.scene(w))),
    message:
        "Simulating {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta}: samples {wildcards.start} to {wildcards.stop}"
    script:
        "../scripts/simulate.py"
