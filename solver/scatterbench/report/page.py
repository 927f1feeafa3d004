"""report.html: one file with its figures inside it, which opens with one scene in pictures and the main findings."""

import base64
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import colormaps
from PIL import Image

from scatterbench.analysis.standings import listed
from scatterbench.analysis.tables import at_largest, at_top_wavenumber, interval_text, with_labels
from scatterbench.arrays import Array
from scatterbench.report import agreement
from scatterbench.report.evidence import FAILS, HOLDS, INCONCLUSIVE, NOT_TESTED
from scatterbench.report.run import Run
from scatterbench.report.sections import Section, sections_of
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row
from scatterbench.suite.challenge.leaderboard import legend
from scatterbench.suite.matrix.method import method_label

_MOST_ANSWERS = 3  # on the first screen, where there are no claims or tracks to sum up
_CENTRAL_CLAIM = "mean_data_falls_behind"
_VERBS = {HOLDS: ("holds", "hold"), FAILS: ("fails", "fail"), INCONCLUSIVE: ("is inconclusive", "are inconclusive")}


def write_report(output: str | Path, run: Run, links: Mapping[str, str] | None = None) -> None:
    """Writes a run's page. `links` maps the names of other reports to their addresses."""
    environment = Environment(
        loader=PackageLoader("scatterbench.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["number"] = _number
    environment.globals |= {"interval": interval_text, "allowed": _allowed}
    sections = sections_of(run)
    boards = [board for section in sections for board in section.boards]
    page = environment.get_template("report.html.jinja").render(
        name=run.name,
        description=run.matrix.get("description", ""),
        links=links or {},
        showcase=_showcase(run),
        findings=_main_findings(run, sections),
        sections=sections,
        has_claims=any(section.claims for section in sections),
        cases=run.claim_cases,
        methods={
            *(run.expected.method if run.experiments else ()),
            *(row["name"].partition(" (")[0] for row in run.leaderboard),
        },
        legend=legend(boards) if boards else "",
        health=agreement.health(run) if run.experiments else [],
        versions=run.versions,
        provenance=run.provenance,
    )
    with atomic_path(output) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _main_findings(run: Run, sections: list[Section]) -> list[tuple[str, str]]:
    """Returns the first screen's sentences, each with the section that it links to."""
    found = [(section.answer, section.name) for section in sections if section.name == "agreement"]
    found += _claim_findings(run.claims)
    experiments = [section for section in sections if section.name in run.experiments]
    asked = experiments[:_MOST_ANSWERS] if len(found) < _MOST_ANSWERS else []
    found += [(f"{section.question} {section.answer}", section.name) for section in asked]
    return found + [(f"Track {one.boards[0].track}: {one.answer}", one.name) for one in sections if one.boards]


def _number(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:g}" if value >= 10 else f"{value:.3g}"


def _allowed(least: float, most: float) -> str:
    return " and ".join(f"{sign} {bound:.3g}" for sign, bound in (("≥", least), ("≤", most)) if math.isfinite(bound))


@dataclass(frozen=True)
class Showcase:
    """The opening figure. `panels` holds a title and a PNG, in base64, for each picture."""

    panels: list[tuple[str, str]]
    caption: str


def _showcase(run: Run) -> Showcase | None:
    """Returns the scene in which the best method gains most over the worst, as one run drew it."""
    scenes = [*_scenes_of_experiments(run)] or [*_scenes_of_tracks(run)]
    if not scenes:
        return None
    name, images, errors = max(scenes, key=lambda scene: ("medium" in scene[1].part.array, _gain(scene[2])))
    shown = {
        "The object": images[images.part == "truth"],
        "The object in its background": images[images.part == "medium"],
    }
    for label in dict.fromkeys([errors.idxmax(), errors.idxmin()]):
        shown[f"{label}, error {errors[label]:#.2g}"] = images[(images.part == "scatterer") & (images.label == label)]
    pixels = {title: np.asarray(rows.real.iloc[0]) for title, rows in shown.items() if len(rows)}
    limit = 1.3 * abs(pixels["The object"]).max()
    caption = (
        f"Of this run's scenes, the methods differ most in this one ({name}). Red is a positive contrast and blue a "
        f"negative one, up to ±{limit:.2g}."
    )
    return Showcase([(title, _png(values / limit)) for title, values in pixels.items()], caption)


def _claim_findings(claims: list[Row]) -> list[tuple[str, str]]:
    """Returns the tally, the central claim and any that fail, each with the section that it links to."""
    tested = [claim for claim in claims if claim["verdict"] != NOT_TESTED]
    if not tested:
        return []
    counts = {verdict: sum(claim["verdict"] == verdict for claim in tested) for verdict in _VERBS}
    tally = listed([f"{count} {_VERBS[verdict][count > 1]}" for verdict, count in counts.items() if count])
    untested = f" This run does not test the other {len(claims) - len(tested)}." * (len(tested) < len(claims))
    found = [(f"Of the paper's {len(claims)} claims, {tally}.{untested}", "")]
    for claim in tested:
        if claim["name"] == _CENTRAL_CLAIM or claim["verdict"] == FAILS:
            subject = "The paper's main claim" if claim["name"] == _CENTRAL_CLAIM else "This claim"
            found.append((f"{subject} {_VERBS[claim['verdict']][0]}: “{claim['claim']}”", claim["experiment"]))
    return found


_Pictured = tuple[str, pd.DataFrame, pd.Series]  # its name, its images, and each method's error in them


def _scenes_of_experiments(run: Run) -> list[_Pictured]:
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


def _scenes_of_tracks(run: Run) -> list[_Pictured]:
    scenes = []
    for track in (name for name in run.matrix.get("tracks", {}) if run.has(f"track_images/{name}")):
        images = run.table(f"track_images/{track}")
        images = images.assign(
            label=images.name.map(method_label, na_action="ignore"), split=images.get("split", "test")
        )
        for case, own in images[(images.split == "test") & (images.name != "rla_known")].groupby("case"):
            if len(errors := own.dropna(subset="error").set_index("label").error):
                scenes.append((f"case {case} of the track {track}", own, errors))
    return scenes


def _gain(errors: pd.Series) -> float:
    """Returns the worst error over the best. Errors above 1 are all as bad as a blank picture."""
    return min(errors.max(), 1) / (errors.min() or 1)


def _png(values: Array) -> str:
    """Returns a table's image, with values between −1 and 1, as a PNG in base64 with y upward."""
    image = values.reshape(math.isqrt(len(values)), -1).T[::-1]
    Image.fromarray(colormaps["RdBu_r"]((image + 1) / 2, bytes=True)[..., :3]).save(png := io.BytesIO(), "png")
    return base64.b64encode(png.getvalue()).decode()
