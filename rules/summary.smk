# The rules that sum up a whole matrix.

CHECKED = [section for section in ("fields", "verification", "error_bars", "detection") if section in plan.notebooks]
CHECK_TABLES = [path for section in CHECKED for path in tables_of_section(section)]
CAPTIONS = captions(plan.matrix)
PICTURES = figure_files([figure for _, figure, _ in CAPTIONS], ["png"])
SUMMARIES = ("errors", "expected", "claims", "claim_cases", "comparison") if plan.tables else ()


for kind, what in {"errors": "errors of the seed's own run", "expected": "errors to expect of any run"}.items():

    rule:
        name:
            kind
        input:
            tables=tables_of_matrix(kind),
        output:
            table=f"{RESULTS}/{kind}.parquet",
        log:
            f"{LOGS}/{kind}.log",
        benchmark:
            f"{BENCHMARKS}/{kind}.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory_for_input(600),
            runtime=with_retries(10),
        params:
            parameters=MATRIX,
            code=code("join"),
        message:
            f"Joining the {what}"
        script:
            "../scripts/join.py"


rule claims:
    """The verdict on each of the paper's claims, and on each case under it."""
    input:
        replicates=tables_of_matrix("replicates"),
    output:
        claims=f"{RESULTS}/claims.parquet",
        cases=f"{RESULTS}/claim_cases.parquet",
    log:
        f"{LOGS}/claims.log",
    benchmark:
        f"{BENCHMARKS}/claims.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        parameters=MATRIX,
        code=code("claims"),
    message:
        "Judging the claims"
    script:
        "../scripts/claims.py"


rule comparison:
    """This run beside the reference run, cell by cell."""
    input:
        errors=f"{RESULTS}/errors.parquet",
    output:
        table=f"{RESULTS}/comparison.parquet",
    log:
        f"{LOGS}/comparison.log",
    benchmark:
        f"{BENCHMARKS}/comparison.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        code=code("comparison", *REFERENCE.rglob("errors.parquet")),
    message:
        "Comparing with the reference run"
    script:
        "../scripts/comparison.py"


rule report:
    """One page that opens offline."""
    input:
        **{name: f"{RESULTS}/{name}.parquet" for name in SUMMARIES},
        leaderboard=[LEADERBOARD["table"]] if plan.tracks else [],
        costs=tables_of_matrix("costs"),
        replicates=tables_of_matrix("replicates"),
        images=[*tables_of_matrix("images"), *expand(TRACK_IMAGES, track=plan.tracks)],
        checks=CHECK_TABLES,
        pictures=PICTURES,
    output:
        page=f"{RESULTS}/report.html",
    log:
        f"{LOGS}/report.log",
    benchmark:
        f"{BENCHMARKS}/report.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        about=dict(name=plan.name, matrix=MATRIX, captions=CAPTIONS),
        code=code("report"),
    message:
        "Writing the report"
    script:
        "../scripts/report.py"


rule reference:
    """Copy this run's summary to results/reference. No other rule asks for it."""
    input:
        report=rules.report.output.page,
        tables=[rules.errors.output.table, rules.expected.output.table, *CHECK_TABLES] if plan.tables else [],
        claims=rules.claims.output if plan.tables else [],
        replicates=tables_of_matrix("replicates"),
        scores=[LEADERBOARD["scores"]] if plan.tracks else [],
        costs=tables_of_matrix("costs"),
        images=rules.report.input.images,
        pictures=PICTURES,
    output:
        done=touch(f"{RESULTS}/published"),
    log:
        f"{LOGS}/reference.log",
    benchmark:
        f"{BENCHMARKS}/reference.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        about=dict(name=plan.name, results=RESULTS),
        code=code("reference"),
    message:
        "Refreshing results/reference"
    script:
        "../scripts/reference.py"
