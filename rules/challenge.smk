# The tracks. Their data and inversions come from the same rules as an experiment's.


rule train_model:
    """One network for all of a track's cases, from its families and its draws. It sees no scored case."""
    output:
        model=MODEL,
    log:
        f"{LOGS}/train_model/{{track}}.log",
    benchmark:
        f"{BENCHMARKS}/train_model/{{track}}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=with_retries(4000),
        runtime=with_retries(60),
    params:
        track=lambda w: asdict(replace(plan.track(w), split="train", n_cases=0)),
        steps=lambda w: plan.matrix.tracks[w.track].training_steps,
        code=lambda w: code("train_model", *definitions(*plan.track(w).cells)),
    message:
        "Training a network for the track {wildcards.track}"
    script:
        "../scripts/train_model.py"


rule score_track:
    """Measure each method's estimate in each test case and each shifted one against that case's scatterer."""
    input:
        inversions=inversions_of_track,
    output:
        scores=TRACK_SCORES,
        images=TRACK_IMAGES,
    log:
        f"{LOGS}/score_track/{{track}}.log",
    benchmark:
        f"{BENCHMARKS}/score_track/{{track}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=with_retries(800),
        runtime=lambda w, attempt: attempt * (5 + plan.track(w).n_cases // 20),
    params:
        splits=splits_to_score,
        code=lambda w: code(
            "score_track", *definitions(*(cell for split in plan.splits[w.track] for cell in split.cells))
        ),
    message:
        "Scoring the track {wildcards.track}"
    script:
        "../scripts/score_track.py"


rule leaderboard:
    """The methods and the matrix's `entries`, ranked in each track."""
    input:
        tracks=expand(TRACK_SCORES, track=plan.tracks),
        entries=plan.entries,
    output:
        **LEADERBOARD,
    log:
        f"{LOGS}/leaderboard.log",
    benchmark:
        f"{BENCHMARKS}/leaderboard.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for_input(600),
        runtime=with_retries(10),
    params:
        code=code("leaderboard", *filter(os.path.exists, [BASELINES])),
    message:
        "Ranking the entries"
    script:
        "../scripts/leaderboard.py"
