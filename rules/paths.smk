# Where things are filed. The package's suite/plan/paths.py names the jobs of a cell.

from scatterbench.suite.plan.paths import (
    BLOCK_JOB,
    DATA_JOB,
    FOLDS_JOB,
    GUESSES_JOB,
    POOLED_JOB,
    SCORE_JOB,
    WEIGHTS_JOB,
)

RESULTS = plan.results

DATA = f"{RESULTS}/data/{DATA_JOB}.parquet"
WEIGHTS = f"{RESULTS}/weights/{WEIGHTS_JOB}.parquet"
BLOCK = f"{RESULTS}/inversions/{BLOCK_JOB}.parquet"
GUESSES = f"{RESULTS}/inversions/{GUESSES_JOB}.parquet"
POOLED = f"{RESULTS}/inversions/{POOLED_JOB}.parquet"
FOLDS = f"{RESULTS}/inversions/{FOLDS_JOB}.parquet"

# One cell's errors: results/paper/scores/multiple_no_prior/bumps/resonant/delta-10/errors.parquet
KINDS = ("errors", "expected", "replicates", "images", "costs")
SCORES = {kind: f"{RESULTS}/scores/{SCORE_JOB}/{kind}.parquet" for kind in KINDS}
# Those of the small cells start ≤ i < stop of a large sweep, which share a job.
CELLS_JOB = "{experiment}/cells-{start}-{stop}"
SHARED_SCORES = {kind: f"{RESULTS}/scores/{CELLS_JOB}/{kind}.parquet" for kind in KINDS}
# One experiment's: results/paper/tables/multiple_no_prior.parquet
TABLES = {kind: f"{RESULTS}/{kind.replace('errors', 'tables')}/{{experiment}}.parquet" for kind in KINDS}
COMPARISON = {form: f"{RESULTS}/comparisons/{{experiment}}.{form}" for form in ("csv", "tex")}

MODEL = f"{RESULTS}/models/{{track}}.safetensors"
TRACK_SCORES = f"{RESULTS}/tracks/{{track}}.parquet"
TRACK_IMAGES = f"{RESULTS}/track_images/{{track}}.parquet"
LEADERBOARD = {
    "scores": f"{RESULTS}/leaderboard/scores.parquet",
    "table": f"{RESULTS}/leaderboard/leaderboard.parquet",
    "page": f"{RESULTS}/leaderboard/leaderboard.md",
}

CHECKS = f"{RESULTS}/checks"
NOTEBOOK = f"{RESULTS}/notebooks/{{section}}.ipynb"
LOGS, BENCHMARKS = f"{RESULTS}/logs", f"{RESULTS}/benchmarks"


wildcard_constraints:
    experiment=r"\w+",
    track=r"\w+",
    scatterer=r"\w+",
    background=r"\w+",
    delta=r"[\d.e+-]+",
    settings=r"[\da-f]{8}",
    method=r"\w+",
    # "-x10" for ten times α, and "-with-" before a hash of a method's other options.
    options=r"(-x[\d.e+-]+)?(-with-[\da-f]{8})?",
    # Such as "_noise-0.1", where an experiment has several cells of one scatterer, background and δ.
    variant=r"(_[\w.+-]+)?",
    start=r"\d+",
    stop=r"\d+",
    n_samples=r"\d+",
    pool=r"\d+",
    # "-3" for one, as in group-3, and "s-0-10" for a block of them.
    draws_run=r"-\d+|s-\d+-\d+",
    groups_run=r"-\d+|s-\d+-\d+",
    priors=r"\w+",
    place=r"\d+",
