# From inversions to tables.


rule score:
    """Average a cell's inversions over each N_s, and measure every estimate against the scatterer."""
    input:
        inversions=inversions_to_score,
    output:
        **SCORES,
    log:
        f"{LOGS}/score/{SCORE_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/score/{SCORE_JOB}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda w, attempt: attempt
        * (600 + 6 * len(plan.table(w).cell.k) * max(len(one.runs) for one in plan.table(w).series)),
        runtime=lambda w, attempt: attempt * (5 + sum(one.pool for one in plan.table(w).series) // 500),
    params:
        cell=lambda w: asdict(plan.table(w).cell),
        labels=lambda w: plan.table(w).labels,
        series=series_to_score,
        code=lambda w: code("score", *definitions(plan.table(w).cell)),
    message:
        "Scoring {wildcards.experiment}: {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta}"
    script:
        "../scripts/score.py"


rule run_cells:
    """Simulate, invert and score whole cells: the tiny ones of a large sweep, or any that the matrix asks for."""
    output:
        **SHARED_SCORES,
    log:
        f"{LOGS}/run_cells/{CELLS_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/run_cells/{CELLS_JOB}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=whole_memory,
        runtime=lambda w, attempt: attempt * whole_minutes([table.series for table in tables_of_job(w)]),
    params:
        cells=small_cells,
    message:
        "Simulating, inverting and scoring {wildcards.experiment}: cells {wildcards.start} to {wildcards.stop}"
    script:
        "../scripts/run_cells.py"


rule tabulate:
    """An experiment's cells in one table of each kind."""
    input:
        unpack(scores_of_experiment),
    output:
        **TABLES,
    log:
        f"{LOGS}/tabulate/{{experiment}}.log",
    benchmark:
        f"{BENCHMARKS}/tabulate/{{experiment}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        cells=lambda w: [asdict(table.cell) for table in plan.tables[w.experiment]],
        code=code("tabulate"),
    message:
        "Tabulating {wildcards.experiment}"
    script:
        "../scripts/tabulate.py"


rule compare_methods:
    """An experiment's methods side by side, as CSV and as a LaTeX table."""
    input:
        replicates=TABLES["replicates"],
    output:
        **COMPARISON,
    log:
        f"{LOGS}/compare_methods/{{experiment}}.log",
    benchmark:
        f"{BENCHMARKS}/compare_methods/{{experiment}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        layout=lambda w: plan.matrix.experiments[w.experiment].layout,
        code=code("compare_methods"),
    message:
        "Comparing the methods of {wildcards.experiment}"
    script:
        "../scripts/compare_methods.py"
