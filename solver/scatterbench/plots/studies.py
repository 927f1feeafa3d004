"""The charts of a researcher's study: the error against a swept option, and whether the object is seen."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from scatterbench.analysis.standings import options_of
from scatterbench.analysis.tables import label_of
from scatterbench.cautions import LEVEL
from scatterbench.plots.axes import (
    EXPECTED,
    colours,
    error_limits,
    facets,
    fitted,
    legend,
    log_axis,
    samples_axis,
    shades,
)
from scatterbench.suite.matrix.method import value_in_words

_LOGARITHMIC = 20  # positive values that span this factor get a logarithmic axis


def sweep_curves(expected: pd.DataFrame) -> Figure:
    """Draws the error against each swept option, from one row for each `case` and `label`.

    There is a facet for each case and each sweep's first option. The other options tell its lines apart.
    """
    fixed = expected[expected.swept == ""]
    points = pd.DataFrame([dict(row) | _on_a_curve(row) for _, row in expected[expected.swept != ""].iterrows()])
    palette, groups = colours([*points.curve, *fixed.label]), points.groupby(["case", "option"], sort=False)
    figure, axes = facets(groups.ngroups)
    for one, ((case, option), part) in zip(axes, groups, strict=True):
        values = [options_of(row).get(option, False) for _, row in part.iterrows()]
        if all(type(value) in (int, float) for value in values):
            part = part.assign(x=values).sort_values("x")
            if 0 < _LOGARITHMIC * min(values) <= max(values):
                one.set_xscale("log")
            elif len(set(values)) <= 6:
                one.set_xticks(ticks := sorted(set(values)), [f"{tick:g}" for tick in ticks])
        else:
            names = list(dict.fromkeys(map(value_in_words, values)))
            part = part.assign(x=[names.index(value_in_words(value)) for value in values])
            one.set_xticks(range(len(names)), [fitted(name, max(8, 44 // len(names))) for name in names])
        for label, curve in part.groupby("curve", sort=False):
            one.plot(curve.x, curve.error, "o-", color=palette[label], markersize=4)
            one.vlines(curve.x, curve.error_low, curve.error_high, color=palette[label], alpha=0.6)
        for row in fixed[fixed.case == case].itertuples():
            one.axhline(row.error, color=palette[row.label], linestyle="--", linewidth=1.2)
        one.set(title=fitted(case, 46), xlabel=fitted(option, 46), ylabel=EXPECTED)
    log_axis(axes, limits=error_limits(expected))
    legend(figure, palette)
    return figure


def _on_a_curve(row: pd.Series) -> dict[str, str]:
    option = row.swept.split()[0]
    others = {name: value for name, value in options_of(row).items() if name != option}
    return {"option": option, "curve": label_of(row.method, others.pop("alpha_factor", 1), others)}


def visibility_curves(table: pd.DataFrame) -> Figure:
    """Draws the rows of `visibility` against N_s, with a line for each band and a row for each scene and method."""
    palette, groups = shades(table.sort_values("k").band.unique()), table.groupby(["scene", "label"], sort=False)
    figure = Figure((8.6, 3.1 * groups.ngroups), layout="constrained")
    axes = figure.subplots(groups.ngroups, 2, sharey="col", squeeze=False)
    for (rates, errors), ((scene, label), part) in zip(axes, groups, strict=True):
        for band, curve in part.groupby("band", sort=False):
            colour, n = palette[band], curve.n_samples * 1.03 ** (list(palette).index(band) - (len(palette) - 1) / 2)
            for panel, columns in ((rates, ["rate", "low", "high"]), (errors, ["error", "error_low", "error_high"])):
                panel.plot(n, curve[columns[0]], "o-", color=colour, markersize=4)
                panel.vlines(n, curve[columns[1]], curve[columns[2]], color=colour, alpha=0.6)
        if part.rate.isna().all():
            rates.text(0.5, 0.5, "This method gives no p-value here.", ha="center", transform=rates.transAxes)
        rates.axhline(LEVEL, color="black", linewidth=0.8, linestyle=":")
        rates.text(0.99, LEVEL, "by chance", ha="right", va="bottom", size=8, transform=rates.get_yaxis_transform())
        rates.set(title=fitted(scene, 42), ylabel="runs that find the object", ylim=(-0.03, 1.03))
        rates.yaxis.set_major_formatter(PercentFormatter(1))
        errors.set(title=fitted(label, 42), ylabel=EXPECTED)
        for panel in (rates, errors):
            samples_axis(panel, part.n_samples)
    log_axis(list(axes[:, 1]), limits=error_limits(table))
    legend(figure, {f"up to {band}": colour for band, colour in palette.items()})
    return figure
