"""An experiment's methods side by side: each one's error, its ratio to the leader's, and whether one is best.

A method that sweeps an option enters once. Each of its runs counts with the value that does best on the other runs, so
no value is chosen on the draws that it is scored on.
"""

import json
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from scatterbench.analysis.tables import interval_text, label_of, variants_as_rivals, with_labels
from scatterbench.storage.tables import Row
from scatterbench.suite.matrix.method import value_in_words
from scatterbench.suite.statistics.intervals import Replicated, jackknife, root_mean_square

TIE = 1.05  # errors within this factor count as the same
_OF_CELL = ["case", "condition", "delta"]
COLUMNS = [
    *_OF_CELL,
    *("contest", "cell", "method", "label", "n_samples", "n_runs", "error", "error_low", "error_high"),
    *("ratio", "ratio_low", "ratio_high", "competes", "best", "chosen"),
]


class _Entry(NamedTuple):
    columns: Row
    error: Replicated


def expected_error(rows: pd.DataFrame) -> Replicated:
    """Returns the error to expect, from the replicates of one series at one N_s: from its pool, or else its runs."""
    errors = {kind: own.sort_values("index").error.to_numpy() for kind, own in rows.groupby("kind")}
    if "pool" in errors:
        return Replicated(errors["pool"][0], errors.get("fold", np.empty(0)))
    return root_mean_square(errors.get("run", np.empty(0)))


def standings(replicates: pd.DataFrame, by_settings: bool = False) -> pd.DataFrame:
    """Returns the COLUMNS for each entry of each contest, the leader first, from one experiment's replicates.

    by_settings: where there is only one method, its settings compete within each scene.
    contest: a number N_s of data sets in a cell. The methods that take one data set enter every contest.
    ratio: to the leader's error on the same draws, with its 95% interval.
    competes: false for the oracle, and for a single value of a sweep.
    best: true for a leader only if the interval of every rival's ratio lies above 1.
    chosen: the values that a sweep chose, in words.
    """
    rows = variants_as_rivals(with_labels(replicates)) if by_settings else with_labels(replicates)
    rows, found = rows[(rows.reference == "truth") & np.isfinite(rows.error)], []
    for _, cell in rows.groupby("case", sort=False):
        pools = cell.groupby("label").n_samples.transform("max") > 1
        for n in sorted(cell.n_samples[pools].unique()) or [1]:
            labels = cell.iloc[0][_OF_CELL].to_dict() | {"contest": n}
            found += [labels | row for row in _ranked(list(_entries(cell[(cell.n_samples == n) | ~pools])))]
    return pd.DataFrame(found, columns=COLUMNS)


def final_standings(table: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows of each cell's contest with the most data sets."""
    return table[table.contest == table.groupby("case").contest.transform("max")]


def verdicts(table: pd.DataFrame) -> list[str]:
    """Returns a sentence on the leader of each contest, and one on the choice of each sweep."""
    sentences = []
    for (case, n), rows in table.groupby(["case", "contest"], sort=False):
        scene = f"{case}, N_s = {n}" if table.contest.nunique() > 1 else case
        sentences.append(f"For {scene}: {verdict(rows)}")
    return sentences


def verdict(contest: pd.DataFrame) -> str:
    """Returns what one contest shows. It names a best method only where the paired intervals support that."""
    rivals = contest[contest.competes]
    if rivals.empty:
        return "One run cannot choose among the swept values." if len(contest) > 1 else _has(contest.iloc[0]) + "."
    leader, others = rivals.iloc[0], rivals.iloc[1:]
    close = others[~(others.ratio_low > 1)]
    if len(others) and (others.ratio_high <= TIE).all():
        text = f"The methods agree to within {TIE - 1:.0%}, and {_has(leader)}."
    elif leader.best:
        text = f"The best method is {leader.label}, with an error of {error_text(leader)}"
        text += f", where {_has(others.iloc[0])}."
    elif len(close):
        runs = "the runs do" if min(leader.n_runs, close.n_runs.min()) > 1 else "one run does"
        text = f"The smallest error is {error_text(leader)}, of {leader.label}, but {runs} not set that apart from "
        text += f"{listed(list(close.label))}."
    else:
        text = f"The error of {leader.label} is {error_text(leader)}."
    choices = (f" For {row.label}, the other runs chose {row.chosen}." for row in rivals.itertuples() if row.chosen)
    return text + "".join(choices)


def error_text(row: pd.Series) -> str:
    """Returns an error with its 95% interval, or with the remark that it is that of one run."""
    if pd.isna(row.error_low):
        return f"{row.error:#.2g} in a single run"
    return interval_text(row.error, row.error_low, row.error_high)


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def options_of(row: pd.Series) -> Row:
    """Returns all the options of a table's row, with its multiple of α."""
    return {"alpha_factor": row.alpha_factor} | json.loads(row.options or "{}")


def sweep_label(row: pd.Series) -> str:
    """Returns the label that all the values of a row's sweep share."""
    swept = row.swept.split()
    fixed = {name: value for name, value in options_of(row).items() if name not in swept}
    return f"{label_of(row.method, fixed.pop('alpha_factor', 1), fixed)} with the best {listed(swept)}"


def _has(row: pd.Series) -> str:
    return f"{row.label} has {error_text(row)}"


def _entries(rows: pd.DataFrame) -> Iterator[_Entry]:
    sweeps: dict[str, list[pd.DataFrame]] = {}
    for _, own in rows.groupby("label", sort=False):
        sweeps.setdefault(sweep_label(first) if (first := own.iloc[0]).swept else first.label, []).append(own)
    for label, values in sweeps.items():
        runs = [own[own.kind == "run"].sort_values("index").error.to_numpy() for own in values]
        competes = values[0].method.iloc[0] != "rla_known"
        for own, errors in zip(values, runs, strict=True):
            columns = own.iloc[0][["cell", "method", "label", "n_samples"]].to_dict() | {"chosen": ""}
            yield _Entry(
                columns | {"n_runs": len(errors), "competes": competes and not values[1:]}, expected_error(own)
            )
        if values[1:] and (n_runs := min(map(len, runs))) > 1:
            squares = np.array([errors[:n_runs] for errors in runs]) ** 2
            choices = (squares.sum(axis=1, keepdims=True) - squares).argmin(axis=0)
            counts = Counter(choices.tolist()).most_common()
            chosen = listed([f"{_values(values[one].iloc[0])} in {count} of {n_runs} runs" for one, count in counts])
            columns |= {"label": label, "n_runs": n_runs, "competes": competes, "chosen": chosen}
            yield _Entry(columns, root_mean_square(np.sqrt(squares[choices, np.arange(n_runs)])))


def _values(row: pd.Series) -> str:
    options = {"without_draws": False} | options_of(row)
    return ", ".join(f"{name} = {value_in_words(options.get(name))}" for name in row.swept.split())


def _ranked(entries: list[_Entry]) -> Iterator[Row]:
    entries = sorted(entries, key=lambda entry: (not entry.columns["competes"], float(entry.error.value)))
    leader, rows = entries[0], []
    for entry in entries:
        row = entry.columns | _interval("error", jackknife(np.asarray, entry.error))
        if entry is not leader and leader.columns["competes"]:
            row |= _interval("ratio", jackknife(np.divide, entry.error, leader.error))
        rows.append(row)
    lows = [row["ratio_low"] for row in rows[1:] if row["competes"]]
    for row in rows:
        yield row | {"best": row is rows[0] and bool(lows) and all(low > 1 for low in lows)}


def _interval(name: str, interval: tuple[np.ndarray, ...]) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), map(float, interval), strict=True))
