"""How a run compares with the paper's published errors, and with the reference run."""

import numpy as np
import pandas as pd

from scatterbench.analysis.published import published_errors, published_share, with_published
from scatterbench.analysis.tables import at_largest, with_intervals
from scatterbench.report.comparison import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from scatterbench.report.findings import Finding
from scatterbench.report.run import Run
from scatterbench.suite.matrix.method import method_label

_GAP = 1.1  # times further out than the range of single runs


def headline(expected: pd.DataFrame) -> str:
    """Returns a few sentences on the published errors, or none if the run has no cell with one."""
    rows, sentences = _published(expected), []
    if len(clean := rows[rows.method == "rla"]):
        gap = (clean.error - clean.published).abs().max()
        sentences.append(f"Without a background, our errors are within {gap:.2g} of the {len(clean)} published ones.")
    if len(ranged := rows[rows.method != "rla"].dropna(subset="run_low")):
        inside = ranged.published.between(ranged.run_low, ranged.run_high).mean()
        sentences.append(
            f"With a background, {inside:.0%} of the published errors lie in the range of 95% of our runs."
        )
        last = at_largest(at_largest(ranged[ranged.delta == ranged.delta.max()], "k"), "n_samples").iloc[0]
        if not last.run_low / _GAP <= last.published <= last.run_high * _GAP:
            sentences.append(
                f"In the strongest background a gap remains: we have {last.error:.2g} and the paper "
                f"{last.published:.2g}."
            )
    return " ".join(sentences)


def published_agreement(expected: pd.DataFrame) -> list[Finding]:
    """Returns the comparison in detail, or nothing unless the run has a published cell with a background."""
    rows = _published(expected)
    top = at_largest(at_largest(rows[rows.method != "rla"], "k"), "n_samples")
    if top.empty or not headline(expected):
        return []
    by_delta = published_share(expected[expected.experiment == "multiple_no_prior"]).groupby("delta").sum()
    sentences = [
        "Each published point is one random run, so it is compared with the range that holds 95% of our runs.",
        f"This matrix has {by_delta.points.sum()} of the {(published_errors().delta > 0).sum()} points.",
        "The widened range also allows for our difference from the paper without a background.",
        "We inferred the background's recipe from the paper's curves, so agreement is not independent evidence.",
        *_gaps(rows.dropna(subset="run_low")),
    ]
    counts = pd.DataFrame({"points": by_delta.points, "with a range": by_delta.with_range})
    for title, column in (("inside", "inside"), ("inside, widened", "near")):
        shares = by_delta[column] / by_delta.with_range.clip(lower=1)
        counts[title] = [f"{n} ({part:.0%})" for n, part in zip(by_delta[column], shares, strict=True)]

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
    """Returns a sentence for each published curve well outside our range at the largest N_s, where chance is small."""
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


def _published(expected: pd.DataFrame) -> pd.DataFrame:
    return with_published(expected[expected.experiment == "multiple_no_prior"]).dropna(subset="published")


def health(run: Run) -> list[str]:
    """Says whether the inversions converged, and whether the run matches the reference, unless it is the reference."""
    compared = [_reference_agreement(run.table("comparison"))] if run.has("comparison") else []
    return [_convergence_count(run.errors), *compared]


def _convergence_count(errors: pd.DataFrame) -> str:
    rows = at_largest(errors[errors.reference == "truth"], "n_samples")
    failed = rows[rows.n_unconverged > 0]
    if failed.empty:
        return "Every inversion converged at every wavenumber."
    counts = failed.groupby(["experiment", "method"], sort=False).n_unconverged.sum()
    listing = "; ".join(f"{n} for {method_label(method)} in {experiment}" for (experiment, method), n in counts.items())
    return (
        f"Some fits at one wavenumber did not converge: {listing}. "
        "The errors include them, and the column n_unconverged counts them."
    )


def _reference_agreement(comparison: pd.DataFrame) -> str:
    if comparison.empty:
        return "This matrix shares no cell with the reference run."
    outside, looser = comparison[~comparison.within_tolerance.fillna(True)], (comparison.kind != "").sum()
    text = (
        f"{comparison.within_tolerance.sum():,} of the {len(comparison):,} errors that this run shares with the "
        f"reference run match it within {RELATIVE_TOLERANCE:.0%} + {ABSOLUTE_TOLERANCE:g}"
        + f", or for {looser:,} of them within the wider tolerance of their kind"
        * int(looser > 0)
    )
    where = ", ".join(outside.experiment.unique())
    return f"{text}." + f" Some differ in {where}; see comparison.parquet." * (len(outside) > 0)
