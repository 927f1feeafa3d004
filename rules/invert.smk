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
        method="{method}",
        alpha_factor=alpha_factor,
        samples=lambda w: [int(w.start), int(w.stop)],
        code=method_code("invert_block"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}{wildcards.factor}: samples {wildcards.start} to {wildcards.stop}"
    script:
        "../scripts/invert_block.py"


rule invert_guesses:
    """One data set through each of a block of guessed backgrounds, for MISDNP to average."""
    input:
        data=data_of_draw,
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
        runtime=inversion_time(size),
    params:
        cell=cell_settings,
        method="{method}",
        alpha_factor=alpha_factor,
        draw=lambda w: int(w.draw),
        guesses=lambda w: [int(w.start), int(w.stop)],
        code=method_code("invert_guesses"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}: sample {wildcards.draw}, guesses {wildcards.start} to {wildcards.stop}"
    script:
        "../scripts/invert_guesses.py"


rule invert_pooled:
    """One of the disjoint groups of N_s data sets: their average for SIMDNP, or all at once for coupled."""
    input:
        data=data_of_group,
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
        method="{method}",
        alpha_factor=alpha_factor,
        n_samples=lambda w: int(w.n_samples),
        group=lambda w: int(w.group),
        code=method_code("invert_pooled"),
    message:
        "Inverting {wildcards.scatterer} in {wildcards.background}, δ = {wildcards.delta} by {wildcards.method}: group {wildcards.group} of N_s = {wildcards.n_samples}"
    script:
        "../scripts/invert_pooled.py"
