"""The pictures with which a report opens: one scene of the run, or a case of each of its tracks."""

import base64
import io
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import colormaps
from PIL import Image

from scatterbench.analysis.tables import at_largest, at_top_wavenumber, with_labels
from scatterbench.arrays import Array
from scatterbench.report.answers import track_answer
from scatterbench.report.questions import track_question
from scatterbench.report.run import Run
from scatterbench.suite.matrix.method import method_label

_HEADROOM = 1.3  # of the colour scale, over the object's peak
_Pictured = tuple[str, pd.DataFrame, pd.Series]  # a scene's name, its images, and each method's error in them


@dataclass(frozen=True)
class Showcase:
    """A row of pictures. `panels` holds a title and a PNG, in base64, for each."""

    panels: list[tuple[str, str]]
    caption: str
    title: str = ""
    section: str = ""


def showcase(run: Run) -> Showcase | None:
    """Returns the scene in which the best method gains most over the worst, as one run drew it."""
    if not (scenes := _scenes(run)):
        return None
    name, images, errors = max(scenes, key=lambda scene: ("medium" in scene[1].part.array, _gain(scene[2])))
    panels, limit = _panels(images, errors[list(dict.fromkeys([errors.idxmax(), errors.idxmin()]))])
    caption = (
        f"Of this run's scenes, the methods differ most in this one ({name}). Red is a positive contrast and blue a "
        f"negative one, up to ±{limit:.2g}."
    )
    return Showcase(panels, caption)


def track_showcases(run: Run) -> list[Showcase]:
    """Returns each track's question and answer, with its first object as the best-ranked method of this run drew it."""
    found = []
    for track in dict.fromkeys(row["track"] for row in run.leaderboard):
        rows, panels = [row for row in run.leaderboard if row["track"] == track], []
        if run.has(f"track_images/{track}"):
            ranked = [row["name"] for row in rows if row["split"] == "test" and row["rank"]]
            panels = _first_case(run.table(f"track_images/{track}"), ranked)
        found.append(Showcase(panels, track_answer(rows), track_question(track), f"track-{track}"))
    return found


def _first_case(images: pd.DataFrame, ranked: list[str]) -> list[tuple[str, str]]:
    images = images[images.split == "test"].assign(label=images.name.map(method_label, na_action="ignore"))
    for _, own in images.groupby("case"):
        errors = own.dropna(subset="error").set_index("label").error
        if drawn := [label for label in map(method_label, ranked) if label in errors]:
            return _panels(own, errors[drawn[:1]])[0]
    return []


def _panels(images: pd.DataFrame, errors: pd.Series) -> tuple[list[tuple[str, str]], float]:
    """Returns the object, its medium and the picture of each method in `errors`, and the end of their colour scale."""
    shown = {"The object": images[images.part == "truth"], "In its background": images[images.part == "medium"]}
    for label, error in errors.items():
        shown[f"{label}, error {error:#.2g}"] = images[(images.part == "scatterer") & (images.label == label)]
    pixels = {title: np.asarray(rows.real.iloc[0]) for title, rows in shown.items() if len(rows)}
    limit = _HEADROOM * abs(pixels["The object"]).max()
    return [(title, _png(values / limit)) for title, values in pixels.items()], limit


def _scenes(run: Run) -> list[_Pictured]:
    scenes = []
    for experiment in run.experiments:
        images = with_labels(run.table(f"images/{experiment}"))
        rows = at_largest(with_labels(at_top_wavenumber(run.errors, experiment)), "n_samples")
        rows = rows[(rows["sample"].fillna(0) == 0) & (rows.method != "rla_known") & np.isfinite(rows.error)]
        for cell, own in rows.groupby("cell", sort=False):
            of_cell = images[(images.cell == cell) & ((images.part != "medium") | (images.delta > 0))]
            latest = of_cell.sort_values("n_samples", ascending=False)
            scenes.append((own.case.iloc[0], latest, own.set_index("label").error))
    return scenes


def _gain(errors: pd.Series) -> float:
    """Returns the worst error over the best. Errors above 1 are all as bad as a blank picture."""
    return min(errors.max(), 1) / (errors.min() or 1)


def _png(values: Array) -> str:
    """Returns a table's image, with values between −1 and 1, as a PNG in base64 with y upward."""
    image = values.reshape(math.isqrt(len(values)), -1).T[::-1]
    Image.fromarray(colormaps["RdBu_r"]((image + 1) / 2, bytes=True)[..., :3]).save(png := io.BytesIO(), "png")
    return base64.b64encode(png.getvalue()).decode()
