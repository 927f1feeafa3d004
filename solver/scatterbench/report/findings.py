"""The report's sentences and small tables. Every number in them is computed from the run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scatterbench.analysis.detection import detection_rates
from scatterbench.analysis.labels import PAPER_METHODS, interval_text, method_label, with_intervals, with_labels
from scatterbench.analysis.published import published_errors, published_share, with_published
from scatterbench.analysis.selection import at_largest, final
from scatterbench.inverse.reconstruction import LEVEL
from scatterbench.report.comparison import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from scatterbench.report.evidence import Evidence, paired_ratio

# The orderings of methods that the paper reports, better first.
_RANKINGS = (("sisdp", "sisdnp"), ("mimdnp", "sisdnp"), ("mimdnp", "simdnp"), ("mimdp", "sisdp"), ("mimdp", "mimdnp"))
_GAP = 1.1  # times further out than the range of single runs
_MOST_LISTED = 12


@dataclass(frozen=True)
class Finding:
    sentences: list[str]
    table: pd.DataFrame | None = None


def published_agreement(expected: pd.DataFrame) -> list[Finding]:
    expected = expected[expected.experiment == "multiple_no_prior"]
    rows = with_published(expected).dropna(subset="published")
    clean, top = rows[rows.method == "rla"], at_largest(at_largest(rows[rows.method != "rla"], "k"), "n_samples")
    sentences = []
    if len(clean):
        gap = (clean.error - clean.published).abs().max()
        sentences.append(f"Without a background, our errors are within {gap:.1e} of the {len(clean)} published values.")
    if top.empty:
        return [Finding(sentences or ["This matrix has no cell with a published value."])]

    share = published_share(expected)
    total, by_delta = share.sum(), share.groupby("delta").sum()
    sentences += [
        f"With a background, each published point is one Monte Carlo run. This matrix has {total.points} of the "
        f"{(published_errors().delta > 0).sum()}, and the range that holds 95% of single runs for {total.with_range} "
        f"of them; one run of SIMDNP gives none. {total.inside} lie in that range, and {total.near} if it is widened "
        "by the difference without a background.",
        "The resonant background was inferred from the paper's curves, so this is not independent evidence.",
    ]
    counts = pd.DataFrame({"points": by_delta.points, "with a range": by_delta.with_range})
    for title, column in (("inside", "inside"), ("inside, widened", "near")):
        shares = by_delta[column] / by_delta.with_range.clip(lower=1)
        counts[title] = [f"{n} ({part:.0%})" for n, part in zip(by_delta[column], shares, strict=True)]
    sentences += _gaps(rows.dropna(subset="run_low"))

    ends = pd.DataFrame(
        {
            "δ": top.delta,
            "N_s": top.n_samples,
            "expected (95% interval)": with_intervals(top).expected,
            "single runs from": top.run_low,
            "to": top.run_high,
            "published": top.published,
        }
    )
    return [
        Finding(sentences, counts.rename(index="δ = {:g}".format)),
        Finding([f"At k = {top.k.max():g} and the largest N_s:"], ends.set_index(top.method.map(method_label))),
    ]


def _gaps(rows: pd.DataFrame) -> list[str]:
    """With many samples little is left to chance, so a published curve well outside our range is a real difference."""
    rows, sentences = at_largest(rows, "n_samples"), []
    rows = rows.assign(beyond=np.maximum(rows.run_low / rows.published, rows.published / rows.run_high))
    for (delta, method), curve in rows[rows.beyond > _GAP].groupby(["delta", "method"]):
        worst = curve.loc[curve.beyond.idxmax()]
        sentences.append(
            f"A gap remains at δ = {delta:g}: with N_s = {worst.n_samples} and k = {worst.k:g}, the paper's "
            f"{method_label(method)} has {worst.published:.2g} "
            f"and our runs {worst.run_low:.2g} to {worst.run_high:.2g}."
        )
    return sentences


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


def strengths(expected: pd.DataFrame) -> str:
    """For the captions of one experiment."""
    cells = with_labels(expected).drop_duplicates(["scatterer", "background", "delta", "strength"])
    names = cells.scatterer + ", " + cells.background + ", δ = " + cells.delta.map("{:g}".format)
    listing = "; ".join(f"{ratio:.2g} for {name}" for name, ratio in zip(names, cells.background_ratio, strict=True))
    return f"The rms of ‖η‖/‖q‖ is {listing}." if len(cells) <= _MOST_LISTED else "The table gives ‖η‖/‖q‖."


def experiment_finding(
    errors: pd.DataFrame,
    expected: pd.DataFrame,
    costs: pd.DataFrame,
    replicates: pd.DataFrame,
    experiment: str,
    layout: str,
) -> Finding:
    every = with_intervals(with_labels(final(expected, experiment)))
    rows = at_largest(every, "n_samples")
    index = "condition" if layout == "conditions" else "case"
    table = rows.pivot_table("error", index, "label", sort=False)
    tops = " or ".join(f"{k:g}" for k in sorted(rows.k.unique()))
    sentences = [
        f"The table gives the expected error at the top wavenumber, k = {tops}, with its 95% confidence interval "
        "where there is more than one run."
    ]
    if layout == "conditions":
        sentences += _degradation(table)
    imaginary = with_labels(at_largest(final(errors, experiment), "n_samples"))
    imaginary = imaginary.dropna(subset="error_imag").groupby("label").error_imag.median()
    if len(imaginary):
        best, smallest = imaginary.idxmin(), imaginary.min()
        sentences.append(
            f"The imaginary part is recovered best by {best}, with an error of {smallest:.2g} of its own norm."
        )
    if layout == "ranking":
        sentences += _leaders(rows, with_labels(costs))
    elif {"coupled", "mimdp"} <= set(rows.method) and layout != "conditions":
        sentences += _coupling(with_labels(replicates), with_labels(costs))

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
    """On the same draws. Beside MIMDP's expected error, a few runs of `coupled` would mostly show their luck."""
    seconds, sentences = costs.pivot_table("seconds", ["case", "n_samples"], "method"), []
    for case, rows in replicates.groupby("case", sort=False):
        cell = Evidence(rows)
        for n in sorted({*cell.values("n_samples", "coupled")} & {*cell.values("n_samples", "mimdp")}):
            runs = cell.runs("coupled", n), cell.runs("mimdp", n)
            count, ratio = min(map(len, runs)), interval_text(*map(float, paired_ratio(*runs)))
            sentences.append(
                f"For {case} and N_s = {n}, the coupled estimator has {ratio} of MIMDP's error on the same draws, "
                f"over {'one run' if count == 1 else f'{count} runs'}, "
                f"at {seconds.coupled[case, n] / seconds.mimdp[case, n]:.1f} times its cost."
            )
    return sentences


def _leaders(rows: pd.DataFrame, costs: pd.DataFrame) -> list[str]:
    """Each case's best method, beside the best of the paper's."""
    seconds, sentences = at_largest(costs, "n_samples").groupby(["case", "label"]).seconds.mean(), []
    for case, part in rows.sort_values("error").groupby("case", sort=False):
        best, papers = part.iloc[0], part[part.method.isin(PAPER_METHODS)]
        if len(papers) and best.label != (rival := papers.iloc[0]).label:
            sentences.append(
                f"For {case}, {best.label} has {best.error / rival.error:.2f} of the error of {rival.label}, the best "
                f"of the paper's, at {seconds[case, best.label] / seconds[case, rival.label]:.1f} times its cost."
            )
        elif len(part) > 1:
            sentences.append(f"For {case}, the best is {best.label}.")
    return sentences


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


def detection_finding(scenes: pd.DataFrame) -> Finding:
    rates = detection_rates(scenes)
    sentences = [
        f"Without an object, separate's p-value is {LEVEL:g} or less in "
        f"{(scenes.p_value[scenes.strength == 0] <= LEVEL).sum()} of {(scenes.strength == 0).sum()} scenes.",
        "The table gives the share of scenes in which each test finds an object.",
    ]
    rates["case"] = rates.background + ", strength " + rates.strength.map("{:g}".format)
    return Finding(sentences, rates.pivot_table("rate", "case", "test", sort=False))
