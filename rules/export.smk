# A large split of a track, exported in parts. Ask for results/<matrix>/exports/<track>/train-10000.h5.

from scatterbench.suite.matrix.track import SPLITS

PART_JOB = "{track}/{split}/cases-{start}-{stop}"
EXPORT_JOB = "{track}/{split}-{n_cases}{draws}"
PART = f"{RESULTS}/exports/{PART_JOB}.h5"
# Simulating a data set is far quicker than inverting it, so a part holds several of the matrix's batches.
BATCHES_IN_A_PART = 5


wildcard_constraints:
    split="|".join(SPLITS),
    n_cases=r"[1-9]\d*",
    # "-draws-2000" adds that many draws of each background.
    draws=r"(-draws-\d+)?",


rule export_part:
    """The cases start ≤ i < stop of a split. A job that is killed goes on from its finished cases."""
    output:
        part=temp(PART),
    log:
        f"{LOGS}/export_part/{PART_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/export_part/{PART_JOB}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=part_memory,
        runtime=part_time,
    params:
        matrix=plan.name,
        track=split_of,
        cases=lambda w: [int(w.start), int(w.stop)],
        code=lambda w: code("export_part", *definitions(*plan.track(w).cells)),
    message:
        "Exporting the {wildcards.split} cases {wildcards.start} to {wildcards.stop} of {wildcards.track}"
    script:
        "../scripts/export_part.py"


rule join_export:
    """The file that `scatterbench export` would write, from its parts."""
    input:
        parts=parts_of_export,
    output:
        whole=f"{RESULTS}/exports/{EXPORT_JOB}.h5",
    log:
        f"{LOGS}/join_export/{EXPORT_JOB}.log",
    benchmark:
        f"{BENCHMARKS}/join_export/{EXPORT_JOB}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=with_retries(800),
        runtime=lambda w, attempt: attempt * (10 + int(w.n_cases) // 500 + draws_of(w) // 200),
    params:
        track=split_of,
        n_draws=draws_of,
        code=lambda w: code("join_export", *definitions(*plan.track(w).cells)),
    message:
        "Joining {wildcards.n_cases} {wildcards.split} cases of {wildcards.track}"
    script:
        "../scripts/join_export.py"
