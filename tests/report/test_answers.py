"""The report's answers follow the numbers."""

import numpy as np
import pandas as pd
import pytest

from result_rows import replicates
from scatterbench.analysis.standings import standings
from scatterbench.report.answers import experiment_answer, track_answer

SCATTER = np.sqrt([0.9, 1.1, 1, 1])  # of four runs, whose root mean square it keeps


def runs(errors, **shared):
    """From {(δ, method): error}."""
    parts = [
        replicates({name: one * SCATTER}, delta=delta, cell=str(delta), **shared)
        for (delta, name), one in errors.items()
    ]
    return pd.concat(parts, ignore_index=True)


def answer_on(rows, layout="methods"):
    return experiment_answer(standings(rows), layout)


@pytest.mark.parametrize(
    ("errors", "answer"),
    [
        ({(1, "rla"): 0.5}, "The error of RLA is 0.50 (0.47–0.53)."),
        (
            {(1, "rla"): 0.5, (1, "sisdp"): 0.499, (2, "rla"): 0.5, (2, "sisdp"): 0.499},
            "agree to within 5%, and have an error of 0.50 over the 2 scenes.",
        ),
        (
            {(1, "rla"): 0.5, (1, "sisdp"): 0.2, (1, "rla_known"): 0.1, (2, "rla"): 2, (2, "sisdp"): 0.3},
            "SISDP, with an error of 0.20 to 0.30 over the 2 scenes, where RLA has 0.50 to 2.0.",
        ),
        (
            {(1, "rla"): 0.1, (1, "tv"): 0.2, (2, "rla"): 2, (2, "tv"): 0.3},
            "RLA for “bumps, δ = 1”, with 0.10; tv for “bumps, δ = 2”, with 0.30.",
        ),
    ],
)
def test_an_answer_names_a_winner_only_if_there_is_one(errors, answer):
    assert answer_on(runs(errors)).endswith(answer)


@pytest.mark.parametrize("layout", ["methods", "samples", "conditions"])
@pytest.mark.parametrize("n_scenes", [1, 2])
def test_an_error_from_two_runs_comes_with_its_interval(layout, n_scenes):
    two = {"simdnp": [0.18, 0.26], "coupled": [0.6, 0.3]}
    rows = pd.concat(
        [replicates(two, cell=str(n), delta=n + 1.0, n_samples=4) for n in range(n_scenes)], ignore_index=True
    )
    answer = answer_on(rows, layout)
    assert "0.22 (0.02–2.31)" in answer and (n_scenes > 1 or "The best" not in answer)


@pytest.mark.parametrize(
    ("weak", "strong", "start"),
    [(0.5, 0.9, "The best method"), (0.5, 4, "No method beats a blank picture in 1 of"), (2, 4, "in any of the 2")],
)
def test_an_answer_says_first_where_every_method_fails(weak, strong, start):
    errors = {(1, "rla"): weak, (1, "tv"): 2 * weak, (2, "rla"): strong, (2, "tv"): 2 * strong}
    assert start in answer_on(runs(errors)).split(". ")[0]


def test_an_answer_on_samples_ends_with_the_rivals_in_the_strongest_background():
    few = runs({(1, "mimdnp"): 0.2, (1, "simdnp"): 0.21, (8, "mimdnp"): 0.8, (8, "simdnp"): 0.9}, n_samples=10)
    many = runs({(1, "mimdnp"): 0.1, (1, "simdnp"): 0.11, (8, "mimdnp"): 0.3, (8, "simdnp"): 0.5}, n_samples=100)
    rows = pd.concat([few, many], ignore_index=True)
    alone = answer_on(rows[rows.method == "mimdnp"], "samples")
    assert alone.endswith("of MIMDNP is 0.80 (0.75–0.85) with N_s = 10 and 0.30 (0.28–0.32) with N_s = 100.")
    assert answer_on(rows, "samples") == f"{alone} With as many data sets, SIMDNP has 0.50 (0.47–0.53) there."


def test_a_leader_is_not_set_apart_from_an_entry_within_the_interval():
    lows = {"first": None, "close": -0.01, "far": 0.02}
    rows = [
        {"split": "test", "rank": 1, "name": name, "error": 0.2, "difference_low": low} for name, low in lows.items()
    ]
    assert track_answer(rows).endswith(
        "Yes. The leader is first, with an error of 0.20, though the cases do not set it apart from close."
    )


@pytest.mark.parametrize(("error", "start"), [(0.3, "Yes. "), (0.8, "Barely. "), (1.2, "No. No method")])
def test_a_track_s_answer_follows_its_leader(error, start):
    rows = [{"split": "test", "rank": 1, "name": "tv", "error": error, "difference_low": None}]
    assert track_answer(rows).startswith(start) and not track_answer(rows, "shifted")


def test_no_best_method_is_named_where_all_fail():
    answer = answer_on(runs({(1, "rla"): 2, (1, "tv"): 4}))
    assert answer == "No method beats a blank picture: the smallest error is 2.0."


@pytest.mark.parametrize(
    ("rla", "tv", "word"),
    [(0.41, 0.2, "Hardly at all."), (0.44, 0.2, "Little."), (0.8, 0.2, "It depends"), (0.8, 0.4, "A lot.")],
)
def test_an_answer_on_conditions_says_how_much_they_matter(rla, tv, word):
    ideal = replicates({"rla": 0.4 * SCATTER, "tv": 0.2 * SCATTER})
    noisy = replicates({"rla": rla * SCATTER, "tv": tv * SCATTER}, cell="two", noise=0.1)
    assert answer_on(pd.concat([ideal, noisy], ignore_index=True), "conditions").startswith(word)
