"""Errors against the wavenumber, and against the condition of the data."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from scatterbench.analysis.tables import method_label

# Methods that meet in a figure look unlike. The paper's have shades of seaborn's colour-blind palette.
_COLOURS = {
    "rla": "#949494",
    "sisdnp": "#56b4e9",
    "misdnp": "#ca9161",
    "mimdnp": "#0173b2",
    "simdnp": "#de8f05",
    "sisdp": "#d55e00",
    "mimdp": "#cc78bc",
    "coupled": "#029e73",
    "rla_known": "black",
    "learned": "#4b0082",
    "learned_tv": "#c5003e",
    "separate": "#006d5b",
}
_ERROR = "relative L2 error"
_EXPECTED = "expected error"


def colours(labels: Iterable[str]) -> dict[str, Any]:
    """Returns a colour for each label. A method has the same one in every figure."""
    present = list(dict.fromkeys(labels))
    palette: dict[str, Any] = {method_label(method): colour for method, colour in _COLOURS.items()}
    extra = [label for label in present if label not in palette]
    palette |= zip(extra, cycle(map(to_hex, colormaps["tab20b"](range(0, 20, 2)))), strict=False)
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


def _log_axis(axes: list[Any], along: str = "y", limits: tuple[float, float] | None = None, wide: float = 200) -> None:
    """Makes an axis logarithmic, with plain numbers. They are powers of ten if its ends differ by over `wide` times."""
    for one in axes:
        one.set(**{f"{along}scale": "log"})
        if limits:
            one.set(**{f"{along}lim": limits})
        axis = getattr(one, f"{along}axis")
        low, high = axis.get_view_interval()
        axis.set_major_locator(
            LogLocator(subs=(1,) if high > wide * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 4, 5, 7))
        )
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        one.grid(axis=along, linewidth=0.4)


def _legend(figure: Figure, palette: dict[str, Any], *extra: Line2D) -> None:
    handles = [Line2D([], [], color=colour, linewidth=2.5, label=label) for label, colour in palette.items()]
    figure.legend(handles=[*handles, *extra], loc="outside right upper", frameon=False)


def method_curves(expected: pd.DataFrame) -> Figure:
    """Draws a facet for each `case` and a line for each `label`, from one row for each k."""
    palette = colours(expected.label)
    figure, axes = _facets(expected.case.nunique())
    for one, (case, part) in zip(axes, expected.groupby("case", sort=False), strict=True):
        for label, curve in part.groupby("label", sort=False):
            # Dashes keep two methods apart where they coincide.
            style = {"linestyle": "--" if list(palette).index(label) % 2 else "-", "marker": "o" * (len(curve) == 1)}
            one.plot(curve.k, curve.error, color=palette[label], **style)
            one.fill_between(curve.k, curve.error_low, curve.error_high, color=palette[label], alpha=0.15, linewidth=0)
        one.set(title=case, xlabel="wavenumber k", ylabel=_EXPECTED)
    _log_axis(axes, limits=_error_limits(expected))
    _legend(figure, palette)
    return figure


def _error_limits(expected: pd.DataFrame) -> tuple[float, float] | None:
    """Returns the limits of the axis of errors. They cut off the wide intervals that two or three runs can give."""
    errors = expected.error[expected.error > 0]
    if errors.empty:
        return None
    low = max(min(errors.min(), expected.error_low.min()) / 1.1, errors.min() / 2)
    return low, min(1.1 * max(errors.max(), expected.error_high.max()), 2 * errors.max())


def sample_curves(expected: pd.DataFrame, clean: pd.DataFrame) -> Figure:
    """Draws one method, with a facet for each `case` and a line for each N_s. `clean` is RLA without a background."""
    sizes = sorted(expected.n_samples.unique())
    palette = dict(zip(sizes, map(to_hex, colormaps["viridis"](np.linspace(0, 1, len(sizes) + 2)[1:-1])), strict=True))
    figure, axes = _facets(expected.case.nunique())
    for one, (case, part) in zip(axes, expected.groupby("case", sort=False), strict=True):
        baseline = clean[clean.scatterer == part.scatterer.iloc[0]]
        for colour, curve in [*((palette[n], curve) for n, curve in part.groupby("n_samples")), ("black", baseline)]:
            alone = curve is not baseline and (curve.n_runs == 1).all()
            one.plot(curve.k, curve.error, "--" if alone else "-", color=colour, linewidth=1.3)
            one.plot(curve.k, curve.published, "o", color=colour, markersize=4, mec="white", mew=0.5, zorder=3)
        one.set(title=f"{part.label.iloc[0]}: {case}", xlabel="wavenumber k", ylabel=_EXPECTED)
    _log_axis(axes)
    names = {f"$N_s$ = {n}": colour for n, colour in palette.items()} | ({"RLA, η = 0": "black"} if len(clean) else {})
    _legend(figure, names, *_published_key(expected))
    return figure


def errors_by_samples(expected: pd.DataFrame) -> Figure:
    """Draws the error against N_s at one wavenumber, with a row for each `label` and a column for each `case`."""
    groups = [*expected.sort_values("label", kind="stable").groupby(["label", "case"], sort=False)]
    palette = colours(expected.label)
    figure, axes = _facets(len(groups), (2.9, 2.8), min(expected.case.nunique(), 4))
    for one, ((label, case), part) in zip(axes, groups, strict=True):
        n, colour, alone = part.n_samples, palette[label], part[part.n_runs == 1]
        one.fill_between(n, part.run_low, part.run_high, color=colour, alpha=0.2, linewidth=0)
        one.vlines(n, part.run_low, part.run_high, color=colour, alpha=0.4, linewidth=2)
        one.plot(n, part.error, ".-", color=colour)
        one.plot(alone.n_samples, alone.error, "o", color=colour, markerfacecolor="white")
        one.plot(n, part.published, "o", color="black", markersize=4)
        one.set(title=f"{label}: {case}", xlabel="$N_s$", ylabel=_ERROR * one.get_subplotspec().is_first_col())
    _log_axis(axes, "x", wide=100)
    values = pd.concat([expected.error, expected.published]).dropna()
    _log_axis(axes, limits=(values.min() / 2, values.max() * 2.5) if values.min() > 0 else None)
    runs = Line2D([], [], color="grey", alpha=0.3, linewidth=8, label="95% of runs")
    _legend(figure, palette, runs, *_published_key(expected))
    return figure


def _published_key(rows: pd.DataFrame) -> list[Line2D]:
    key = Line2D([], [], color="black", marker="o", markersize=4, linestyle="", label="published")
    return [key] if rows.published.notna().any() else []


def error_boxes(errors: pd.DataFrame) -> Figure:
    """Draws box plots over the draws at each wavenumber, with a row for each reference and a column for each cell."""
    import seaborn as sns  # it takes longer to import than most notebooks take to draw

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
    _log_axis(axes)
    _legend(figure, palette)
    return figure


def condition_errors(expected: pd.DataFrame) -> Figure:
    """Draws each method's error against the condition of the data, from one row for each `label` and `condition`."""
    palette, conditions = colours(expected.label), list(expected.condition.unique())
    figure, (axes,) = _facets(1, (7.0, 3.8))
    for index, (label, part) in enumerate(expected.groupby("label", sort=False)):
        x = np.array([conditions.index(name) for name in part.condition]) + 0.07 * (index - (len(palette) - 1) / 2)
        axes.vlines(x, part.error_low, part.error_high, color=palette[label], linewidth=1)
        axes.plot(x, part.error, "o-", color=palette[label])
    axes.set_xticks(range(len(conditions)), conditions)
    axes.set(xlabel="data", ylabel=f"{_EXPECTED} at k = {expected.k.max():g}")
    _log_axis([axes], limits=_error_limits(expected))
    _legend(figure, palette)
    return figure


def ranking(expected: pd.DataFrame) -> Figure:
    """Draws a facet for each `case` with its best method on top, from one row for each `case` and `label`."""
    groups = list(expected.groupby("case", sort=False))
    heights, palette = [len(part) for _, part in groups], colours(expected.label)
    figure = Figure((8, 0.6 + 0.24 * sum(heights) + 0.42 * len(groups)), layout="constrained")
    axes = list(figure.subplots(len(groups), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    for one, (case, part) in zip(axes, groups, strict=True):
        part = part.sort_values("error", ascending=False)
        shades, y = [palette[label] for label in part.label], np.arange(len(part))
        one.hlines(y, part.error_low, part.error_high, colors=shades, linewidth=2)
        one.scatter(part.error, y, color=shades, zorder=3)
        one.set_yticks(
            y,
            [f"{row.label}  {row.error:.{2 if row.error >= 0.1 else 3}f}" for row in part.itertuples()],
            parse_math=False,
        )
        one.set_ylim(-0.6, len(part) - 0.4)
        one.set_title(case, loc="left")
    axes[-1].set_xlabel(f"{_EXPECTED}, with its 95% confidence interval")
    _log_axis(axes, "x", _error_limits(expected))
    return figure
