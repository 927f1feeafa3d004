"""Errors against the wavenumber, and against the condition of the data."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from scatterbench.analysis.labels import BUILT_IN
from scatterbench.analysis.published import with_published
from scatterbench.analysis.selection import at_largest

# Places in the colour-blind palette, chosen so that methods which meet in a figure look unlike. Black is last.
_SHADES = (7, 9, 5, 0, 1, 3, 4, -1, 2)
_ERROR = "relative L2 error"


def colours(labels: Iterable[str]) -> dict[str, Any]:
    """A method has the same colour in every figure."""
    present = list(dict.fromkeys(labels))
    extra = [label for label in present if label not in BUILT_IN]
    shades = [*sns.color_palette("colorblind"), (0.0, 0.0, 0.0)]
    palette = {label: shades[index] for label, index in zip(BUILT_IN, _SHADES, strict=True)}
    palette |= dict(zip(extra, sns.color_palette("dark", len(extra)), strict=True))
    return {label: palette[label] for label in present}


def _facets(
    n: int, size: tuple[float, float] = (4.6, 3.4), columns: int = 2, share: Literal["all", "row"] = "all"
) -> tuple[Figure, list[Any]]:
    columns = min(n, columns)
    rows = -(-n // columns)
    figure = Figure((size[0] * columns + 1.5, size[1] * rows), layout="constrained")
    axes: list[Any] = []
    for index in range(n):
        leader = index - index % columns if share == "row" else 0
        axes.append(figure.add_subplot(rows, columns, index + 1, sharey=axes[leader] if leader < index else None))
    return figure, axes


def _log_errors(axes: list[Any]) -> None:
    """A logarithmic error axis with plain numbers on it."""
    for one in axes:
        one.set_yscale("log")
        low, high = one.get_ylim()
        one.yaxis.set_major_locator(
            LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 4, 5, 7))
        )
        one.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        one.yaxis.set_minor_formatter(NullFormatter())
        one.grid(axis="y", linewidth=0.4)


def legend(figure: Figure, palette: dict[str, Any], *extra: Line2D) -> None:
    handles = [Line2D([], [], color=colour, linewidth=2.5, label=label) for label, colour in palette.items()]
    figure.legend(handles=[*handles, *extra], loc="outside right upper", frameon=False)


def method_curves(errors: pd.DataFrame) -> Figure:
    """A facet for each cell and a line for each method."""
    rows = at_largest(errors[errors.reference == "truth"], "n_samples")
    palette = colours(rows.label)
    figure, axes = _facets(rows.case.nunique())
    for one, (case, part) in zip(axes, rows.groupby("case", sort=False), strict=True):
        # Dashes keep two methods apart where they coincide.
        dashes = {label: (4, 2) if index % 2 else "" for index, label in enumerate(palette)}
        sns.lineplot(
            part,
            x="k",
            y="error",
            hue="label",
            style="label",
            dashes=dashes,
            palette=palette,
            estimator="median",
            errorbar=None,
            legend=False,
            ax=one,
        )
        one.set(title=case, xlabel="wavenumber k", ylabel=_ERROR)
    _log_errors(axes)
    legend(figure, palette)
    return figure


def sample_curves(errors: pd.DataFrame, method: str) -> Figure:
    """A facet for each cell and a line for each N_s, with resampling bands and the published points."""
    rows = with_published(errors[errors.reference == "truth"])
    clean, rows = rows[(rows.delta == 0) & (rows.method == "rla")], rows[rows.method == method]
    sizes = sorted(rows.n_samples.unique())
    palette = dict(zip(sizes, sns.color_palette("viridis", len(sizes)), strict=True))
    figure, axes = _facets(rows.case.nunique())
    for one, (case, part) in zip(axes, rows.groupby("case", sort=False), strict=True):
        baseline = clean[clean.scatterer == part.scatterer.iloc[0]]
        for colour, curve in [*((palette[n], curve) for n, curve in part.groupby("n_samples")), ("black", baseline)]:
            one.fill_between(curve.k, curve.band_low, curve.band_high, color=colour, alpha=0.15, linewidth=0)
            sns.lineplot(curve, x="k", y="error", color=colour, errorbar=None, linewidth=1.3, ax=one)
            one.plot(
                curve.k,
                curve.published,
                "o",
                color=colour,
                markersize=4,
                markeredgecolor="white",
                markeredgewidth=0.5,
                zorder=3,
            )
        one.set(title=f"{part.label.iloc[0]}: {case}", xlabel="wavenumber k", ylabel=_ERROR)
    _log_errors(axes)
    names = {f"$N_s$ = {n}": colour for n, colour in palette.items()} | ({"RLA, η = 0": "black"} if len(clean) else {})
    points = Line2D([], [], color="grey", marker="o", linestyle="", label="published")
    legend(figure, names, *([points] if rows.published.notna().any() else []))
    return figure


def error_boxes(errors: pd.DataFrame) -> Figure:
    """Box plots over the draws at each wavenumber: a row for each reference and a column for each cell."""
    titles = {"known_background": "distance to the solution with η known", "truth": _ERROR}
    groups = list(errors.sort_values("reference", kind="stable").groupby(["reference", "case"], sort=False))
    palette = colours(errors.label)
    figure, axes = _facets(len(groups), (6.2, 3.4), errors.case.nunique(), "row")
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
        one.set(title=case, xlabel="wavenumber k", ylabel=titles[reference])
        # With few modes a draw can match by chance, and its whisker would flatten all the boxes.
        row = errors[errors.reference == reference]
        lowest_box = row.groupby(["case", "label", "k"]).error.quantile(0.25).min()
        one.set_ylim(max(row.error.min() / 1.2, lowest_box / 2, 1e-12), 1.2 * row.error.max())
    _log_errors(axes)
    legend(figure, palette)
    return figure


def condition_errors(errors: pd.DataFrame) -> Figure:
    """Each method's error at the top wavenumber, under each condition, with its spread."""
    rows = at_largest(at_largest(errors[errors.reference == "truth"], "k"), "n_samples")
    palette, conditions = colours(rows.label), list(rows.condition.unique())
    figure, (axes,) = _facets(1, (7.0, 3.8))
    for index, (label, part) in enumerate(rows.groupby("label", sort=False)):
        spread = part.assign(low=part.band_low.fillna(part.error), high=part.band_high.fillna(part.error))
        summary = spread.groupby("condition", sort=False).agg({"error": "median", "low": "min", "high": "max"})
        x = np.array([conditions.index(name) for name in summary.index]) + 0.07 * (index - (len(palette) - 1) / 2)
        axes.vlines(x, summary.low, summary.high, color=palette[label], linewidth=1)
        sns.lineplot(x=x, y=summary.error.to_numpy(), color=palette[label], marker="o", ax=axes)
    axes.set_xticks(range(len(conditions)), conditions)
    axes.set(xlabel="data", ylabel=f"{_ERROR} at k = {rows.k.max():g}")
    _log_errors([axes])
    legend(figure, palette)
    return figure
