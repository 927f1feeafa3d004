# The estimators, one method to a job. Those that others wait for, and the long ones, go first.


rule tune_weights:
    """Appendix B: search for the priors' weights α and β, on draws that are not scored."""
    output:
        weights=WEIGHTS,
    log:
        f"{LOGS}/tune_weights/{WEIGHTS_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/tune_weights/{WEIGHTS_JOB}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=inversion_memory,
        runtime=inversion_time(lambda w: 5 * plan.cell(w).search_draws),
    params:
        cell=cell_settings,
        code=lambda w: code("tune_weights", *definitions(plan.cell(w))),
    message:
        "Searching the weights for {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta}"
    script:
        "../scripts/tune_weights.py"


rule invert_block:
    """Each data set on its own: RLA, SISDNP and SISDP. MIMDNP and MIMDP average these same files."""
    input:
        data=data_of_block,
        model=trained_model,
        weights=searched_weights,
    output:
        inversions=BLOCK,
    log:
        f"{LOGS}/invert_block/{BLOCK_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/invert_block/{BLOCK_JOB}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=inversion_memory,
        runtime=inversion_time(size),
    params:
        cell=cell_settings,
        method=method_with_options,
        samples=lambda w: [int(w.start), int(w.stop)],
        code=method_code("invert_block"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}{wildcards.options}: samples {wildcards.start} to {wildcards.stop}"
    script:
        "../scripts/invert_block.py"


rule invert_guesses:
    """A data set, or a few, through each of a block of guessed backgrounds, for MISDNP to average."""
    input:
        data=data_of_draws,
        weights=searched_weights,
    output:
        inversions=GUESSES,
    log:
        f"{LOGS}/invert_guesses/{GUESSES_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/invert_guesses/{GUESSES_JOB}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=inversion_memory,
        runtime=inversion_time(lambda w: size(w) * len(range(*run_of(w.draws_run)))),
    params:
        cell=cell_settings,
        method=method_with_options,
        draws=lambda w: run_of(w.draws_run),
        guesses=lambda w: [int(w.start), int(w.stop)],
        code=method_code("invert_guesses"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}{wildcards.options}: sample{wildcards.draws_run}, guesses {wildcards.start} to {wildcards.stop}"
    script:
        "../scripts/invert_guesses.py"


rule invert_pooled:
    """Disjoint groups of N_s data sets: the average of each for SIMDNP, or all at once for coupled."""
    input:
        data=data_of_groups,
        weights=searched_weights,
    output:
        inversion=POOLED,
    log:
        f"{LOGS}/invert_pooled/{POOLED_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/invert_pooled/{POOLED_JOB}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=inversion_memory,
        runtime=inversion_time(pooled_work),
    params:
        cell=cell_settings,
        method=method_with_options,
        n_samples=lambda w: int(w.n_samples),
        groups=lambda w: run_of(w.groups_run),
        code=method_code("invert_pooled"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}{wildcards.options}: group{wildcards.groups_run} of N_s = {wildcards.n_samples}"
    script:
        "../scripts/invert_pooled.py"


rule invert_folds:
    """The average of a large pool without each of its folds. It tells how SIMDNP's largest runs would scatter."""
    input:
        data=lambda w: data_between(w, 0, int(w.pool)),
        weights=searched_weights,
    output:
        inversions=FOLDS,
    log:
        f"{LOGS}/invert_folds/{FOLDS_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/invert_folds/{FOLDS_JOB}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=inversion_memory,
        runtime=inversion_time(lambda w: N_FOLDS + int(w.pool) / 1000),
    params:
        cell=cell_settings,
        method=method_with_options,
        pool=lambda w: int(w.pool),
        code=method_code("invert_folds"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}{wildcards.options}: the folds of {wildcards.pool} samples"
    script:
        "../scripts/invert_folds.py"
