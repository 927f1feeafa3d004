"""From a point of a figure or a row of a table to the cell, the samples and the files behind it."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from scatterbench.errors import InputError
from scatterbench.suite.matrix.method import method_label, value_in_words
from scatterbench.suite.matrix.series import MethodSeries
from scatterbench.suite.plan.paths import SCORE_JOB, data_files, inversion_files
from scatterbench.suite.plan.plan import Plan

# Columns of a table that choose no other job, so that a whole row may be given.
_WITHIN_A_JOB = ("reference", "frequency", "error")


@dataclass(frozen=True)
class Point:
    """One estimate of a `series`: the run number `run` of those with `n_samples` data sets or guesses.

    scores: the table that scores it, which is a target.
    labels: all that can pick it out.
    """

    series: MethodSeries
    n_samples: int
    run: int
    scores: str
    labels: dict[str, Any]

    @property
    def samples(self) -> range:
        """The data sets that it is made from."""
        n = 1 if self.series.estimator.uses == "guesses" else self.n_samples
        return range(self.run * n, (self.run + 1) * n)

    def data(self, results: str) -> list[str]:
        return data_files(results, self.series, self.samples)

    def inversions(self, results: str) -> list[str]:
        """Returns the files of the jobs that make it."""
        series, files = self.series, inversion_files(results, self.series)
        if series.estimator.uses == "guesses":
            return files[self.run][: len(series.blocks(self.n_samples))]
        if series.estimator.uses == "each":
            blocks, wanted, paths = series.blocks(), self.samples, files[1]
        else:
            n, wanted = self.n_samples, range(self.run, self.run + 1)
            blocks, paths = series.blocks_of_runs(n) if n > 1 else series.blocks(series.runs[1]), files[n]
        pairs = zip(blocks, paths, strict=True)
        return [path for block, path in pairs if block.start < wanted.stop and wanted.start < block.stop]


def section_of(plan: Plan, name: str) -> tuple[str, dict[str, str]]:
    """Returns the experiment or track that a name stands for, and what a figure's name says of its points."""
    if name in plan.tables or name in plan.tracks:
        return name, {}
    for track in plan.tracks:
        if name in (f"leaderboard_{track}_errors", f"leaderboard_{track}_estimates"):
            return track, {}
    for notebook in plan.notebooks.values():
        if name in notebook.figures and notebook.experiment in plan.tables:
            section = notebook.experiment
            word = name.removeprefix(f"{section}_").rpartition("_")[0]
            labels = [point.labels for point in _points(plan, section, 0)]
            return section, {key: word for key in ("method", "scatterer") if any(one[key] == word for one in labels)}
        if name in (*notebook.figures, notebook.experiment):
            raise InputError(f"{name} is not made of cells; its target is {name}, and its seed {plan.matrix.seed}")
    known = ", ".join([*plan.tables, *plan.tracks])
    raise InputError(f"{plan.name} has no experiment, track or figure {name!r}; its experiments and tracks: {known}")


def locate(plan: Plan, section: str, wanted: Mapping[str, str]) -> list[Point]:
    """Returns the points of an experiment or a track that have the `wanted` values, as they are typed."""
    wanted = {key: text for key, text in wanted.items() if key not in _WITHIN_A_JOB}
    number = next((wanted.pop(key) for key in ("sample", "draw", "case") if key in wanted), "0")
    if not number.removesuffix(".0").isdecimal():
        raise InputError(f"a sample or a case is a whole number ≥ 0, not {number!r}")
    points = list(_points(plan, section, int(float(number))))
    if not points:
        raise InputError(f"{section} has no sample or case {number}")
    if section in plan.tracks:
        wanted = {"split": "test"} | wanted
    for key, text in wanted.items():
        held = [point.labels[key] for point in points if key in point.labels]
        if not held:
            keys = dict.fromkeys(name for point in points for name in point.labels if not name.endswith("_recipe"))
            raise InputError(f"unknown key {key!r}; allowed: sample, case, {', '.join(keys)}")
        points = [point for point in points if key in point.labels and _matches(key, point.labels[key], text)]
        if not points:
            values = [one for value in held for one in (value if key == "k" else [value])]
            raise InputError(
                f"nothing has {key}={text}; allowed here: {', '.join(dict.fromkeys(map(value_in_words, values)))}"
            )
    return points


def _points(plan: Plan, section: str, number: int) -> Iterator[Point]:
    """Yields, for each series and N_s, the run or the case of this number."""
    for table in plan.tables.get(section, ()):
        scores = f"{plan.results}/scores/{SCORE_JOB.format(**table.wildcards)}/errors.parquet"
        for series in table.series:
            for n, runs in series.runs.items():
                if number < runs:
                    yield Point(series, n, number, scores, _labels(series, n) | table.labels)
    for track in plan.splits.get(section, ()):
        run, place = divmod(number, len(track.mix))
        for series in plan.track_series[section, track.split][place] if number < track.n_cases else ():
            (n,), labels = series.runs, {"track": section, "split": track.split, "name": series.method.entry}
            yield Point(series, n, run, f"{plan.results}/tracks/{section}.parquet", _labels(series, n) | labels)


def _labels(series: MethodSeries, n_samples: int) -> dict[str, Any]:
    cell, method = series.cell, series.method
    return {**method.options, "cell": cell.name, **asdict(cell), **method.columns, "n_samples": n_samples}


def _matches(key: str, value: Any, text: str) -> bool:
    if isinstance(value, str):
        return text in (value, method_label(value)) if key in ("method", "name") else text == value
    with suppress(ValueError, TypeError):
        typed = json.loads(text.lower() if isinstance(value, bool) else text)
        if key == "k" and not isinstance(typed, list):  # a figure shows only a few digits
            return any(abs(k - typed) <= 1e-3 * k for k in value)
        return bool(typed == json.loads(json.dumps(value)))
    return False
