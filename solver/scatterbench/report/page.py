"""report.html: one file, with its figures inside it."""

import base64
import math
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from scatterbench.analysis.labels import interval_text
from scatterbench.analysis.selection import read_frame
from scatterbench.report import findings
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.tables import Row, made_with, read_table
from scatterbench.suite.challenge.boards import as_text, legend
from scatterbench.suite.plan.figures import PAPER_FIGURES


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    png: str  # base64
    numbers: tuple[int, ...]  # of the paper's figures that it stands for


@dataclass(frozen=True)
class Section:
    name: str
    description: str
    finding: findings.Finding | None
    figures: list[Figure]

    @property
    def place(self) -> float:
        return min((number for figure in self.figures for number in figure.numbers), default=math.inf)


def write_report(output: str, inputs: Row, name: str, matrix: Row, captions: list[list[str]]) -> None:
    """`inputs` are the rule's; `captions` holds (section, figure, caption) for each of its `pictures`."""
    environment = Environment(
        loader=PackageLoader("scatterbench.report", "."), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["number"] = _number
    environment.globals |= {"interval": interval_text, "allowed": _allowed}
    figures = _figures(captions, inputs["pictures"])
    of_tracks = {figure.name: figure for figure in figures.pop("leaderboard")} if inputs["leaderboard"] else {}
    ranked = [row for path in inputs["leaderboard"] for row in read_table(path).to_pylist()]
    measured = read_frame(inputs["expected"]).method if "expected" in inputs else ()
    page = environment.get_template("report.html.jinja").render(
        name=name,
        description=matrix.get("description", ""),
        **(_experiments(inputs, matrix, figures) if "errors" in inputs else {}),
        boards=as_text(ranked),
        methods={*measured, *(row["name"] for row in ranked)},
        tracks=matrix.get("tracks"),
        of_tracks=of_tracks,
        legend=legend(as_text(ranked)),
        versions=made_with(*inputs["leaderboard"], *inputs["checks"], *filter(None, [inputs.get("errors")])),
    )
    with atomic_path(output) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _figures(captions: list[list[str]], pictures: list[str]) -> dict[str, list[Figure]]:
    """By section."""
    found: dict[str, list[Figure]] = {}
    for (section, name, caption), picture in zip(captions, pictures, strict=True):
        png = base64.b64encode(Path(picture).read_bytes()).decode()
        found.setdefault(section, []).append(Figure(name, caption, png, PAPER_FIGURES.get(name, ())))
    return found


def _experiments(inputs: Row, matrix: Row, by_section: dict[str, list[Figure]]) -> Row:
    """What the page says of the paper's claims and of each section."""
    errors, expected = read_frame(inputs["errors"]), read_frame(inputs["expected"])
    tables = {kind: {Path(path).stem: path for path in inputs[kind]} for kind in ("checks", "costs", "replicates")}
    grouped: dict[str, list[Figure]] = {}
    for section, figures in by_section.items():
        rows = expected[expected.experiment == section]
        strengths = f" {findings.strengths(rows)}" if len(rows) else ""
        for figure in figures:
            place = "overview" if figure.name == "teaser" else section
            grouped.setdefault(place, []).append(replace(figure, caption=figure.caption + strengths))
    sections = [
        Section(
            section,
            matrix["experiments"].get(section, {}).get("description", ""),
            _finding(section, matrix, errors, expected, tables),
            sorted(figures, key=lambda figure: figure.numbers or (math.inf,)),
        )
        for section, figures in grouped.items()
    ]
    return {
        "claims": read_frame(inputs["claims"]).to_dict("records"),
        "cases": read_frame(inputs["claim_cases"]).to_dict("records"),
        "agreement": findings.published_agreement(expected),
        "health": [findings.convergence_count(errors), findings.reference_agreement(read_frame(inputs["comparison"]))],
        "sections": sorted(sections, key=lambda section: section.place),
    }


def _finding(
    section: str, matrix: Row, errors: pd.DataFrame, expected: pd.DataFrame, tables: Row
) -> findings.Finding | None:
    """`tables` holds the paths of each kind, by name."""
    if section in matrix["experiments"]:
        layout = matrix["experiments"][section].get("layout", "")
        costs, replicates = (read_frame(tables[kind][section]) for kind in ("costs", "replicates"))
        return findings.experiment_finding(errors, expected, costs, replicates, section, layout)
    if section == "verification":
        return findings.verification_finding(read_frame(tables["checks"]["agreement"]))
    if section == "error_bars":
        return findings.calibration_finding(read_frame(tables["checks"]["error_bars"]))
    if section == "detection":
        return findings.detection_finding(read_frame(tables["checks"]["detection"]))
    return None


def _number(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:g}" if value >= 10 else f"{value:.3g}"


def _allowed(least: float, most: float) -> str:
    return " and ".join(f"{sign} {bound:.3g}" for sign, bound in (("≥", least), ("≤", most)) if math.isfinite(bound))
