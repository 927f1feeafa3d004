"""What all charts share: colours, facets, logarithmic axes, legends, and text that fits."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from scatterbench.suite.matrix.method import method_label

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
_OTHERS = ("#393b79", "#e7969c", "#637939", "#e7ba52", "#7b4173", "#17becf", "#8c6d31", "#9c9ede", "#b5cf6b", "#843c39")
ERROR = "relative L2 error"
EXPECTED = "expected error"


def colours(labels: Iterable[str]) -> dict[str, Any]:
    """Returns a colour for each label. A method has the same one in every figure."""
    present = list(dict.fromkeys(labels))
    palette: dict[str, Any] = {method_label(method): colour for method, colour in _COLOURS.items()}
    extra = [label for label in present if label not in palette]
    palette |= zip(extra, cycle(_OTHERS), strict=False)
    return {label: palette[label] for label in present}


def facets(
    n: int, size: tuple[float, float] = (4.6, 3.4), columns: int = 2, share: Literal["all", "row"] = "all"
) -> tuple[Figure, list[Any]]:
    columns = min(n, columns)
    rows = -(-n // columns)
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    axes: list[Any] = []
    for index in range(n):
        leader = index - index % columns if share == "row" else 0
        axes.append(figure.add_subplot(rows, columns, index + 1, sharey=axes[leader] if leader < index else None))
    return figure, axes


def log_axis(axes: list[Any], along: str = "y", limits: tuple[float, float] | None = None, wide: float = 200) -> None:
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


def legend(figure: Figure, palette: dict[str, Any], *extra: Line2D) -> None:
    """Adds a legend on the right, and enlarges the figure by the room that it takes."""
    labels = [fitted(label, 30) for label in palette]
    handles = [
        Line2D([], [], color=one, linewidth=2.5, label=label)
        for label, one in zip(labels, palette.values(), strict=True)
    ]
    lines = [line for handle in (*handles, *extra) for line in str(handle.get_label()).splitlines()]
    figure.legend(handles=[*handles, *extra], loc="outside right upper", frameon=False)
    width, height = figure.get_size_inches()
    figure.set_size_inches(width + 0.7 + 0.075 * max(map(len, lines), default=0), max(height, 0.3 + 0.21 * len(lines)))


def error_limits(expected: pd.DataFrame) -> tuple[float, float] | None:
    """Returns the limits of the axis of errors. They cut off the wide intervals that two or three runs can give."""
    errors = expected.error[expected.error > 0]
    if errors.empty:
        return None
    low = max(min(errors.min(), expected.error_low.min()) / 1.1, errors.min() / 2)
    return low, min(1.1 * max(errors.max(), expected.error_high.max()), 2 * errors.max())


def fitted(text: object, letters: int) -> str:
    """Returns a user's text in lines of so many letters, with no dollar sign that Matplotlib would take for maths."""
    unbroken = str(text).replace(" = ", "\u00a0=\u00a0")
    return textwrap.fill(unbroken, letters, break_on_hyphens=False, max_lines=8).replace("$", r"\$")


def shades(values: Sequence[Any]) -> dict[Any, str]:
    """Returns a colour for each of the values, from dark to light."""
    return dict(zip(values, map(to_hex, colormaps["viridis"](np.linspace(0, 0.85, len(values)))), strict=True))


def samples_axis(axes: Any, sizes: Iterable[int]) -> None:
    """Makes the horizontal axis one of N_s, with ticks at those `sizes` that have room for a number."""
    every, ticks = sorted(set(sizes)), list[int]()
    for n in every:
        if not ticks or n >= ticks[-1] * (every[-1] / every[0]) ** 0.15:
            ticks.append(n)
    axes.set(xscale="log", xlim=(every[0] / 1.3, every[-1] * 1.3), xlabel="number of data sets $N_s$")
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_locator(NullLocator())


def wavenumber_label(rows: pd.DataFrame) -> str:
    return "wavenumber k" + " (rad/m)" * bool(rows.rig.notna().any())
