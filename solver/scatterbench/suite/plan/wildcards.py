"""From scenes, cells and series to the values of the wildcards that stand for them in a path."""

import re
from collections.abc import Iterable
from dataclasses import asdict

from scatterbench.seeds import digest
from scatterbench.suite.matrix.cell import Cell, stated
from scatterbench.suite.matrix.scene import Scene
from scatterbench.suite.matrix.series import MethodSeries

_NAMED = ("scatterer", "background", "delta")
_IN_LABELS = ("noise", "aperture", "phaseless", "absorbing")
_LONGEST_VARIANT = 60


def of_scene(scene: Scene) -> dict[str, str]:
    """Of a cell too. `settings` is a hash of all that the other three leave out."""
    rest = {name: value for name, value in stated(scene).items() if name not in _NAMED}
    names = {"scatterer": scene.scatterer, "background": scene.background, "delta": _number(scene.delta)}
    return names | {"settings": digest(rest)[:8]}


def of_series(series: MethodSeries) -> dict[str, str]:
    factor = "" if series.alpha_factor == 1 else f"-x{_number(series.alpha_factor)}"
    return of_scene(series.inverted_cell) | {"method": series.inverted_by, "factor": factor}


def variant(cell: Cell, cells: Iterable[Cell]) -> tuple[str, str]:
    """What sets a cell apart from the others of its scatterer, background and δ: for a path, and for a label."""
    twins = [asdict(other) for other in cells if all(getattr(other, name) == getattr(cell, name) for name in _NAMED)]
    own = {name: value for name, value in asdict(cell).items() if any(twin[name] != value for twin in twins)}
    words = {name: _number(value) if isinstance(value, float) else str(value).lower() for name, value in own.items()}
    slug = "".join(f"_{name}-{word}" for name, word in words.items())
    if len(slug) > _LONGEST_VARIANT or not re.fullmatch(r"[\w.+-]*", slug):
        slug = f"_{of_scene(cell)['settings']}"
    hidden = (*_IN_LABELS, *(() if cell.searches else ("search_draws",)))
    shown = (
        f"{name} {word}"
        for name, word in words.items()
        if name not in hidden and own[name] is not None and len(word) < 20
    )
    return slug, ", ".join(shown)


def _number(value: float) -> str:
    """Short, and exact."""
    return repr(value + 0.0).removesuffix(".0")
