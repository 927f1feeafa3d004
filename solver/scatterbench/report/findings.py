"""The report's sentences and small tables. Every number in them is computed from the run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scatterbench.analysis.labels import method_label, with_labels
from scatterbench.analysis.published import with_published
from scatterbench.analysis.selection import at_largest, final
from scatterbench.report.comparison import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE

# The orderings of methods that the paper reports, better first.
_RANKINGS = (("sisdp", "sisdnp"), ("mimdnp", "sisdnp"), ("mimdnp", "simdnp"), ("mimdp", "sisdp"), ("mimdp", "mimdnp"))


@dataclass(frozen=True)
class Finding:
    sentences: list[str]
    table: pd.DataFrame | None = None


def published_agreement(errors: pd.DataFrame) -> Finding:
    rows = with_published(errors[errors.experiment == "multiple_no_prior"]).dropna(subset="published")
    clean, averaged = rows[rows.method == "rla"], rows[rows.method == "mimdnp"].dropna(subset="band_low")
    sentences = []
    if len(clean):
        gap = (clean.error - clean.published).abs().max()
        sentences.append(f"Without a background, our errors are within {gap:.1e} of the {len(clean)} published values.")
    if len(averaged):
        # The η = 0 curves differ slightly, which a band at small k is too narrow to absorb.
        inside = averaged.published.between(averaged.band_low - 1.5e-3, averaged.band_high + 1.5e-3)
        sentences.append(
            f"{inside.sum()} of the {len(inside)} published MIMDNP errors lie within 1.5e-3 of our 95% "
            "resampling band. "
            "The paper's draws are not ours, and the resonant background was inferred from its curves, so this is not "
            "independent evidence."
        )
    top = at_largest(at_largest(rows[rows.method != "rla"], "k"), "n_samples")
    if top.empty:
        return Finding(sentences or ["This matrix has no cell with a published value."])
    columns = {
        "delta": "δ",
        "n_samples": "N_s",
        "k": "k",
        "error": "ours",
        "published": "published",
        "band_low": "band from",
        "band_high": "to",
    }
    return Finding(sentences, top.set_index(top.method.map(method_label))[list(columns)].rename(columns=columns))


def convergence_count(errors: pd.DataFrame) -> str:
    rows = at_largest(errors[errors.reference == "truth"], "n_samples")
    failed = rows[rows.n_unconverged > 0]
    if failed.empty:
        return "Every inversion converged at every wavenumber."
    counts = failed.groupby(["experiment", "method"], sort=False).n_unconverged.sum()
    listing = "; ".join(f"{n} for {method_label(method)} in {experiment}" for (experiment, method), n in counts.items())
    return (
        f"Solves at one wavenumber that did not converge: {listing}. "
        "They are included in the errors and counted in n_unconverged."
    )


def reference_agreement(comparison: pd.DataFrame) -> str:
    if comparison.empty:
        return "This matrix shares no cell with the reference run."
    outside = comparison[~comparison.within_tolerance]
    text = (
        f"{len(comparison) - len(outside):,} of the {len(comparison):,} errors that this run shares with the reference "
        f"run match it within {RELATIVE_TOLERANCE:.0%} + {ABSOLUTE_TOLERANCE:g}."
    )
    return text + (
        f" The others are in {', '.join(outside.experiment.unique())}; see comparison.parquet." if len(outside) else ""
    )


def experiment_finding(errors: pd.DataFrame, costs: pd.DataFrame, experiment: str, layout: str) -> Finding:
    rows = with_labels(at_largest(final(errors, experiment), "n_samples"))
    index = "condition" if layout == "conditions" else "case"
    table = rows.pivot_table("error", index, "label", "median", sort=False)
    sentences = [
        f"The table gives the error at k = {rows.k.max():g}: at the largest N_s, or the median over the draws."
    ]
    if layout == "conditions":
        sentences += _degradation(table)
    imaginary = rows.dropna(subset="error_imag").groupby("label").error_imag.median()
    if len(imaginary):
        best, smallest = imaginary.idxmin(), imaginary.min()
        sentences.append(
            f"The imaginary part is recovered best by {best}, with an error of {smallest:.2g} of its own norm."
        )
    if {"coupled", "mimdp"} <= set(rows.method) and layout != "conditions":
        seconds = with_labels(at_largest(costs, "n_samples")).pivot_table("seconds", index, "method")
        ratios = (table[method_label("coupled")] / table["MIMDP"]).dropna()
        sentences += [
            f"For {case}, the coupled estimator has {ratio:.2f} of MIMDP's error "
            f"at {seconds.coupled[case] / seconds.mimdp[case]:.1f} times its cost."
            for case, ratio in ratios.items()
        ]
    if set(rows.method) == {"mimdnp", "simdnp"}:
        sentences += [
            f"For {case}, SIMDNP's error is {ratio:.2f} times MIMDNP's."
            for case, ratio in (table.SIMDNP / table.MIMDNP).items()
        ]
    return Finding(sentences, table)


def _degradation(table: pd.DataFrame) -> list[str]:
    """How errors grow from the first condition to the last, and which of the paper's orderings hold in each."""
    growth = (table.iloc[-1] / table.iloc[0]).dropna()
    sentences = []
    if len(table) > 1 and len(growth):
        sentences.append(
            f"From “{table.index[0]}” to “{table.index[-1]}”, errors change by a factor between {growth.min():.2f} "
            f"({growth.idxmin()}) and {growth.max():.2f} ({growth.idxmax()})."
        )
    pairs = [
        (method_label(a), method_label(b)) for a, b in _RANKINGS if {method_label(a), method_label(b)} <= set(table)
    ]
    outcomes: dict[str, list[str]] = {}
    for condition, row in table.iterrows():
        upsets = [f"{better} does not beat {worse}" for better, worse in pairs if row[better] >= row[worse]]
        ranking = f"against the paper's ranking, {' and '.join(upsets)}" if upsets else "the paper's ranking holds"
        outcomes.setdefault(f"the best is {row.idxmin()}" + f"; {ranking}" * bool(pairs), []).append(f"“{condition}”")
    sentences += [f"Under {', '.join(conditions)}, {outcome}." for outcome, conditions in outcomes.items()]
    return sentences


def verification_finding(agreement: pd.DataFrame) -> Finding:
    names = {"hps": "HPS", "data": "the matrix's data", "model": "the inversion's model"}
    worst = agreement.assign(check=agreement.check.map(names)).groupby("check", sort=False)[["error", "bound"]].max()
    missed = int((agreement.error > agreement.bound).sum())
    verdict = (
        f"{missed} of the {len(agreement)} checks MISS their bound."
        if missed
        else f"All {len(agreement)} checks meet their bound."
    )
    return Finding([verdict], worst.rename(columns={"error": "largest error"}))


def calibration_summary(draws: pd.DataFrame) -> pd.DataFrame:
    """For each pair of priors and method: the measured and predicted errors, and the coverage."""
    means = draws.groupby(["priors", "method"], sort=False).mean(numeric_only=True).reset_index()
    return means.assign(
        measured=np.sqrt(means.squared_error / means.squared_norm), label=means.method.map(method_label)
    )


def calibration_finding(draws: pd.DataFrame) -> Finding:
    summary = calibration_summary(draws)
    ratios = (summary.measured / summary.predicted).dropna()
    sentences = [
        f"SISDP's measured error is {ratios.min():.2f} to {ratios.max():.2f} times the one predicted from the priors."
    ]
    for label, rows in summary.groupby("label", sort=False):
        sentences.append(
            f"For {label}, two standard deviations cover "
            f"{rows.within_two.min():.0%} to {rows.within_two.max():.0%} of the points."
        )
    sentences.append("A standard error measures scatter between samples, so it misses any bias that they share.")
    if not draws.converged.all():
        sentences.append(
            f"{(~draws.converged).sum()} of these {len(draws)} estimates did not converge at some wavenumber."
        )
    return Finding(sentences, summary.pivot_table("within_two", "priors", "label", sort=False))
