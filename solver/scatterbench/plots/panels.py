"""Grids of images of the square."""

import math
import re
import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from scatterbench.analysis.selection import at_largest
from scatterbench.arrays import Array

_SIDE, _GAP, _ROW_GAP, _LEFT, _RIGHT, _BOTTOM = 1.7, 0.12, 0.36, 0.95, 0.95, 0.5  # inches
_EXTENT = (-math.pi / 2, math.pi / 2, -math.pi / 2, math.pi / 2)


class Strip(NamedTuple):
    """One row of panels that share a colour scale; `panels` maps titles to images."""

    label: str
    panels: dict[str, Array]
    quantity: str = "contrast"


def pixels(row: Any, part: str = "real") -> Array:
    """A table row's image, indexed [x, y]."""
    values = row[part] if row[part] is not None else np.zeros_like(row["real"])
    return np.reshape(values, (math.isqrt(len(values)), -1))


def picture(images: pd.DataFrame, part: str) -> Array:
    return pixels(images[images.part == part].iloc[0])


def method_strips(images: pd.DataFrame) -> list[Strip]:
    """For each cell: the scatterer, the medium, and every method's estimate at its largest N_s."""
    strips = []
    for case, rows in images.groupby("case", sort=False):
        estimates = at_largest(
            rows[(rows.part == "scatterer") & (rows.alpha_factor == rows.alpha_factor.min())], "n_samples"
        )
        shown = {"q": rows[rows.part == "truth"].iloc[0], "q + η": rows[rows.part == "medium"].iloc[0]}
        shown |= {row.label: row for _, row in estimates.iterrows()}
        for part in ("real", "imag") if rows.absorbing.any() else ("real",):
            quantity = "contrast" if part == "real" else "Im contrast"
            strips.append(Strip(str(case), {title: pixels(row, part) for title, row in shown.items()}, quantity))
    return strips


def sample_strips(images: pd.DataFrame, method: str) -> list[Strip]:
    """For each cell that has `method`: the scatterer, and the estimate from each N_s."""
    strips = []
    for case, rows in images.groupby("case", sort=False):
        estimates = rows[(rows.method == method) & (rows.part == "scatterer")]
        panels = {f"{row.label}, $N_s$ = {row.n_samples:g}": pixels(row) for _, row in estimates.iterrows()}
        if panels:
            strips.append(Strip(str(case), {"q": picture(rows, "truth")} | panels))
    return strips


def panel_grid(strips: list[Strip]) -> Figure:
    """Strips with one label share their colour scale. Placed by hand, as an automatic layout takes seconds."""
    columns = max(len(strip.panels) for strip in strips)
    width, height = _LEFT + columns * (_SIDE + _GAP) + _RIGHT, _BOTTOM + len(strips) * (_SIDE + _ROW_GAP)
    figure = Figure((width, height))
    limits: dict[str, float] = {}
    for strip in strips:
        limits[strip.label] = max(
            limits.get(strip.label, 1e-12), *(abs(image).max() for image in strip.panels.values())
        )

    def axes_at(row: int, column: int, inches: float) -> Any:
        left, bottom = _LEFT + column * (_SIDE + _GAP), _BOTTOM + (len(strips) - 1 - row) * (_SIDE + _ROW_GAP)
        return figure.add_axes((left / width, bottom / height, inches / width, _SIDE / height))

    for row, strip in enumerate(strips):
        limit, last = limits[strip.label], row == len(strips) - 1
        for column, (title, image) in enumerate(strip.panels.items()):
            axes = axes_at(row, column, _SIDE)
            drawn = axes.imshow(
                image.T,
                origin="lower",
                extent=_EXTENT,
                cmap=sns.color_palette("vlag", as_cmap=True),
                vmin=-limit,
                vmax=limit,
                interpolation="none",
            )
            axes.set_title(title, fontsize=9, y=1.0)
            axes.set(xticks=[-1, 0, 1] if last else [], yticks=[] if column else [-1, 0, 1], xlabel="x" * last)
            axes.set_ylabel("" if column else f"{_wrapped(strip.label)}\ny", fontsize=9)
            axes.spines[:].set(visible=True, linewidth=0.5)
        figure.colorbar(drawn, axes_at(row, len(strip.panels), 0.1), label=strip.quantity)
    return figure


def _wrapped(label: str) -> str:
    """Broken after commas only, to about the height of a panel."""
    return textwrap.fill(re.sub("(?<!,) ", "\u00a0", label), 24, break_long_words=False, break_on_hyphens=False)
