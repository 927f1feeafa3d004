"""Errors against the wavenumber, the number of data sets and the condition of the data."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scatterbench.plots.axes import (
    ERROR,
    EXPECTED,
    colours,
    error_limits,
    facets,
    fitted,
    legend,
    log_axis,
    samples_axis,
    shades,
    wavenumber_label,
)

_TITLE = 46  # letters in a line of a facet's title


def method_curves(expected: pd.DataFrame) -> Figure:
    """Draws a facet for each `case` and a line for each `label`, from one row for each k."""
    palette = colours(expected.label)
    figure, axes = facets(expected.case.nunique())
    for one, (case, part) in zip(axes, expected.groupby("case", sort=False), strict=True):
        for label, curve in part.groupby("label", sort=False):
            # Dashes keep two methods apart where they coincide.
            one.plot(curve.k, curve.error, "--" if list(palette).index(label) % 2 else "-", color=palette[label])
            one.fill_between(curve.k, curve.error_low, curve.error_high, color=palette[label], alpha=0.15, linewidth=0)
            _mark_lone_point(one, curve, palette[label])
        one.set(title=fitted(case, _TITLE), xlabel=wavenumber_label(part), ylabel=EXPECTED)
    log_axis(axes, limits=error_limits(expected))
    legend(figure, palette)
    return figure


def _mark_lone_point(axes: Any, curve: pd.DataFrame, colour: str) -> None:
    """Draws the error of a method that has only a final picture, which a line would not show."""
    if len(curve) == 1:
        axes.plot(curve.k, curve.error, "o", color=colour)
        axes.vlines(curve.k, curve.error_low, curve.error_high, color=colour, alpha=0.6)
        if axes.dataLim.width == 0:
            axes.set_xticks(curve.k, [f"{k:.4g}" for k in curve.k])


def sample_curves(expected: pd.DataFrame, clean: pd.DataFrame) -> Figure:
    """Draws a facet for each `label` and `case`, and a line for each N_s. `clean` is RLA without a background.

    A method that has only a final picture is drawn against N_s instead.
    """
    if (expected.groupby(["label", "case"]).k.nunique() == 1).all():
        return errors_by_samples(expected)
    palette, groups = shades(sorted(expected.n_samples.unique())), expected.groupby(["label", "case"], sort=False)
    figure, axes = facets(groups.ngroups)
    for one, ((label, case), part) in zip(axes, groups, strict=True):
        baseline = clean[clean.scatterer == part.scatterer.iloc[0]]
        for colour, curve in [("black", baseline), *((palette[n], curve) for n, curve in part.groupby("n_samples"))]:
            alone = curve is not baseline and (curve.n_runs == 1).all()
            one.plot(curve.k, curve.error, "--" if alone else "-", color=colour, linewidth=1.3)
            one.plot(curve.k, curve.published, "o", color=colour, markersize=4, mec="white", mew=0.5, zorder=3)
            _mark_lone_point(one, curve, colour)
        one.set(title=fitted(f"{label}: {case}", _TITLE), xlabel=wavenumber_label(part), ylabel=EXPECTED)
    published = (rows.assign(error=rows.published) for rows in (expected, clean))
    log_axis(axes, limits=error_limits(pd.concat([expected, clean, *published])))
    names = {f"Nₛ = {n}": colour for n, colour in palette.items()} | ({"RLA, η = 0": "black"} if len(clean) else {})
    legend(figure, names, *_published_key(expected))
    return figure


def errors_by_samples(expected: pd.DataFrame) -> Figure:
    """Draws the error against N_s at one wavenumber, with a facet for each `case` and a line for each `label`."""
    palette = colours(expected.label)
    figure, axes = facets(expected.case.nunique())
    for one, (case, rivals) in zip(axes, expected.groupby("case", sort=False), strict=True):
        for place, (label, part) in enumerate(rivals.groupby("label", sort=False)):
            # Each method stands a little aside, so that the bars do not hide each other.
            aside = (1.5 * rivals.n_samples.max() / rivals.n_samples.min()) ** (
                0.012 * (place - (len(palette) - 1) / 2)
            )
            n, colour, alone = part.n_samples * aside, palette[label], part.n_runs == 1
            one.fill_between(n, part.run_low, part.run_high, color=colour, alpha=0.12, linewidth=0)
            one.vlines(n, part.error_low, part.error_high, color=colour, alpha=0.6)
            one.plot(n, part.error, ".-", color=colour)
            one.plot(n[alone], part.error[alone], "o", color=colour, markerfacecolor="white")
            one.plot(n, part.published, "D", color=colour, markersize=4, mec="black", mew=0.6)
        samples_axis(one, rivals.n_samples)
        one.set(title=fitted(case, _TITLE), ylabel=ERROR)
    values = pd.concat([expected.error, expected.published]).dropna()
    log_axis(axes, limits=(values.min() / 2, values.max() * 2.5) if values.min() > 0 else None)
    runs = Line2D([], [], color="grey", alpha=0.3, linewidth=8, label="95% of runs")
    legend(figure, palette, *[runs] * bool(expected.run_low.notna().any()), *_published_key(expected, "D"))
    return figure


def _published_key(rows: pd.DataFrame, marker: str = "o") -> list[Line2D]:
    key = Line2D([], [], color="black", marker=marker, markersize=4, linestyle="", label="published")
    return [key] if rows.published.notna().any() else []


def error_boxes(errors: pd.DataFrame) -> Figure:
    """Draws box plots over the draws at each wavenumber, with a row for each reference and a column for each cell.

    Each method is at its smallest N_s, which has the most runs.
    """
    import seaborn as sns  # it takes longer to import than most notebooks take to draw

    errors = errors[errors.n_samples == errors.groupby(["case", "label"]).n_samples.transform("min")]
    titles = {"known_background": "distance to the solution with η known", "truth": ERROR}
    groups = list(errors.sort_values("reference", kind="stable").groupby(["reference", "case"], sort=False))
    palette = colours(errors.label)
    figure, axes = facets(len(groups), (6.2, 3.4), min(errors.case.nunique(), 3), "row")
    for one, ((reference, case), part) in zip(axes, groups, strict=True):
        sns.boxplot(
            part,
            x="k",
            y="error",
            hue="label",
            palette=palette,
            native_scale=True,
            dodge=True,
            fill=False,
            linewidth=0.9,
            fliersize=2,
            legend=False,
            ax=one,
        )
        one.set(title=fitted(case, 60), xlabel=wavenumber_label(part), ylabel=titles[reference])
        # With few modes a draw can match by chance, and its whisker would flatten all the boxes.
        row = errors[errors.reference == reference]
        lowest_box = row.groupby(["case", "label", "k"]).error.quantile(0.25).min()
        one.set_ylim(max(row.error.min() / 1.2, lowest_box / 2, 1e-12), 1.2 * row.error.max())
    log_axis(axes)
    legend(figure, palette)
    return figure


def condition_errors(expected: pd.DataFrame) -> Figure:
    """Draws each method's error against the condition of the data, from one row for each `label` and `condition`."""
    palette, conditions = colours(expected.label), list(expected.condition.unique())
    figure, (axes,) = facets(1, (max(7.0, 1.3 * len(conditions)), 4.2))
    for index, (label, part) in enumerate(expected.groupby("label", sort=False)):
        x = np.array([conditions.index(name) for name in part.condition]) + 0.07 * (index - (len(palette) - 1) / 2)
        axes.vlines(x, part.error_low, part.error_high, color=palette[label], linewidth=1)
        axes.plot(x, part.error, "o-", color=palette[label])
    axes.set_xticks(range(len(conditions)), [fitted(name, max(16, 70 // len(conditions))) for name in conditions])
    axes.set(xlabel="data", ylabel=f"{EXPECTED} at the top wavenumber")
    log_axis([axes], limits=error_limits(expected))
    legend(figure, palette)
    return figure


def ranking(expected: pd.DataFrame) -> Figure:
    """Draws a facet for each `case` with its best method on top, from one row for each `case` and `label`."""
    groups = list(expected.groupby("case", sort=False))
    heights, palette = [len(part) for _, part in groups], colours(expected.label)
    lines = max(fitted(label, 44).count("\n") + 1 for label in palette)
    figure = Figure((8.5, 0.6 + (0.08 + 0.16 * lines) * sum(heights) + 0.5 * len(groups)), layout="constrained")
    axes = list(figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    for one, (case, part) in zip(axes, groups, strict=True):
        part = part.sort_values("error", ascending=False)
        shades, y = [palette[label] for label in part.label], np.arange(len(part))
        one.hlines(y, part.error_low, part.error_high, colors=shades, linewidth=2)
        one.scatter(part.error, y, color=shades, zorder=3)
        one.set_yticks(
            y, [f"{fitted(row.label, 44)}  {row.error:.{2 if row.error >= 0.1 else 3}f}" for row in part.itertuples()]
        )
        one.set_ylim(-0.6, len(part) - 0.4)
        one.set_title(fitted(case, 60), loc="left")
    axes[-1].set_xlabel(f"{EXPECTED}, with its 95% confidence interval")
    log_axis(axes, "x", error_limits(expected))
    return figure
