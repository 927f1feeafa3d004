"""The numbers under each section of the report, with their notes. All are computed from the run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scatterbench.analysis.detection import detection_rates
from scatterbench.analysis.standings import listed
from scatterbench.analysis.tables import (
    at_largest,
    at_top_wavenumber,
    interval_text,
    with_intervals,
    with_labels,
)
from scatterbench.cautions import LEVEL
from scatterbench.report.evidence import Evidence, paired_ratio
from scatterbench.suite.matrix.method import PAPER_METHODS, method_label

# The orderings of methods that the paper reports, better first.
_RANKINGS = (("sisdp", "sisdnp"), ("mimdnp", "sisdnp"), ("mimdnp", "simdnp"), ("mimdp", "sisdp"), ("mimdp", "mimdnp"))
_HONEST = 0.9  # the least share of the points that two standard deviations must cover


@dataclass(frozen=True)
class Finding:
    sentences: list[str]
    table: pd.DataFrame | None = None


def experiment_finding(
    errors: pd.DataFrame,
    expected: pd.DataFrame,
    costs: pd.DataFrame,
    replicates: pd.DataFrame,
    experiment: str,
    layout: str,
) -> Finding:
    every = with_intervals(with_labels(at_top_wavenumber(expected, experiment)))
    rows = at_largest(every, "n_samples")
    index = "condition" if layout == "conditions" else "case"
    table = rows.pivot_table("error", index, "label", sort=False)
    tops = " or ".join(f"{k:.4g}" for k in sorted(rows.k.unique()))
    sentences = [
        f"The table gives the expected error at the top wavenumber, k = {tops}, with its 95% confidence interval "
        "where there is more than one run."
    ]
    fixed = rows[rows.swept == ""]  # a best value of a sweep may not be read off these errors
    if layout == "conditions" and len(fixed):
        sentences += _orderings(fixed.pivot_table("error", index, "label", sort=False))
    imaginary = with_labels(at_largest(at_top_wavenumber(errors, experiment), "n_samples"))
    imaginary = imaginary.dropna(subset="error_imag").groupby("label").error_imag.median()
    if len(imaginary):
        best, smallest = imaginary.idxmin(), imaginary.min()
        sentences.append(
            f"The imaginary part is recovered best by {best}, with an error of {smallest:.2g} of its own norm."
        )
    if layout == "ranking":
        sentences += _leaders(fixed, with_labels(costs))
    elif {"coupled", "mimdp"} <= set(rows.method[rows.options == ""]) and layout != "conditions":
        sentences += _coupling(*(with_labels(one).query("options == ''") for one in (replicates, costs)))

    keys = [index, "n_samples"] if every.groupby([index, "label"]).size().max() > 1 else [index]
    shown = every.pivot_table("expected", keys, "label", "first", sort=False)
    shown = shown.reindex(
        sorted(shown.index, key=lambda key: (table.index.get_loc(key[0]), key[1])) if keys[1:] else table.index
    )
    ratios = every.groupby(index).background_ratio.first()
    shown.insert(0, "‖η‖/‖q‖", [f"{ratios[name]:.2g}" for name in shown.index.get_level_values(0)])
    if keys[1:]:
        shown = shown.reset_index("n_samples").rename(columns={"n_samples": "N_s"})
    return Finding(sentences, shown)


def _coupling(replicates: pd.DataFrame, costs: pd.DataFrame) -> list[str]:
    """Compares `coupled` with MIMDP on the same draws. Beside an expected error, its few runs would show mostly
    luck."""
    seconds, sentences = costs.pivot_table("seconds", ["case", "n_samples"], "method"), []
    for case, rows in replicates.groupby("case", sort=False):
        cell = Evidence(rows)
        for n in sorted({*cell.values("n_samples", "coupled")} & {*cell.values("n_samples", "mimdp")}):
            runs = cell.runs("coupled", n), cell.runs("mimdp", n)
            count, ratio = min(map(len, runs)), interval_text(*map(float, paired_ratio(*runs)))
            sentences.append(
                f"For {case} and N_s = {n}, the ratio of coupled's error to MIMDP's is {ratio} on the same draws, "
                f"over {'one run' if count == 1 else f'{count} runs'}, "
                f"at {seconds.coupled[case, n] / seconds.mimdp[case, n]:.1f} times its cost."
            )
    return sentences


def _leaders(rows: pd.DataFrame, costs: pd.DataFrame) -> list[str]:
    """Compares each case's smallest error with the smallest of the paper's methods."""
    seconds, sentences = at_largest(costs, "n_samples").groupby(["case", "label"]).seconds.mean(), []
    for case, part in rows.sort_values("error").groupby("case", sort=False):
        best, papers = part.iloc[0], part[part.method.isin(PAPER_METHODS)]
        if len(papers) and best.label != (rival := papers.iloc[0]).label:
            sentences.append(
                f"For {case}, {best.label} has {best.error / rival.error:.2f} of the error of {rival.label}, the best "
                f"of the paper's, at {seconds[case, best.label] / seconds[case, rival.label]:.1f} times its cost."
            )
    return sentences


def _orderings(table: pd.DataFrame) -> list[str]:
    """Names the best method under each condition, and says which of the paper's orderings hold."""
    pairs = [
        (method_label(a), method_label(b)) for a, b in _RANKINGS if {method_label(a), method_label(b)} <= set(table)
    ]
    outcomes: dict[str, list[str]] = {}
    for condition, row in table.iterrows():
        upsets = [f"{better} does not beat {worse}" for better, worse in pairs if row[better] >= row[worse]]
        ranking = f"against the paper's ranking, {' and '.join(upsets)}" if upsets else "the paper's ranking holds"
        outcomes.setdefault(f"{row.idxmin()} has the smallest error" + f"; {ranking}" * bool(pairs), []).append(
            f"“{condition}”"
        )
    return [f"Under {', '.join(conditions)}, {outcome}." for outcome, conditions in outcomes.items()]


def visibility_finding(rates: pd.DataFrame) -> Finding:
    tested = rates.dropna(subset="rate")
    texts = [f"{row.found:.0f} of {row.tried:.0f} ({row.low:.0%}–{row.high:.0%})" for row in tested.itertuples()]
    tested = tested.assign(
        text=texts, row=tested.case + ", " + tested.label, column="N_s = " + tested.n_samples.astype(str)
    )
    if tested.empty:
        return Finding([])
    sentence = "The table counts the runs that find the object, with the 95% interval of that share."
    return Finding([sentence], tested.pivot_table("text", "row", "column", "first", sort=False))


def verification_finding(agreement: pd.DataFrame) -> Finding:
    names = {"hps": "the second solver, HPS", "data": "the simulated data", "model": "the inversion's model"}
    worst = agreement.assign(check=agreement.check.map(names)).groupby("check", sort=False)[["error", "bound"]].max()
    missed = int((agreement.error > agreement.bound).sum())
    verdict = (
        f"No: {missed} of the {len(agreement)} comparisons with a far more exact solution miss their bound."
        if missed
        else f"Yes: all {len(agreement)} comparisons with a far more exact solution meet their bound."
    )
    return Finding([verdict], worst.rename(columns={"error": "largest error"}))


def calibration_finding(draws: pd.DataFrame) -> Finding:
    summary = draws.groupby(["priors", "method"], sort=False).mean(numeric_only=True).reset_index()
    summary["label"] = summary.method.map(method_label)
    ratios = (np.sqrt(summary.squared_error / summary.squared_norm) / summary.predicted).dropna()
    covered = [
        f"{rows.within_two.min():.0%} to {rows.within_two.max():.0%} for {label}"
        for label, rows in summary.groupby("label", sort=False)
    ]
    honest = summary.groupby("label", sort=False).within_two.min() >= _HONEST
    sentences = [
        "Yes." if honest.all() else f"Only those of {listed(list(honest.index[honest]))}." if honest.any() else "No.",
        f"Two standard deviations should cover 95% of the points, and cover {listed(covered)}.",
        f"SISDP's measured error is {ratios.min():.2f} to {ratios.max():.2f} times the one predicted from the priors.",
    ]
    sentences.append("A standard error measures scatter between samples, so it misses any bias that they share.")
    if not draws.converged.all():
        sentences.append(
            f"{(~draws.converged).sum()} of these {len(draws)} estimates did not converge at some wavenumber."
        )
    return Finding(sentences, summary.pivot_table("within_two", "priors", "label", sort=False))


def detection_finding(scenes: pd.DataFrame) -> Finding:
    rates = detection_rates(scenes)
    shares = rates.pivot_table("rate", "strength", "test")
    strength = next((one for one, row in shares.iterrows() if row["separate"] >= 0.8), shares.index[-1])
    sentences = [
        f"At the strength {strength:g}, separate finds {shares['separate'][strength]:.0%} of the objects, and a "
        f"plain test on the scattered energy finds {shares['scattered energy'][strength]:.0%}.",
        f"With no object, it raises a false alarm in {(scenes.p_value[scenes.strength == 0] <= LEVEL).sum()} of "
        f"{(scenes.strength == 0).sum()} scenes.",
        "The table gives the share of scenes in which each test finds an object.",
    ]
    rates["case"] = rates.background + ", strength " + rates.strength.map("{:g}".format)
    return Finding(sentences, rates.pivot_table("rate", "case", "test", sort=False))
