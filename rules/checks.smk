# The sections beside the experiments. They take their acquisition from the matrix's first cell.

FIRST = plan.cells[0].on_a_ring() if plan.cells else None  # a matrix of tracks alone has none of these sections
PAPER_MEDIA = definitions(FIRST.with_media("bumps", "isotropic")) if FIRST else []


if plan.matrix.fields:

    PICTURED = replace(FIRST.scene, k=(plan.matrix.fields.k,))

    rule solve_fields:
        """The scatterers, and the fields inside the square."""
        output:
            table=f"{CHECKS}/fields.parquet",
        log:
            f"{LOGS}/solve_fields.log",
        benchmark:
            f"{BENCHMARKS}/solve_fields.tsv"
        priority: 1
        conda:
            ENVIRONMENT
        resources:
            mem_mb=with_retries(2 * megabytes(PICTURED, "spectral")),
            runtime=with_retries(minutes(PICTURED, "spectral", 20)),
        params:
            scene=asdict(PICTURED),
            code=code("solve_fields", *PAPER_MEDIA),
        message:
            "Solving for the fields"
        script:
            "../scripts/solve_fields.py"


if plan.matrix.verification:

    HARDEST = plan.hardest_cells()
    CLEAN = replace(FIRST, delta=0.0)

    rule check_convergence:
        """Both solvers against an exact solution."""
        output:
            table=f"{CHECKS}/convergence.parquet",
        log:
            f"{LOGS}/check_convergence.log",
        benchmark:
            f"{BENCHMARKS}/check_convergence.tsv"
        priority: 1
        conda:
            ENVIRONMENT
        resources:
            mem_mb=with_retries(1000 + 20 * plan.matrix.verification.levels**2),
            runtime=with_retries(3 * plan.matrix.verification.levels),
        params:
            k=plan.matrix.verification.exact_k,
            levels=plan.matrix.verification.levels,
            code=code("check_convergence"),
        message:
            "Checking the solvers' convergence"
        script:
            "../scripts/check_convergence.py"

    rule check_agreement:
        """The solvers against each other, in the matrix's own media."""
        output:
            table=f"{CHECKS}/agreement.parquet",
        log:
            f"{LOGS}/check_agreement.log",
        benchmark:
            f"{BENCHMARKS}/check_agreement.tsv"
        priority: 1
        conda:
            ENVIRONMENT
        resources:
            mem_mb=with_retries(1000 + max(megabytes(cell, "hps") for cell in HARDEST)),
            runtime=with_retries(sum(minutes(cell, "hps", 1) for cell in HARDEST)),
        params:
            cells=[asdict(cell) for cell in HARDEST],
            hps_tol=plan.matrix.verification.hps_tol,
            code=code("check_agreement", *definitions(*HARDEST)),
        message:
            "Checking the solvers' agreement"
        script:
            "../scripts/check_agreement.py"

    rule check_reconstruction:
        """One reconstruction from each solver's data."""
        output:
            table=f"{CHECKS}/reconstruction.parquet",
        log:
            f"{LOGS}/check_reconstruction.log",
        benchmark:
            f"{BENCHMARKS}/check_reconstruction.tsv"
        priority: 1
        conda:
            ENVIRONMENT
        resources:
            mem_mb=with_retries(megabytes(CLEAN, "hps")),
            runtime=with_retries(minutes(CLEAN, "hps", 2)),
        params:
            cell=asdict(CLEAN),
            code=code("check_reconstruction", *definitions(CLEAN)),
        message:
            "Reconstructing from each solver's data"
        script:
            "../scripts/check_reconstruction.py"


if plan.matrix.error_bars:

    BARS = plan.matrix.error_bars
    NOISY = replace(FIRST.scene, k=BARS.k, noise=BARS.noise)

    rule calibrate:
        """Error bars against true errors, on media drawn from one pair of priors."""
        output:
            table=f"{CHECKS}/error_bars_{{priors}}.parquet",
        log:
            f"{LOGS}/calibrate/{{priors}}.log",
        benchmark:
            f"{BENCHMARKS}/calibrate/{{priors}}.tsv"
        priority: 1
        conda:
            ENVIRONMENT
        resources:
            mem_mb=with_retries(megabytes(NOISY, "spectral", BARS.n_samples)),
            runtime=with_retries(minutes(NOISY, "spectral", 5 * BARS.draws * BARS.n_samples)),
        params:
            scene=asdict(NOISY),
            name="{priors}",
            pair=lambda w: BARS.priors[w.priors].model_dump(),
            counts=dict(draws=BARS.draws, n_samples=BARS.n_samples),
            code=code("calibrate", *definitions(method="coupled")),
        message:
            "Testing the error bars for {wildcards.priors}"
        script:
            "../scripts/calibrate.py"

    rule join_calibrations:
        """All pairs of priors in one table."""
        input:
            tables=expand(f"{CHECKS}/error_bars_{{priors}}.parquet", priors=BARS.priors),
        output:
            table=f"{CHECKS}/error_bars.parquet",
        log:
            f"{LOGS}/join_calibrations.log",
        benchmark:
            f"{BENCHMARKS}/join_calibrations.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_for_input(600),
            runtime=with_retries(5),
        params:
            parameters=BARS.model_dump(),
            code=code("join"),
        message:
            "Joining the tests of the error bars"
        script:
            "../scripts/join.py"


if plan.matrix.detection:

    DETECTION = plan.matrix.detection

    rule detect:
        """The p-value of `separate` and the scattered energy, without an object and at each of its strengths."""
        output:
            table=f"{CHECKS}/detection_{{place}}.parquet",
        log:
            f"{LOGS}/detect/{{place}}.log",
        benchmark:
            f"{BENCHMARKS}/detect/{{place}}.tsv"
        priority: 3
        conda:
            ENVIRONMENT
        resources:
            mem_mb=lambda w, attempt: attempt * (500 + megabytes(detection_cell(w), "spectral")),
            runtime=lambda w, attempt: attempt
            * minutes(detection_cell(w), "spectral", 5 * DETECTION.scenes * len(DETECTION.strengths)),
        params:
            cell=lambda w: asdict(detection_cell(w)),
            counts=dict(strengths=DETECTION.strengths, scenes=DETECTION.scenes),
            code=lambda w: code("detect", *definitions(detection_cell(w))),
        message:
            "Looking for objects in the cell {wildcards.place} of detection"
        script:
            "../scripts/detect.py"

    rule join_detections:
        """All cells in one table."""
        input:
            tables=expand(f"{CHECKS}/detection_{{place}}.parquet", place=range(len(plan.detection_cells))),
        output:
            table=f"{CHECKS}/detection.parquet",
        log:
            f"{LOGS}/join_detections.log",
        benchmark:
            f"{BENCHMARKS}/join_detections.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_for_input(600),
            runtime=with_retries(5),
        params:
            parameters=DETECTION.model_dump(exclude_unset=True),
            code=code("join"),
        message:
            "Joining the tests of detection"
        script:
            "../scripts/join.py"
