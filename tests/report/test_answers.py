"""The report's answers follow the numbers."""

import pandas as pd
import pytest

from scatterbench.report.answers import experiment_answer, track_answer

IDEAL = {"scatterer": "bumps", "background": "resonant", "noise": 0.0, "aperture": 360.0, "phaseless": False}


def expected(errors):
    """From {(δ, method): error}."""
    rows = [{"delta": delta, "cell": str(delta), "method": name, "error": one} for (delta, name), one in errors.items()]
    shared = {"experiment": "a", "reference": "truth", "k": 3, "n_samples": 1, "alpha_factor": 1, "absorbing": False}
    return pd.DataFrame(rows).assign(**IDEAL, **shared)


@pytest.mark.parametrize(
    ("errors", "answer"),
    [
        ({(1, "rla"): 0.5}, "The error of RLA is 0.50."),
        ({(1, "rla"): 0.5, (1, "sisdp"): 0.499}, "agree to within 5%, and have an error of 0.50."),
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
    assert experiment_answer(expected(errors), "a", "methods").endswith(answer)


@pytest.mark.parametrize(
    ("weak", "strong", "start"),
    [(0.5, 0.9, "The best method"), (0.5, 4, "No method beats a blank picture in 1 of"), (2, 4, "in any of the 2")],
)
def test_an_answer_says_first_where_every_method_fails(weak, strong, start):
    errors = {(1, "rla"): weak, (1, "tv"): 2 * weak, (2, "rla"): strong, (2, "tv"): 2 * strong}
    assert start in experiment_answer(expected(errors), "a", "methods").split(". ")[0]


def test_an_answer_on_samples_ends_with_the_rivals_in_the_strongest_background():
    few = expected({(1, "mimdnp"): 0.2, (1, "simdnp"): 0.21, (8, "mimdnp"): 0.8, (8, "simdnp"): 0.9})
    many = expected({(1, "mimdnp"): 0.1, (1, "simdnp"): 0.11, (8, "mimdnp"): 0.3, (8, "simdnp"): 0.5})
    rows = pd.concat([few.assign(n_samples=10), many.assign(n_samples=100)], ignore_index=True)
    alone = experiment_answer(rows[rows.method == "mimdnp"], "a", "samples")
    assert alone.endswith("At δ = 8, the error of MIMDNP is 0.80 with 10 data sets and 0.30 with 100.")
    assert experiment_answer(rows, "a", "samples") == f"{alone} With as many data sets, SIMDNP has 0.50 there."


def test_a_leader_is_not_set_apart_from_an_entry_within_the_interval():
    lows = {"first": None, "close": -0.01, "far": 0.02}
    rows = [
        {"split": "test", "rank": 1, "name": name, "error": 0.2, "difference_low": low} for name, low in lows.items()
    ]
    assert track_answer(rows).endswith(
        "first leads with an error of 0.20, though the cases do not set it apart from close."
    )
