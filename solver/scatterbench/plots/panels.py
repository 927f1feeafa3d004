"""Grids of images of the square."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scatterbench.analysis.tables import at_largest
from scatterbench.arrays import Array
from scatterbench.plots.axes import fitted
from scatterbench.suite.matrix.method import method_label

_SIDE, _GAP, _ROW_GAP, _LEFT, _RIGHT, _BOTTOM = 1.7, 0.12, 0.36, 0.62, 0.95, 0.5  # inches
_LINE = 0.16  # of a row's label
_MOST_COLUMNS = 7
_HEADROOM = 1.3  # of a scale that follows the scatterer, over its peak
_LETTERS = 21  # in a line as long as a panel's side


class Strip(NamedTuple):
    """One row of panels that share a colour scale; `panels` maps titles to images.

    limit: where the scale ends; by default at the largest value.
    width: of the square, in the unit of the axes.
    """

    label: str
    panels: dict[str, Array]
    quantity: str = "contrast"
    limit: float | None = None
    width: float = math.pi


def pixels(row: Any, part: str = "real") -> Array:
    """Returns a table row's image, indexed [x, y]."""
    values = row[part] if row[part] is not None else np.zeros_like(row["real"])
    return np.reshape(values, (math.isqrt(len(values)), -1))


def picture(images: pd.DataFrame, part: str) -> Array:
    return pixels(images[images.part == part].iloc[0])


def method_strips(images: pd.DataFrame, follow_scatterer: bool = False) -> list[Strip]:
    """Returns a strip for each cell: the scatterer, the medium, and every method's estimate at its largest N_s.

    follow_scatterer: scale the colours to q, which a strong background would leave pale.
    """
    strips = []
    for case, rows in images.groupby("case", sort=False):
        estimates = rows[rows.part == "scatterer"]
        least_weight = estimates.alpha_factor == estimates.groupby("method").alpha_factor.transform("min")
        estimates = at_largest(estimates[least_weight], "n_samples")
        shown = {"q": rows[rows.part == "truth"].iloc[0], "q + η": rows[rows.part == "medium"].iloc[0]}
        shown |= {row.label: row for _, row in estimates.iterrows()}
        limit = _HEADROOM * abs(pixels(shown["q"])).max() if follow_scatterer else None
        for part in ("real", "imag") if rows.absorbing.any() else ("real",):
            quantity = "contrast" if part == "real" else "Im contrast"
            panels = {title: pixels(row, part) for title, row in shown.items()}
            strips.append(Strip(str(case), panels, quantity, limit, rows.width.iloc[0]))
    return strips


def sample_strips(images: pd.DataFrame, method: str) -> list[Strip]:
    """Returns a strip for each cell that has `method`: the scatterer, and the estimate from each N_s."""
    strips = []
    for case, rows in images.groupby("case", sort=False):
        estimates = rows[(rows.method == method) & (rows.part == "scatterer")]
        panels = {f"{row.label}, Nₛ = {row.n_samples:g}": pixels(row) for _, row in estimates.iterrows()}
        if panels:
            strips.append(Strip(str(case), {"q": picture(rows, "truth")} | panels, width=rows.width.iloc[0]))
    return strips


def track_strips(images: pd.DataFrame) -> list[Strip]:
    """Returns strips for each case of a track: the scatterer, the medium, and the estimates, the best method first."""
    order = images.groupby("name").error.mean().sort_values().index
    strips = []
    largest = max(abs(pixels(row)).max() for _, row in images[images.part == "truth"].iterrows())
    cases = images.assign(shifted=images.split == "shifted").groupby(["shifted", "case"])
    for (shifted, case), rows in cases:
        panels = {"q": picture(rows, "truth")}
        backgrounds = rows.background.dropna().unique()
        if len(backgrounds):
            panels["q + η"] = picture(rows, "medium")
        estimates = rows[rows.part == "scatterer"].set_index("name")
        for name, row in estimates.loc[order.intersection(estimates.index, sort=False)].iterrows():
            error = "" if np.isnan(row.error) else f": {row.error:.{2 if row.error >= 0.1 else 3}f}"
            panels[method_label(name) + error] = pixels(row)
        label = ", ".join([f"{'shifted ' * bool(shifted)}case {case}", *backgrounds])
        limit = _HEADROOM * (abs(panels["q"]).max() or largest)
        strips.append(Strip(label, panels, limit=limit))
    return strips


def panel_grid(strips: list[Strip]) -> Figure:
    """Draws the strips; those with one label share their colour scale. An automatic layout would take seconds."""
    strips = [part for strip in strips for part in _within_a_page(strip)]
    columns = max(len(strip.panels) for strip in strips)
    title_lines = max(fitted(title, _LETTERS).count("\n") for strip in strips for title in strip.panels)
    several_widths = len({strip.width for strip in strips}) > 1
    pitch = _SIDE + _ROW_GAP + _LINE * (title_lines + several_widths)
    margin = (
        _LEFT
        + 0.3 * any(strip.width != math.pi for strip in strips)
        + _LINE * max(2, *(len(_wrapped(strip.label).splitlines()) for strip in strips))
    )
    width, height = margin + columns * (_SIDE + _GAP) + _RIGHT, _BOTTOM + len(strips) * pitch
    figure = Figure((width, height))
    limits: dict[str, float] = {}
    for strip in strips:
        limits[strip.label] = max(
            limits.get(strip.label, 1e-12), *(float(abs(image).max()) for image in strip.panels.values())
        )

    def axes_at(row: int, column: int, inches: float) -> Any:
        left, bottom = margin + column * (_SIDE + _GAP), _BOTTOM + (len(strips) - 1 - row) * pitch
        return figure.add_axes((left / width, bottom / height, inches / width, _SIDE / height))

    for row, strip in enumerate(strips):
        limit, last = strip.limit or limits[strip.label], row == len(strips) - 1
        ticks = np.array([-1, 0, 1]) * float(f"{strip.width / math.pi:.1g}")
        for column, (title, image) in enumerate(strip.panels.items()):
            axes = axes_at(row, column, _SIDE)
            drawn = axes.imshow(
                image.T,
                origin="lower",
                extent=(-strip.width / 2, strip.width / 2) * 2,
                cmap="RdBu_r",
                vmin=-limit,
                vmax=limit,
                interpolation="none",
            )
            axes.set_title(fitted(title, _LETTERS), fontsize=9, y=1.0)
            axes.set(xticks=ticks if last or several_widths else [], yticks=[] if column else ticks, xlabel="x" * last)
            axes.set_ylabel("" if column else f"{_wrapped(strip.label)}\ny", fontsize=9)
            axes.spines[:].set(visible=True, linewidth=0.5)
        extend = "both" if limit < limits[strip.label] else "neither"
        figure.colorbar(drawn, axes_at(row, len(strip.panels), 0.1), label=strip.quantity, extend=extend)
    return figure


def _within_a_page(strip: Strip) -> list[Strip]:
    """Returns the strip in as many rows as keep each to _MOST_COLUMNS."""
    rows = np.array_split(list(strip.panels), math.ceil(len(strip.panels) / _MOST_COLUMNS))
    return [strip._replace(panels={title: strip.panels[title] for title in titles}) for titles in rows]


def _wrapped(label: str) -> str:
    """Breaks a label after its commas, into lines about as long as a panel is high."""
    return fitted(re.sub("(?<!,) ", "\u00a0", label), _LETTERS)
