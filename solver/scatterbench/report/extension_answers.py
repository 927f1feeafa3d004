"""The answers to the questions of the experiments beyond the paper, each of which compares two groups of entries."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from scatterbench.analysis.standings import TIE, final_standings
from scatterbench.report.answers import WRONG, span
from scatterbench.suite.matrix.method import PAPER_METHODS

_LEARNED = ("learned", "learned_tv", "separate")
_ROUGHLY = 2.0  # errors within this factor are of a kind


def extension_answer(experiment: str, table: pd.DataFrame) -> str:
    """Answers from an experiment's `standings`. The answer is empty unless the run has the entries that it compares."""
    if experiment not in _ANSWERS or table.empty:
        return ""
    rows = final_standings(table)
    return _ANSWERS[experiment](rows[rows.competes])


def _smallest(rows: pd.DataFrame, first: pd.Series, second: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Returns the smallest error in each of two groups of rows, for each scene that has both."""
    one, other = (rows[chosen].groupby("case", sort=False).error.min() for chosen in (first, second))
    return one.align(other, join="inner")


def _does_it_help(rows: pd.DataFrame, new: tuple[str, ...], old: tuple[str, ...], wording: str) -> str:
    ours, theirs = _smallest(rows, rows.method.isin(new), rows.method.isin(old))
    if ours.empty:
        return ""
    helped = (ours <= WRONG) & (TIE * ours < theirs)
    word = "Yes" if helped.all() else f"In {helped.sum()} of the {len(helped)} scenes" if helped.any() else "No"
    return f"{word}. {wording.format(span(ours), span(theirs))}"


def _where_learning_fails(rows: pd.DataFrame) -> str:
    learned, plain = _smallest(rows, rows.method.isin(_LEARNED), rows.method.isin(PAPER_METHODS))
    if learned.empty:
        return ""
    if not (failed := learned > WRONG).any():
        return f"It fails in none of these scenes: the best learned method has an error of {span(learned)}."
    rest = "" if failed.all() else f" Elsewhere it has {span(learned[~failed])}."
    return (
        f"It fails in {failed.sum()} of the {len(failed)} scenes, where the best learned method has an error of "
        f"{span(learned[failed])}, and a plain inversion {span(plain[failed])}.{rest}"
    )


def _what_draws_add(rows: pd.DataFrame) -> str:
    draws = rows.label.str.extract(r"with (\d+) draws$", expand=False).astype(float)
    few, many = _smallest(rows, draws == draws.min(), draws == draws.max())
    if draws.nunique() < 2 or few.empty:
        return ""
    gain = few / many
    word = "Nothing" if gain.max() <= TIE else "A lot" if gain.min() >= _ROUGHLY else "A little"
    word = "It depends on the background" if gain.min() < _ROUGHLY <= gain.max() else word
    return f"{word}. The error is {span(few)} with {draws.min():,.0f} draws, and {span(many)} with {draws.max():,.0f}."


def _evidence_against_search(rows: pd.DataFrame) -> str:
    evidence, search = _smallest(rows, rows.label.str.contains("evidence"), rows.label.str.contains("search"))
    if evidence.empty:
        return ""
    ratio = evidence / search
    word = "Yes" if ratio.max() <= TIE else "Roughly" if ratio.max() <= _ROUGHLY else "Not everywhere"
    return (
        f"{'No' if evidence.min() >= 1 else word}. The weights that the data choose give {span(ratio)} times the "
        "error of those that a search finds from the true object."
    )


_AGAINST_THE_PAPER = partial(
    _does_it_help,
    new=_LEARNED,
    old=PAPER_METHODS,
    wording="The best learned method has an error of {}, where the best of the paper's has {}.",
)
_ANSWERS: dict[str, Callable[[pd.DataFrame], str]] = {
    "one_data_set": _AGAINST_THE_PAPER,
    "ten_data_sets": _AGAINST_THE_PAPER,
    "number_of_draws": _what_draws_add,
    "misled": _where_learning_fails,
    "weights_by_evidence": _evidence_against_search,
    "multiple_with_prior": partial(
        _does_it_help, new=("mimdp",), old=("mimdnp",), wording="The error is {} with priors, and {} without them."
    ),
}
