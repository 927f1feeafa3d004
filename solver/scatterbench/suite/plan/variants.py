"""The words that tell apart the cells of one scatterer, background and δ."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from scatterbench.suite.matrix.cell import Cell
from scatterbench.suite.matrix.scene import band_in_words
from scatterbench.suite.plan.paths import NAMED, scene_wildcards, shortest

_IN_LABELS = ("noise", "aperture", "phaseless", "absorbing")
_LONGEST_VARIANT = 60


def variants(cells: Iterable[Cell]) -> dict[Cell, tuple[str, str]]:
    """Returns what sets each cell apart from others of its scatterer, background and δ: for a path, and for a label."""
    groups: dict[tuple[object, ...], list[Cell]] = {}
    for cell in cells:
        groups.setdefault(tuple(getattr(cell, name) for name in NAMED), []).append(cell)
    return {
        cell: _variant(cell, own, described)
        for twins in groups.values()
        for cell, own, described in zip(
            twins, _differences(map(asdict, twins)), _differences(map(_described, twins)), strict=True
        )
    }


def _variant(cell: Cell, own: dict[str, Any], described: dict[str, Any]) -> tuple[str, str]:
    slug = "".join(f"_{name}-{_word(value)}" for name, value in own.items())
    if len(slug) > _LONGEST_VARIANT or not re.fullmatch(r"[\w.+-]*", slug):
        slug = f"_{scene_wildcards(cell)['settings']}"
    hidden = {*_IN_LABELS, *["search_draws"] * (not cell.searches), *["n_sources", "n_receivers"] * ("rig" in own)}
    own = own | described
    words = {name: _word(value) for name, value in own.items() if name not in hidden and value is not None}
    if "up to" in words:
        words.pop("k", None)
    return slug, ", ".join(f"{name} {word}" for name, word in words.items() if len(word) < 20)


def _described(cell: Cell) -> dict[str, Any]:
    """Returns what a label says of a cell's recipes and of its band, in the user's units."""
    parts = json.loads(cell.scatterer_recipe or "{}") | json.loads(cell.background_recipe or "{}")
    for name in parts.keys() & {"blur", "correlation"}:
        parts[name] = " × ".join(f"{length:.3g}" for length in np.ravel(cell.domain.to_user(parts[name])))
    host, top = cell.geometry.host, cell.k[-1]
    return parts | {"up to": band_in_words(top, host.frequency(top) if host else None)}


def _differences(settings: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Returns each of the settings with only those entries on which they do not all agree."""
    every = list(settings)
    varied = {name for name in set().union(*every) if any(one.get(name) != every[0].get(name) for one in every)}
    return [{name: value for name, value in one.items() if name in varied} for one in every]


def _word(value: Any) -> str:
    return value if isinstance(value, str) else shortest(value) if isinstance(value, float) else str(value).lower()
