"""Every verdict can go each way."""

import numpy as np
import pandas as pd
import pytest

from scatterbench.report.claims import CLAIMS, judge

# (experiment, method, δ, N_s, reference): error
AS_CLAIMED = {
    ("single_no_prior", "sisdnp", 10, 1, "truth"): 0.5,
    ("single_no_prior", "misdnp", 10, 100, "truth"): 0.5,
    ("single_no_prior", "misdnp", 10, 100, "sisdnp"): 0.05,
    ("single_no_prior", "sisdnp", 10, 1, "medium"): 0.1,
    ("single_no_prior", "misdnp", 10, 100, "medium"): 0.1,
    ("multiple_no_prior", "rla", 0, 1, "truth"): 0.03,
    ("multiple_no_prior", "mimdnp", 10, 10, "truth"): 0.13,
    ("multiple_no_prior", "mimdnp", 10, 1000, "truth"): 0.035,
    ("multiple_no_prior", "simdnp", 10, 1000, "truth"): 0.035,
    ("multiple_no_prior", "mimdnp", 80, 1000, "truth"): 0.1,
    ("multiple_no_prior", "simdnp", 80, 1000, "truth"): 0.3,
    **{
        (experiment, method, 10, 1, "truth"): 0.9
        for experiment in ("same_prior", "grid_with_prior")
        for method in ("rla", "sisdp")
    },
    **{("separated_priors", method, 100, 1, "truth"): 0.2 for method in ("rla", "sisdp", "rla_known")},
    ("separated_priors", "sisdp", 100, 1, "known_background"): 0.02,
    ("separated_priors", "rla", 100, 1, "known_background"): 0.5,
    ("anisotropic_priors", "sisdp", 2, 1, "truth"): 0.3,
    ("anisotropic_priors", "rla", 2, 1, "truth"): 0.4,
    ("anisotropic_relative", "sisdp", 2, 1, "truth"): 0.3,
    ("anisotropic_relative", "rla", 2, 1, "truth"): 0.4,
    ("multiple_with_prior", "sisdp", 16, 1, "truth"): 0.6,
    ("multiple_with_prior", "mimdp", 16, 100, "truth"): 0.3,
    ("multiple_with_prior", "mimdnp", 16, 100, "truth"): 0.4,
}


def errors_table(errors, k=15.0):
    table = pd.DataFrame(
        [(*key, error) for key, error in errors.items()],
        columns=["experiment", "method", "delta", "n_samples", "reference", "error"],
    )
    ideal = {"background": "resonant", "noise": 0.0, "aperture": 360.0, "phaseless": False, "absorbing": False}
    return table.assign(
        scatterer="bumps",
        cell=table.experiment + table.delta.astype(str),
        alpha_factor=1.0,
        k=k,
        sample=np.nan,
        **ideal,
    )


def verdicts(changes=None, errors=AS_CLAIMED, k=15.0, runs=8, scatter=0.002, shared=0.0):
    """Each run's error is off by `scatter`, and by `shared` in a way that all methods have in common."""
    rng = np.random.default_rng(0)
    table = errors_table(errors | (changes or {}), k).merge(pd.DataFrame({"index": range(runs)}), how="cross")
    table["error"] *= np.exp(
        scatter * rng.standard_normal(len(table)) + shared * rng.standard_normal(runs)[table["index"]]
    )
    return {row["name"]: row["verdict"] for row in judge(table.assign(kind="run"))[0]}


def test_all_hold_on_a_table_that_agrees_with_the_paper():
    assert list(verdicts().values()) == ["holds"] * len(CLAIMS)


def test_none_is_tested_at_low_wavenumbers_or_without_its_experiment():
    assert set(verdicts(k=3.0).values()) == {"not tested"}
    assert set(verdicts(errors={("mine", "rla", 1, 1, "truth"): 0.5}).values()) == {"not tested"}


def test_one_run_decides_nothing_and_neither_do_runs_that_scatter_widely():
    assert set(verdicts(runs=1).values()) == {"inconclusive"}
    wrong = changed("anisotropic_priors", "sisdp", 2, 1, to=0.41)
    assert verdicts(**wrong, scatter=0.3)["anisotropic_priors_help"] == "inconclusive"


def test_scatter_that_both_methods_share_cancels():
    assert verdicts(shared=1.0)["anisotropic_priors_help"] == "holds"


@pytest.mark.parametrize(("n", "verdict"), [(100, "not tested"), (1000, "fails")])
def test_an_effect_of_many_samples_cannot_fail_on_few(n, verdict):
    tie = {
        ("multiple_no_prior", method, delta, n, "truth"): 0.3 for method in ("mimdnp", "simdnp") for delta in (10, 80)
    }
    assert verdicts(errors=tie)["mean_data_falls_behind"] == verdict


def changed(*key, to, reference="truth"):
    return {"changes": {(*key, reference): to}}


FAILURES = [
    ("single_data_agree", changed("single_no_prior", "misdnp", 10, 100, to=0.3, reference="sisdnp")),
    ("single_data_agree", changed("single_no_prior", "sisdnp", 10, 1, to=0.6, reference="medium")),
    ("averaging_converges", changed("multiple_no_prior", "mimdnp", 10, 10, to=0.036)),
    ("mean_data_falls_behind", changed("multiple_no_prior", "simdnp", 80, 1000, to=0.1)),
    ("mean_data_falls_behind", changed("multiple_no_prior", "simdnp", 10, 1000, to=0.05)),
    ("same_prior_fails", changed("same_prior", "sisdp", 10, 1, to=0.3)),
    ("separated_priors_work", changed("separated_priors", "sisdp", 100, 1, to=0.15, reference="known_background")),
    ("separated_priors_work", changed("separated_priors", "rla", 100, 1, to=0.03, reference="known_background")),
    ("anisotropic_priors_help", changed("anisotropic_priors", "sisdp", 2, 1, to=0.41)),
    ("anisotropic_priors_help_relative", changed("anisotropic_relative", "sisdp", 2, 1, to=0.41)),
    ("mimdp_improves_on_sisdp", changed("multiple_with_prior", "sisdp", 16, 1, to=0.31)),
    ("mimdp_beats_mimdnp", changed("multiple_with_prior", "mimdnp", 16, 100, to=0.3)),
    ("grid_background_defeats_sisdp", changed("grid_with_prior", "sisdp", 10, 1, to=0.3)),
]


@pytest.mark.parametrize(("name", "options"), FAILURES)
def test_each_claim_can_fail_alone(name, options):
    assert {claim.name for claim in CLAIMS} == {name for name, _ in FAILURES}
    assert [claim for claim, verdict in verdicts(**options).items() if verdict != "holds"] == [name]
    assert verdicts(**options)[name] == "fails"
