"""The question that each section of the report asks, and a sentence or two that answer it from the run's numbers."""

import math
from collections.abc import Sequence

import pandas as pd

from scatterbench.analysis.standings import TIE, error_text, final_standings, listed, verdict
from scatterbench.report.evidence import FAILS, HOLDS
from scatterbench.storage.tables import Row
from scatterbench.suite.matrix.method import method_label

# The sections of the built-in matrices.
_QUESTIONS = {
    "single_no_prior": "Can one data set tell the object from the background?",
    "multiple_no_prior": "Does averaging over many data sets remove the background?",
    "agreement": "Do our errors agree with the published ones?",
    "same_prior": "Does a prior help if the object and the background look alike?",
    "separated_priors": "Does a prior help if the background is finer than the object?",
    "anisotropic_priors": "Does a prior help if the background is striped?",
    "anisotropic_relative": "Does it still help if the stripes are twice as strong as the object?",
    "grid_with_prior": "Does a prior help against a background of the object's own scale?",
    "multiple_with_prior": "Do priors still help when there are many data sets?",
    "matern_background": "Does the order of averaging matter in a smoother background?",
    "one_data_set": "Do draws of the background reveal the object in one data set?",
    "number_of_draws": "What do draws of the background add to one scan?",
    "faint_object": "How many scans and which band does it take to see a faint object?",
    "ten_data_sets": "Can the background be learned from ten data sets alone?",
    "misled": "When does learning the background fail?",
    "weights_by_evidence": "Can the data choose the weights of the priors?",
    "noisy_data": "How much does noise matter?",
    "limited_aperture": "How much does a narrow view matter?",
    "phaseless_data": "How much does the loss of the phase matter?",
    "absorbing_scatterer": "Can an object that absorbs be recovered?",
    "error_bars": "Are the error bars honest?",
    "detection": "How faint an object can be detected?",
    "fields": "What do the objects and their waves look like?",
    "verification": "Are the solvers accurate?",
}
# The answer in a word, where a verdict on one of the paper's claims gives it.
_IN_A_WORD = {
    ("single_data_agree", HOLDS): "No.",
    ("averaging_converges", HOLDS): "Yes.",
    ("same_prior_fails", HOLDS): "No.",
    ("separated_priors_work", HOLDS): "Yes.",
    ("anisotropic_priors_help", HOLDS): "Yes.",
    ("anisotropic_priors_help_relative", HOLDS): "Yes.",
    ("grid_background_defeats_sisdp", HOLDS): "No.",
    ("mimdp_beats_mimdnp", HOLDS): "Yes.",
    ("mimdp_beats_mimdnp", FAILS): "Not always.",
}
_OF_LAYOUTS = {
    "samples": "how does the error fall with more data sets?",
    "weights": "how does the weight of the prior change the picture?",
    "conditions": "how much do imperfect data matter?",
    "visibility": "will the object be seen?",
}
# The ending of the figure that leads a section. The section's other figures are folded away.
_LEADS = {
    "samples": "_vs_samples",
    "methods": "_panels",
    "weights": "_panels",
    "draws": "_panels",
    "visibility": "_rates",
    "fields": "scatterers",
    "verification": "_convergence",
}
_ROUGH = 2.0  # an interval whose ends differ by more than this factor gets a remark
_MOST_LISTED = 4  # scenes in one sentence


def question(section: str, layout: str = "") -> str:
    own = _OF_LAYOUTS.get(layout, "which method comes closest to the object?")
    return _QUESTIONS.get(section, f"{section.replace('_', ' ').capitalize()}: {own}")


def in_a_word(claims: list[Row]) -> list[str]:
    """Returns the yes or no that the verdicts on these claims give."""
    return [_IN_A_WORD[key] for claim in claims if (key := (claim["name"], claim["verdict"])) in _IN_A_WORD]


def leads(figure: str, layout: str) -> bool:
    """Returns whether this is the figure that a section of this layout shows first."""
    return figure.endswith(_LEADS.get(layout, "_errors"))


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
    if len(errors) == 1:
        return _failures(errors) + verdict(rows)
    if layout == "conditions":
        answer = _answer_on_conditions(rows.pivot_table("error", "condition", "label", sort=False))
    else:
        answer = _failures(errors) + _answer_on_methods(errors)
    return answer + _doubts(rows)


def track_answer(rows: Sequence[Row]) -> str:
    """Names a track's leader, from its rows of the leaderboard."""
    splits = [
        (phrase, [row for row in rows if row["split"] == split and row["rank"] and row["error"] is not None])
        for split, phrase in (("test", "On the test cases"), ("shifted", "On objects of unfamiliar kinds"))
    ]
    return " ".join(f"{phrase}, {_leader(ranked)}." for phrase, ranked in splits if ranked)


def _leader(ranked: list[Row]) -> str:
    best = ranked[0]
    tied = [method_label(row["name"]) for row in ranked[1:] if not (row["difference_low"] or 0) > 0]
    rest = f", though the cases do not set it apart from {listed(tied)}" if tied else ""
    return f"{method_label(best['name'])} leads with an error of {best['error']:#.2g}{rest}"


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
    where = f" in {'any' if failed == len(table) else failed} of the {len(table)} scenes" * (len(table) > 1)
    return f"No method beats a blank picture{where}. " if failed else ""


def _answer_on_methods(table: pd.DataFrame) -> str:
    """Names the best method. `table` has a row for each scene, and a column for each method."""
    best, worst = table.min(axis=1), table.max(axis=1)
    scenes = f" over the {len(table)} scenes"
    if table.shape[1] == 1:
        return f"The error of {table.columns[0]} is {_span(best)}{scenes}."
    if (worst <= TIE * best).all():
        return f"The methods agree to within {TIE - 1:.0%}, and have an error of {_span(best)}{scenes}."
    winners = table.idxmin(axis=1)
    if (always := [name for name in table if (table[name] <= TIE * best).all()]) and len(always) < table.shape[1]:
        loser = (table.T / best).max(axis=1).idxmax()
        return (
            f"The best {'methods are' if always[1:] else 'method is'} {listed(always)}, with an error of "
            f"{_span(best)}{scenes}, where {loser} has {_span(table[loser])}."
        )
    if len(table) <= _MOST_LISTED:
        each = "; ".join(f"{name} for “{scene}”, with {best[scene]:#.2g}" for scene, name in winners.items())
        return f"The best method and its error depend on the scene: {each}."
    counts = [f"{name} in {count}" for name, count in winners.value_counts(sort=True).items()]
    return f"The smallest error is {_span(best)}{scenes}. The best method depends on the scene: {listed(counts)}."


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


def _answer_on_conditions(table: pd.DataFrame) -> str:
    """Says which error changes most from the first condition to the last."""
    growth = (table.iloc[-1] / table.iloc[0]).dropna()
    if growth.empty:
        return _answer_on_methods(table)
    step = f"From the condition “{table.index[0]}” to “{table.index[-1]}”"
    most = max(growth.index, key=lambda name: abs(growth[name] - 1))
    change = f"that of {most}, which {'rises' if growth[most] > 1 else 'falls'} by {abs(growth[most] - 1):.0%}"
    last = table.iloc[-1]
    return (
        f"{step}, the error that changes most is {change}. "
        f"The best method then is {last.idxmin()}, with an error of {last.min():#.2g}."
    )


def _span(errors: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:#.2g}".rstrip(".") for value in (errors.min(), errors.max())))
