"""The answers on the experiments beyond the paper follow the numbers."""

import pandas as pd
import pytest

from result_rows import replicates
from scatterbench.analysis.standings import standings
from scatterbench.report.extension_answers import extension_answer


def answer_on(experiment, *scenes):
    parts = [
        replicates({name: [error] * 3 for name, error in errors.items()}, cell=str(place), delta=place + 1.0)
        for place, errors in enumerate(scenes)
    ]
    return extension_answer(experiment, standings(pd.concat(parts, ignore_index=True), True))


def answer_on_settings(experiment, errors):
    parts = [replicates({"separate": [error] * 3}, cell=variant, variant=variant) for variant, error in errors.items()]
    return extension_answer(experiment, standings(pd.concat(parts, ignore_index=True), True))


@pytest.mark.parametrize(
    ("first", "second", "word"), [(0.1, 0.2, "Yes."), (0.1, 0.9, "In 1 of the 2 scenes."), (1.1, 0.9, "No.")]
)
def test_learning_helps_only_where_its_picture_is_right_and_better(first, second, word):
    scenes = ({"learned": error, "sisdp": 1.5} for error in (first, second))
    assert answer_on("one_data_set", *scenes).startswith(word)


def test_the_scenes_in_which_learning_fails_are_counted():
    answer = answer_on("misled", {"learned": 0.1, "sisdnp": 1.5}, {"learned": 0.9, "learned_tv": 0.8, "sisdnp": 1.1})
    assert answer == (
        "It fails in 1 of the 2 scenes, where the best learned method has an error of 0.80, and a plain inversion 1.1. "
        "Elsewhere it has 0.10."
    )


@pytest.mark.parametrize(("error", "word"), [(0.4, "Nothing."), (0.3, "A little."), (0.1, "A lot.")])
def test_draws_are_judged_by_the_fewest_against_the_most(error, word):
    errors = {"background_draws 0": 0.4, "background_draws 10": 0.05, "background_draws 2000": error}
    answer = answer_on_settings("number_of_draws", errors)
    assert answer.startswith(word) and answer.endswith(f"{error:.2f} with 2,000.")


@pytest.mark.parametrize(("error", "word"), [(0.2, "Yes."), (0.3, "Roughly."), (0.5, "Not everywhere."), (1.5, "No.")])
def test_the_evidence_is_judged_against_the_search(error, word):
    assert answer_on_settings("weights_by_evidence", {"alpha search": 0.2, "alpha evidence": error}).startswith(word)


@pytest.mark.parametrize("name", ["one_data_set", "misled", "number_of_draws", "weights_by_evidence", "mine"])
def test_an_experiment_of_other_methods_gets_no_such_answer(name):
    assert answer_on(name, {"rla": 0.5, "tv": 0.3}) == ""
