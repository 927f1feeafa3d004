# What the rules share: the files that a job reads, the code that it runs, and what it may use.

import os
from dataclasses import asdict, replace

from scatterbench.locations import BASELINES, REFERENCE, WORKFLOW
from scatterbench.suite.challenge.exported import require_draws
from scatterbench.suite.matrix.track_series import allowed_to_know
from scatterbench.suite.plan.code import definitions, fingerprint
from scatterbench.suite.plan.figures import captions
from scatterbench.suite.plan.paths import data_files, inversion_files, run_of, scene_wildcards, series_wildcards
from scatterbench.suite.plan.resources import megabytes, minutes, whole_minutes
from scatterbench.suite.statistics.intervals import N_FOLDS

# It says what the rules need. They run in the active environment.
ENVIRONMENT = str(WORKFLOW / "environment.yml")
MATRIX = plan.matrix.model_dump(mode="json", exclude_unset=True)


def code(script, *files):
    """Returns a parameter that changes with the content of the script, of the files, and of whatever they import."""
    return fingerprint(WORKFLOW / "scripts" / f"{script}.py", *files)


def size(wildcards):
    return int(wildcards.stop) - int(wildcards.start)


def figure_files(figures, suffixes=("png", "pdf")):
    return expand(f"{RESULTS}/figures/{{figure}}.{{suffix}}", figure=figures, suffix=suffixes)


def data_of_block(wildcards):
    return DATA.format(**scene_wildcards(plan.cell(wildcards).scene), start=wildcards.start, stop=wildcards.stop)


def data_between(wildcards, start, stop):
    """Returns the blocks that hold the samples start ≤ s < stop."""
    wanted = plan.series(wildcards)
    series = next((series for series in wanted if series.pool >= stop), wanted[0])
    return data_files(RESULTS, series, range(start, stop))


def data_of_draws(wildcards):
    return data_between(wildcards, *run_of(wildcards.draws_run))


def data_of_groups(wildcards):
    return data_between(wildcards, *(int(wildcards.n_samples) * end for end in run_of(wildcards.groups_run)))


def searched_weights(wildcards):
    """Returns the table of the search, for a method with priors in a cell that asks for one."""
    cell = plan.cell(wildcards)
    return [WEIGHTS.format(**scene_wildcards(cell))] if cell.searches else []


def detection_cell(wildcards):
    return plan.detection_cells[int(wildcards.place)]


def trained_model(wildcards):
    """Returns the track's model, for a method that takes one."""
    track = plan.track_of_model(wildcards)
    return [MODEL.format(track=track)] if track else []


def described(series):
    counts = {"uses": series.estimator.uses, "pool": series.pool, "runs": series.runs}
    return {"method": asdict(series.method), "swept": list(series.swept), **counts}


def stored(series):
    folds = [FOLDS.format(pool=series.pool, **series_wildcards(series))] if series.folds else []
    return described(series) | {"files": inversion_files(RESULTS, series), "folds": folds}


def files_of(stored_series):
    lists = (paths for series in stored_series for paths in (*series["files"].values(), series["folds"]))
    return sorted({path for paths in lists for path in paths})


def series_to_score(wildcards):
    return [stored(series) for series in plan.table(wildcards).series]


def inversions_to_score(wildcards):
    return files_of(series_to_score(wildcards))


def splits_to_score(wildcards):
    """Returns each scored split of a track, with a list of series for each of its cells."""
    return [
        {
            "track": asdict(track),
            "cells": [[stored(series) for series in cell] for cell in plan.track_series[track.name, track.split]],
            "knows": allowed_to_know(plan.track_series[track.name, track.split], track.split),
        }
        for track in plan.splits[plan.track(wildcards).name]
    ]


def inversions_of_track(wildcards):
    return files_of(series for split in splits_to_score(wildcards) for cell in split["cells"] for series in cell)


def scores_of_experiment(wildcards):
    """Returns the files of each kind, in the order of the experiment's cells."""
    name = wildcards.experiment
    files = {place: (SCORES, table.wildcards) for place, table in enumerate(plan.tables[name])}
    for first, *others in plan.shared_jobs[name]:
        files[first] = SHARED_SCORES, {"experiment": name, "start": first, "stop": first + len(others) + 1}
        for place in others:
            del files[place]
    return {kind: [patterns[kind].format(**place) for patterns, place in files.values()] for kind in KINDS}


def tables_of_job(wildcards):
    return plan.tables[wildcards.experiment][int(wildcards.start) : int(wildcards.stop)]


def whole_memory(wildcards, attempt):
    cells = [(table.cell, max(one.pool for one in table.series)) for table in tables_of_job(wildcards)]
    return attempt * max(
        megabytes(cell, solver, held) for cell, held in cells for solver in (cell.data_solver, cell.inversion_solver)
    )


def small_cells(wildcards):
    """Returns the cells of a shared job. Each has its own code, so that mending a method spares the others."""
    return [
        {
            "cell": asdict(table.cell),
            "labels": table.labels,
            "series": list(map(described, table.series)),
            "inverted_by": [asdict(one.inverted_by) for one in table.series],
            "code": [code("run_cells", *definitions(table.cell, method=one.method.name)) for one in table.series],
        }
        for table in tables_of_job(wildcards)
    ]


def tables_of_matrix(kind):
    return expand(TABLES[kind], experiment=plan.tables)


def tables_of_section(section):
    """Returns the tables that a notebook reads."""
    if (experiment := plan.notebooks[section].experiment) in plan.tables:
        return expand(TABLES.values(), experiment=experiment)
    if section == "leaderboard":
        return [LEADERBOARD["table"], *expand(TRACK_IMAGES, track=plan.tracks)]
    names = ("convergence", "agreement", "reconstruction") if section == "verification" else (section,)
    return expand(f"{CHECKS}/{{name}}.parquet", name=names)


def cell_settings(wildcards):
    return asdict(plan.cell(wildcards))


def method_with_options(wildcards):
    return asdict(plan.series(wildcards)[0].inverted_by)


def method_code(script):
    return lambda wildcards: code(script, *definitions(plan.cell(wildcards), method=wildcards.method))


def with_retries(amount):
    """Returns a resource of which the second attempt gets twice as much."""
    return lambda wildcards, attempt: attempt * amount


def inversion_memory(wildcards, attempt):
    cell, pooled = (
        plan.cell(wildcards),
        wildcards.get("n_samples") and plan.series(wildcards)[0].estimator.uses == "all",
    )
    return attempt * megabytes(cell, cell.inversion_solver, held=int(wildcards.n_samples) if pooled else 0)


def inversion_time(count):
    """Returns a rule's `runtime`. `count` gives a job's number of inversions."""

    def runtime(wildcards, attempt):
        cell = plan.cell(wildcards)
        return attempt * minutes(cell, cell.inversion_solver, count(wildcards))

    return runtime


def pooled_work(wildcards):
    n, groups = int(wildcards.n_samples), len(range(*run_of(wildcards.groups_run)))
    return groups * (3 * n if plan.series(wildcards)[0].estimator.uses == "all" else 1 + n / 1000)


def memory_for_input(least):
    """Returns the `mem_mb` of a job that holds its compressed input in memory."""
    return lambda wildcards, input, attempt: attempt * round(least + 20 * input.size_mb)


def split_of(wildcards):
    return asdict(plan.track(wildcards))


def draws_of(wildcards):
    n_draws = int(wildcards.draws.removeprefix("-draws-") or 0)
    require_draws(plan.track(wildcards), n_draws)
    return n_draws


def parts_of_export(wildcards):
    track, n_cases = plan.track(wildcards), int(wildcards.n_cases)
    step = max(1, BATCHES_IN_A_PART * plan.track_series[track.name, "test"][0][0].case.batch // track.data_sets)
    return [PART.format(**wildcards, start=start, stop=min(start + step, n_cases)) for start in range(0, n_cases, step)]


def part_memory(wildcards, attempt):
    return attempt * max(megabytes(cell, cell.data_solver) for cell in plan.track(wildcards).cells)


def part_time(wildcards, attempt):
    track = plan.track(wildcards)
    return attempt * max(minutes(cell, cell.data_solver, size(wildcards) * track.data_sets) for cell in track.cells)
