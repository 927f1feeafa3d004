"""A sentence or two that sum up any experiment or track, from the run's numbers."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scatterbench.analysis.standings import TIE, error_text, final_standings, listed, verdict
from scatterbench.storage.tables import Row
from scatterbench.suite.matrix.method import method_label

WRONG = 0.6  # a picture with a larger error no longer shows its object
_LITTLE = 1.25  # an error that changes by less than this factor changes little
_ROUGH = 2.0  # an interval whose ends differ by more than this factor gets a remark
_MOST_LISTED = 4  # scenes in one sentence


def experiment_answer(table: pd.DataFrame, layout: str) -> str:
    """Sums up an experiment's `standings`."""
    if table.empty:
        return "No error can be given, since the scatterer is zero."
    final = final_standings(table)
    if not (rows := final[final.competes]).size:
        return verdict(final[final.case == final.case.iloc[0]])
    if layout == "samples" and (table.n_samples[table.competes] > 1).any():
        return _answer_on_samples(table[table.competes])
    errors = rows.pivot_table("error", "case", "label", sort=False)
    if (errors.min(axis=1) >= 1).all():
        where = f" in any of the {len(errors)} scenes" * (len(errors) > 1)
        return f"No method beats a blank picture{where}: the smallest error is {span(errors.min(axis=1))}."
    if len(errors) == 1:
        return verdict(rows)
    if layout == "conditions" and (answer := _answer_on_conditions(rows)):
        return answer
    return _failures(errors) + _answer_on_methods(errors) + _doubts(rows)


def track_answer(rows: Sequence[Row], split: str = "test") -> str:
    """Says whether a track's objects are recovered and by which method, from its rows of the leaderboard."""
    ranked = [row for row in rows if row["split"] == split and row["rank"] and row["error"] is not None]
    if not ranked:
        return ""
    best = ranked[0]
    if best["error"] >= 1:
        return "No. No method beats a blank picture."
    tied = [method_label(row["name"]) for row in ranked[1:] if not (row["difference_low"] or 0) > 0]
    rest = f", though the cases do not set it apart from {listed(tied)}" if tied else ""
    word = "Yes" if best["error"] <= WRONG else "Barely"
    return f"{word}. The leader is {method_label(best['name'])}, with an error of {best['error']:#.2g}{rest}."


def _doubts(rows: pd.DataFrame) -> str:
    """Says where the runs are too few for the errors that an answer on several scenes gives without intervals."""
    leaders, scenes = rows.groupby("case", sort=False).head(1), rows.case.nunique()
    contested = leaders[leaders.case.isin(rows.case[rows.case.duplicated()])]
    sentences = []
    if (rows.ratio > TIE).any() and (unsettled := int((~contested.best).sum())):
        where = (
            "In none of the scenes do the runs" if unsettled == scenes else f"In {unsettled} of them, the runs do not"
        )
        sentences.append(f"{where} set one method apart from all the others.")
    widest = leaders.loc[(leaders.error_high / leaders.error_low).fillna(math.inf).idxmax()]
    if not widest.error_high <= _ROUGH * widest.error_low:
        sentences.append(f"The figures are rough: for “{widest.case}”, {widest.label} has {error_text(widest)}.")
    return "".join(f" {sentence}" for sentence in sentences)


def _failures(table: pd.DataFrame) -> str:
    """Says in how many scenes no method beats a blank picture, which naming a best method would hide."""
    failed = int((table.min(axis=1) >= 1).sum())
    return f"No method beats a blank picture in {failed} of the {len(table)} scenes. " if failed else ""


def _answer_on_methods(table: pd.DataFrame) -> str:
    """Names the best method. `table` has a row for each scene, and a column for each method."""
    best, worst = table.min(axis=1), table.max(axis=1)
    scenes = f" over the {len(table)} scenes"
    if table.shape[1] == 1:
        return f"The error of {table.columns[0]} is {span(best)}{scenes}."
    if (worst <= TIE * best).all():
        return f"The methods agree to within {TIE - 1:.0%}, and have an error of {span(best)}{scenes}."
    winners = table.idxmin(axis=1)
    if (always := [name for name in table if (table[name] <= TIE * best).all()]) and len(always) < table.shape[1]:
        loser = (table.T / best).max(axis=1).idxmax()
        return (
            f"The best {'methods are' if always[1:] else 'method is'} {listed(always)}, with an error of "
            f"{span(best)}{scenes}, where {loser} has {span(table[loser])}."
        )
    if len(table) <= _MOST_LISTED:
        each = "; ".join(f"{name} for “{scene}”, with {best[scene]:#.2g}" for scene, name in winners.items())
        return f"The best method and its error depend on the scene: {each}."
    counts = [f"{name} in {count}" for name, count in winners.value_counts(sort=True).items()]
    return f"The smallest error is {span(best)}{scenes}. The best method depends on the scene: {listed(counts)}."


def _answer_on_samples(rows: pd.DataFrame) -> str:
    """Describes the first method that pools data sets, in the weakest and the strongest background, and its rivals."""
    pooling = rows[rows.groupby("label").n_samples.transform("max") > 1]
    rows, parts = pooling[pooling.label == pooling.sort_values("method").label.iloc[0]], []
    for delta in dict.fromkeys([rows.delta.min(), rows.delta.max()]):
        cell = rows[rows.cell == rows.cell[rows.delta == delta].iloc[0]].sort_values("n_samples")
        ends = dict.fromkeys(
            f"{error_text(row)} with N_s = {row.n_samples:,}" for _, row in cell.iloc[[0, -1]].iterrows()
        )
        parts.append(f"At δ = {delta:g}, the error of {cell.label.iloc[0]} is {' and '.join(ends)}.")
    last = cell.iloc[-1]
    alike = pooling[(pooling.cell == last.cell) & (pooling.n_samples == last.n_samples)]
    if rivals := [f"{row.label} has {error_text(row)}" for _, row in alike.iterrows() if row.label != last.label]:
        parts.append(f"With as many data sets, {listed(rivals)} there.")
    return " ".join(parts)


def _answer_on_conditions(rows: pd.DataFrame) -> str:
    """Says how far the errors move from those of the first condition, or nothing if no method meets two conditions."""
    first = rows[rows.condition == rows.condition.iloc[0]].set_index("label", drop=False)
    later = rows[(rows.condition != rows.condition.iloc[0]) & rows.label.isin(first.index)]
    if later.empty:
        return ""
    growth = later.error / later.label.map(first.error)
    change = np.maximum(growth, 1 / growth)
    most, start = later.loc[change.idxmax()], _under(rows.condition.iloc[0])
    if change.max() <= TIE:
        best = later[later.condition == later.condition.iloc[-1]].iloc[0]
        return (
            f"Hardly at all. No error differs by more than {math.ceil(100 * (change.max() - 1))}% from that "
            f"{start}, and {_under(best.condition)} {best.label} has {error_text(best)}."
        )
    every = (change.groupby(later.label).max() > _LITTLE).all()
    word = "Little" if change.max() <= _LITTLE else "A lot" if every else "It depends on the method"
    return (
        f"{word}. The error of {most.label} changes most: it is {error_text(first.loc[most.label])} {start}, "
        f"and {error_text(most)} {_under(most.condition)}."
    )


def _under(condition: str) -> str:
    return "with ideal data" if condition == "ideal" else f"under the condition “{condition}”"


def span(errors: pd.Series) -> str:
    """Returns the range of the values as text, such as "0.064 to 0.16"."""
    return " to ".join(dict.fromkeys(f"{value:#.2g}".rstrip(".") for value in (errors.min(), errors.max())))
